//! A case: some uses of a macro, as a shape and as a symbolic form.

use super::scope::Id;
use super::shape::{Aside, Repeat, Shape, Slot, Step, Usage};
use crate::forms::Store;
use crate::signature::{Class, Type};
use crate::syntax::symbolic::{HoleId, Index, Indices, Length, Seq};
use crate::syntax::{Ident, Kind, Node, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A repetition, perhaps with the element before it, that may be passed on as one operand.
pub struct Piece {
    pub node: Node,
    pub path: Vec<Step>,
    pub repeat: Id,
    /// The hole that stands for all of it.
    pub id: Id,
    pub hole: Node,
}

pub struct Case {
    pub shape: Shape,
    pub form: Node,
    pub pieces: Vec<Piece>,
    holes: FxHashMap<HoleId, Id>,
    slots: FxHashMap<Id, Slot>,
    runs: FxHashMap<Index, (Id, bool)>,
    literals: Vec<Ident>,
}

impl Case {
    /// `operands` holds the paths of the parts that no piece may reach out of.
    pub fn new(store: &mut Store, mut shape: Shape, operands: &[Vec<Step>]) -> Case {
        shape.number(0);
        let (holes, slots, runs) = Default::default();
        let mut case = Case {
            shape: Shape::Nil,
            form: Node::NIL,
            pieces: Vec::new(),
            holes,
            slots,
            runs,
            literals: Vec::new(),
        };
        case.form = case.instance(store, &shape, &mut Vec::new(), &mut Indices::new());
        case.pieces.retain(|piece| operands.iter().any(|path| piece.path.starts_with(path)));
        case.shape = shape;
        case
    }

    fn instance(
        &mut self,
        store: &mut Store,
        shape: &Shape,
        path: &mut Vec<Step>,
        indices: &mut Indices,
    ) -> Node {
        let mut child = |this: &mut Case, store: &mut Store, step: Step, indices: &mut Indices| {
            path.push(step);
            let node = shape.child(step).map(|own| this.instance(store, own, path, indices));
            path.pop();
            node.unwrap_or(Node::NIL)
        };
        let node = match shape {
            Shape::Nil => Node::NIL,
            Shape::Literal(literal) => {
                self.literals.extend((!literal.is_reserved).then_some(literal.ident));
                store.syntax.add(Kind::Id(literal.ident), Span::NONE)
            }
            Shape::Constant(constant) => store.syntax.add(Kind::Constant(*constant), Span::NONE),
            Shape::Slot(slot) => self.hole(store, (**slot).clone(), indices),
            Shape::Pair(..) => {
                let first = child(self, store, Step::Into, indices);
                let rest = child(self, store, Step::On, indices);
                store.syntax.cons(first, rest, Span::NONE)
            }
            Shape::Vector(_) => {
                let list = child(self, store, Step::Into, indices);
                store.syntax.add(Kind::Vector(list), Span::NONE)
            }
            Shape::Repeat(repeat) => {
                let index = store.syntax.fresh_index();
                self.runs.insert(index, (repeat.id, repeat.is_nonempty));
                indices.push(index);
                let cases = [child(self, store, Step::Into, indices)].into();
                indices.pop();
                let rest = child(self, store, Step::On, indices);
                let length = Some(Length { of: index, within: indices.clone(), is_shared: false });
                store
                    .syntax
                    .add_seq(Seq { source: Some(index), index, cases, rest, length }, Span::NONE)
            }
        };
        if let Some(repeat) = repeat_of_piece(shape) {
            let id = Id(u32::MAX - self.pieces.len() as u32);
            let (name, otherwise) =
                (repeat.element.slot().and_then(|own| own.name.0), Some(Rc::new(shape.clone())));
            let slot = Slot {
                name: Aside(name),
                class: shape.class(),
                otherwise,
                ..Slot::new(id, Default::default())
            };
            let hole = self.hole(store, slot, indices);
            self.pieces.push(Piece { node, path: path.clone(), repeat: repeat.id, id, hole });
        }
        node
    }

    fn hole(&mut self, store: &mut Store, slot: Slot, indices: &Indices) -> Node {
        let ty = match slot.class {
            _ if slot.role.usage.contains(Usage::DEFN) => Type::DEFN,
            Class::ID => Type::BVAR,
            Class::CONSTANT => Type::CONSTANT,
            class if class == Class::ID | Class::CONSTANT => Type::ATOM,
            class if !class.meets(Class::PAIR) => Type::ANY_END,
            _ => Type::ANY,
        };
        let node = store.types.add_hole(&mut store.syntax, ty, indices.clone());
        self.holes.extend(store.syntax.hole(node).map(|hole| (hole.id, slot.id)));
        self.slots.insert(slot.id, slot);
        node
    }

    pub fn slot_of(&self, hole: HoleId) -> Option<&Slot> {
        self.slots.get(self.holes.get(&hole)?)
    }

    pub fn slot_at(&self, store: &Store, node: Node) -> Option<&Slot> {
        self.slot_of(store.syntax.hole(node)?.id)
    }

    pub fn slot(&self, id: Id) -> Option<&Slot> {
        self.slots.get(&id)
    }

    /// The repetition that a run is as long as, and whether that is known to have an element.
    pub fn repeat_at(&self, store: &Store, run: Node) -> Option<(Id, bool)> {
        self.runs.get(&store.syntax.seq(run)?.source?).copied()
    }

    /// The innermost repetition around a hole.
    pub fn repeat_around(&self, store: &Store, hole: Node) -> Option<Id> {
        let (id, mut found) = (self.slot_at(store, hole)?.id, None);
        self.shape.visit(&mut |part, _, repeats| {
            found = found.or(repeats.last().copied().filter(|_| part.id() == Some(id)));
        });
        found
    }

    /// Whether the user wrote an identifier, and no template.
    pub fn has_literal(&self, ident: Ident) -> bool {
        self.literals.contains(&ident)
    }

    /// The piece of which a form is a copy.
    pub fn piece_at(&self, store: &Store, form: Node) -> Option<&Piece> {
        self.pieces.iter().find(|piece| is_copy(store, piece.node, form))
    }
}

/// The repetition in `p ...` or `x y ...`, at the end of a list.
fn repeat_of_piece(shape: &Shape) -> Option<&Repeat> {
    let is_plain = |own: &Shape| own.slot().is_some_and(|slot| !slot.is_tested());
    let repeat = match shape {
        Shape::Repeat(repeat) => repeat,
        Shape::Pair(first, rest) => match &**rest {
            Shape::Repeat(repeat) if is_plain(first) && is_plain(&repeat.element) => repeat,
            _ => return None,
        },
        _ => return None,
    };
    (repeat.rest == Shape::Nil && !repeat.is_open.0).then_some(repeat)
}

fn is_copy(store: &Store, original: Node, copy: Node) -> bool {
    let syntax = &store.syntax;
    match (syntax.kind(original), syntax.kind(copy), syntax.seq(original).zip(syntax.seq(copy))) {
        (Kind::Pair(a, b), Kind::Pair(c, d), _) => is_copy(store, a, c) && is_copy(store, b, d),
        (Kind::Vector(a), Kind::Vector(b), _) => is_copy(store, a, b),
        (Kind::Hole(_), Kind::Hole(_), _) => {
            syntax.hole(original).map(|own| own.id) == syntax.hole(copy).map(|own| own.id)
        }
        (_, _, Some((a, b))) => {
            (a.source, b.cases.len()) == (b.source, 1)
                && is_copy(store, a.cases[0], b.cases[0])
                && is_copy(store, a.rest, b.rest)
        }
        (a, b, None) => a == b,
    }
}
