//! The calls of a recursive macro that have one skeleton, and what is known of them all.
//!
//! The skeleton keeps what is static in a call: the tags that the macro's patterns test, and the keywords
//! that it goes on with. Every other operand is a slot, with a nonterminal of its own.

use super::derive::Folding;
use super::grammar::Grammar;
use super::matching::View;
use super::scope::Id;
use super::shape::{Aside, Literal, Role, Shape, Slot, Sort, Step, Usage};
use super::variant::{Variant, unite};
use crate::hygiene::MacroId;
use crate::signature::Class;
use crate::syntax::{Kind, Node};
use std::rc::Rc;

/// Continuations within continuations, beyond which they are taken to nest without end.
const DEEPEST: usize = 3;

pub struct Family {
    pub id: MacroId,
    /// The skeleton, with the scopes among its operands.
    pub summary: Variant,
    pub defines: bool,
    /// The families that its cases call.
    pub calls: Vec<usize>,
}

impl Family {
    pub fn new(id: MacroId, mut skeleton: Shape, grammar: &mut Grammar) -> Family {
        skeleton.each_slot(|slot| slot.role = Role::flowing(grammar.add()));
        Family { id, summary: Variant::new(skeleton), defines: false, calls: Vec::new() }
    }

    pub fn skeleton(&self) -> Shape {
        self.summary.shape.blank()
    }

    /// Gives each operand the variants that it has in some case. Tells whether anything has changed.
    pub fn summarize(
        &mut self,
        cases: &[Variant],
        folding: Folding,
        grammar: &mut Grammar,
    ) -> bool {
        let mut summary = Variant::new(self.summary.shape.clone());
        summary.shape.each_slot(|slot| slot.under = Default::default());
        let slots: Vec<Slot> = summary.shape.slots().into_iter().cloned().collect();
        let paths = summary.shape.paths(|part| part.slot().is_some());
        let mut unions = vec![Vec::new(); slots.len()];
        for case in cases {
            let mut outer = case.clone().numbered_from(summary.fresh().0);
            for ((slot, path), union) in slots.iter().zip(&paths).zip(&mut unions) {
                if let Some(part) = outer.cut(path, slot.clone()) {
                    add(union, part);
                }
            }
            summary.absorb(&outer, &slots.iter().map(|slot| (slot.id, slot.id)).collect());
        }
        // Lists that are empty in the same cases are walked in step.
        let lengths = |path: &Vec<Step>| -> Vec<Class> {
            cases.iter().filter_map(|case| Some(case.shape.at(path)?.class())).collect()
        };
        let mut all = paths.iter().map(lengths);
        summary.shape.each_slot(|slot| {
            let own = all.next().unwrap_or_default();
            let is_list = own.contains(&Class::NIL) && own.contains(&Class::PAIR);
            let is_in_step =
                is_list && paths.iter().filter(|path| lengths(path) == own).count() > 1;
            slot.role.usage.set(Usage::IN_STEP, is_in_step);
        });
        for (path, union) in
            paths.iter().zip(&mut unions).filter(|_| folding == Folding::AfterOneStep)
        {
            let classes = lengths(path);
            if classes.contains(&Class::PAIR) && !classes.contains(&Class::NIL) {
                union.iter_mut().for_each(|own| own.shape = own.shape.clone().nonempty());
            }
        }
        let mut has_changed = summary != self.summary;
        let sorts: Vec<Sort> = slots.iter().flat_map(|slot| slot.role.flows.clone()).collect();
        for (sort, union) in sorts.into_iter().zip(unions) {
            has_changed |= grammar.define(sort, union);
        }
        self.summary = summary;
        has_changed
    }
}

/// A bare slot says what is asked of all the variants, or of what they leave, so it takes in none.
fn add(union: &mut Vec<Variant>, part: Variant) {
    if part.shape.slot().is_some() {
        union.extend((!union.contains(&part)).then_some(part));
    } else {
        let bare: Vec<Variant> = union.extract_if(.., |own| own.shape.slot().is_some()).collect();
        let mut part = part;
        for known in union.iter_mut() {
            refine(known, &part);
            refine(&mut part, known);
        }
        unite(union, part);
        union.extend(bare);
    }
}

/// An accumulator's elements have the shape that the rule which uses them asks for, though the rules that
/// only pass them on take anything.
fn refine(wide: &mut Variant, narrow: &Variant) {
    let (Shape::Repeat(own), Shape::Repeat(other)) = (&mut wide.shape, &narrow.shape) else {
        return;
    };
    let is_idle = |slot: &Slot| slot.role.is_unused() && !slot.is_tested();
    if own.element.slot().is_some_and(is_idle) && other.element.slot().is_none() {
        own.element = other.element.blank();
        *wide = wide.clone().settled();
    }
}

/// Makes the skeletons of calls.
pub struct Skeletons<'a> {
    pub view: View<'a>,
    /// The patterns of each macro that a keyword in the call denotes. They are empty for one with no rules.
    pub patterns: &'a dyn Fn(Node) -> Option<Rc<[Shape]>>,
}

impl Skeletons<'_> {
    /// `None` if its continuations nest too deep.
    pub fn of_call(&self, operands: Node, patterns: &[Shape]) -> Option<Shape> {
        let live = patterns.iter().filter(|own| !self.view.matches(operands, &arity(own)).is_no());
        let mut skeleton = self.list(operands, live.collect(), 0)?;
        skeleton.number(0);
        Some(skeleton)
    }

    /// Operands are told apart only as far as some pattern does so, so a growing list has one skeleton.
    fn list(&self, list: Node, patterns: Vec<&Shape>, depth: usize) -> Option<Shape> {
        let View { store, case, .. } = self.view;
        let is_pair = |pattern: &&Shape| matches!(pattern, Shape::Pair(..));
        let may_go_on = patterns.iter().any(|own| !is_pair(own) && own.class().meets(Class::PAIR));
        let children = |step: Step| -> Vec<&Shape> {
            patterns.iter().copied().filter(is_pair).filter_map(|own| own.child(step)).collect()
        };
        Some(match store.syntax.kind(list) {
            Kind::Nil if !may_go_on => Shape::Nil,
            Kind::Pair(first, rest)
                if patterns.iter().any(is_pair) && !self.is_one_operand(list, &patterns) =>
            {
                Shape::pair(
                    self.operand(first, &children(Step::Into), depth)?,
                    self.list(rest, children(Step::On), depth)?,
                )
            }
            _ => slot(case.piece_at(store, list).and_then(|piece| case.slot(piece.id)), &patterns),
        })
    }

    /// Whether `x y ...` is passed on as one list, and not as an operand and the rest.
    fn is_one_operand(&self, list: Node, patterns: &[&Shape]) -> bool {
        self.view.case.piece_at(self.view.store, list).is_some() && !patterns.is_empty()
    }

    fn operand(&self, node: Node, patterns: &[&Shape], depth: usize) -> Option<Shape> {
        let View { store, case, env } = self.view;
        let literal = |node: Node| {
            let ident = store.syntax.ident(node)?;
            let meaning = store.scopes.meaning(&store.syntax, ident, env);
            Some(Shape::Literal(Literal { ident, meaning, is_reserved: !case.has_literal(ident) }))
        };
        let token = match store.syntax.kind(node) {
            Kind::Constant(constant) => Some(Shape::Constant(constant)),
            _ => literal(node),
        };
        if let Some(token) =
            token.filter(|own| patterns.contains(&own) || (self.patterns)(node).is_some())
        {
            return Some(token);
        }
        // A use of a macro is a continuation if it is taken apart, or if no rule takes it as it stands.
        let is_list = |pattern: &&Shape| matches!(pattern, Shape::Pair(..));
        if let Some((head, operands)) = store.syntax.pair(node)
            && let Some(own) = (self.patterns)(head).filter(|own| !own.is_empty())
            && (patterns.iter().any(is_list)
                || own.iter().all(|pattern| self.view.matches(operands, pattern).is_no()))
            && store.syntax.ident(head).is_some_and(|ident| !case.has_literal(ident))
        {
            let rest =
                (depth < DEEPEST).then(|| self.list(operands, own.iter().collect(), depth + 1))?;
            return Some(Shape::pair(literal(head)?, rest?));
        }
        if store.syntax.pair(node).is_some() && patterns.iter().all(is_list) {
            return self.list(node, patterns.to_vec(), depth);
        }
        let piece = case.piece_at(store, node).map_or(node, |piece| piece.hole);
        Some(slot(case.slot_at(store, piece), patterns))
    }
}

/// The lists that are as long as a pattern's, and have its tags.
fn arity(pattern: &Shape) -> Shape {
    match pattern {
        Shape::Pair(first, rest) if first.is_token() => Shape::pair((**first).clone(), arity(rest)),
        Shape::Pair(_, rest) => Shape::pair(Shape::any(), arity(rest)),
        _ => pattern.clone(),
    }
}

fn slot(passed: Option<&Slot>, patterns: &[&Shape]) -> Shape {
    let named = passed
        .into_iter()
        .chain(patterns.iter().filter_map(|own| own.slot()))
        .find_map(|own| own.name.0);
    Slot { name: Aside(named), ..Slot::new(Id(0), Role::default()) }.into()
}
