//! What a signature promises for one case of its input: the pattern environment Π of §5.1.

use crate::signature::audit::{Condition, is_waived};
use crate::signature::{At, Atom, Binder, Former, Item, Layer, Parse, Reader, ShapeError, Type};
use crate::syntax::symbolic::{Hole, HoleId, Index, Indices};
use crate::syntax::{Node, Syntax};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Default)]
pub struct Promise {
    /// The scope of each hole, in terms of the hole's own indices.
    scopes: FxHashMap<HoleId, (Indices, Rc<[Item]>)>,
    /// For each binder, the ribs that hold it. A use whose rib repeats a name is refused, so
    /// this is the dissertation's `adj`.
    ribs: FxHashMap<HoleId, Vec<(usize, Atom)>>,
    rib_count: usize,
    /// The parts of each `body`, under its first part.
    bodies: FxHashMap<HoleId, Vec<HoleId>>,
    pub exports: Vec<Item>,
    /// For a definition, what it defines. These names are in scope all through its expansion.
    pub ambient: Vec<Item>,
    /// The holes that instances have made for temporaries.
    pub(super) temporaries: RefCell<Vec<HoleId>>,
    /// Those for names that have the context of the use, and whether the use may be found to define each.
    pub(super) made_up: RefCell<FxHashMap<HoleId, bool>>,
}

pub(super) enum Broken {
    /// This hole was read by an earlier variant than the one that it came from. Every such form
    /// belongs to another case.
    Preempted(Node),
    TooIntricate,
}

/// The scope of each leaf of a parse, when all its binders are holes.
pub(super) fn symbolic_scopes(
    parse: &mut Parse,
    reader: &Reader,
    rib: &mut dyn FnMut(&Parse, &[Binder]) -> Vec<Atom>,
) -> (Vec<Rc<[Item]>>, Vec<Item>) {
    let mut items = |parse: &Parse, layers: &[Layer]| {
        Item::of_layers(layers, 0, &mut |binders, _| rib(parse, binders))
    };
    let mut scopes: Vec<Rc<[Item]>> = vec![Rc::new([])];
    for scope in 1..parse.scope_count() {
        let mut layers = Vec::new();
        parse.resolve(scope, reader.types, &mut layers);
        scopes.push(
            [&items(parse, &layers)[..], &scopes[parse.parent(scope) as usize]].concat().into(),
        );
    }
    let (mut exported, mut unused) = (Vec::new(), Vec::new());
    parse.resolve_export(reader.types, &mut exported);
    parse.resolve_unused(reader.types, &mut unused);
    items(parse, &unused);
    (scopes, items(parse, &exported))
}

pub(super) fn atom_of(syntax: &Syntax, parse: &Parse, binder: &Binder) -> Option<Atom> {
    Atom::of(syntax, parse.leaves[binder.leaf as usize].node)?.over(&binder.over)
}

impl Promise {
    /// Reads a symbolic form against the type that it was made from.
    pub(super) fn of(form: Node, ty: Type, reader: &mut Reader) -> Result<Promise, Broken> {
        let mut parse = Parse::default();
        let mut input = Reader::of_input(reader.syntax, reader.types, reader.site);
        match input.parse(form, ty, &mut parse) {
            Ok(()) => {}
            Err(ShapeError::Mismatch(..) | ShapeError::Ask(_)) => return Err(Broken::TooIntricate),
        }
        let mut promise = Promise::default();
        let (scopes, exports) = symbolic_scopes(&mut parse, reader, &mut |parse, binders| {
            let atoms: Vec<Atom> =
                binders.iter().filter_map(|binder| atom_of(reader.syntax, parse, binder)).collect();
            promise.rib_count += 1;
            for atom in &atoms {
                promise.ribs.entry(atom.hole).or_default().push((promise.rib_count, atom.clone()));
            }
            atoms
        });
        if reader.types.defines(ty) {
            promise.ambient.clone_from(&exports);
        }
        promise.exports = exports;
        for leaf in &parse.leaves {
            let former = reader.types.former(leaf.ty);
            let holes: Vec<Node> = reader.syntax.holes_in(leaf.node).collect();
            let belongs = |hole: Node| match (former, reader.unknown(hole).ty) {
                (Former::Quoted(_), _) => true,
                (Former::Data, own) => matches!(own, Type::DATA | Type::ATOM) || own == leaf.ty,
                (Former::Body, own) => reader.types.former(own) == Former::Form,
                (_, own) => own == leaf.ty,
            };
            if let Some(&stray) = holes.iter().find(|&&hole| !belongs(hole)) {
                return Err(Broken::Preempted(stray));
            }
            let Some(first) = holes.first().and_then(|&first| Atom::of(reader.syntax, first))
            else {
                continue;
            };
            let mut scope = scopes[leaf.scope as usize].clone();
            if former == Former::Defn
                || (former == Former::Body && !is_waived(Condition::BodyScope))
            {
                scope = [&[Item::Atom(first.clone())], &scope[..]].concat().into();
            }
            let holes = holes.iter().filter_map(|&hole| reader.syntax.hole(hole));
            if former == Former::Body {
                promise.bodies.insert(first.hole, holes.clone().map(|hole| hole.id).collect());
            }
            if !matches!(former, Former::Quoted(_)) {
                promise
                    .scopes
                    .extend(holes.map(|hole| (hole.id, (hole.indices.clone(), scope.clone()))));
            }
        }
        if parse.is_too_intricate { Err(Broken::TooIntricate) } else { Ok(promise) }
    }

    /// The scope that this occurrence of a hole was promised: pattern inversion (§5.1.2).
    pub fn scope_of(&self, hole: &Hole) -> Vec<Item> {
        let mut items = Vec::new();
        if let Some((own, scope)) = self.scopes.get(&hole.id) {
            let renamed = |index: Index| {
                own.iter().position(|&own| own == index).map_or(index, |at| hole.indices[at])
            };
            items.extend(scope.iter().cloned());
            items.iter_mut().for_each(|item| {
                item.rename(&|at| {
                    if let At::One(index) = at { At::One(renamed(index)) } else { at }
                })
            });
        }
        items.extend(self.ambient.iter().cloned());
        items
    }

    /// The parts of the body that starts with this hole.
    pub fn body_from(&self, first: HoleId) -> Option<&[HoleId]> {
        self.bodies.get(&first).map(Vec::as_slice)
    }

    /// Whether the signature guarantees that the two are never different binders of one name.
    pub fn share_a_rib(&self, a: &Atom, b: &Atom) -> bool {
        if self.are_apart(a, b) {
            return true;
        }
        let ribs = |atom: &Atom| self.ribs.get(&atom.hole).into_iter().flatten();
        ribs(a).any(|(rib, member_a)| {
            ribs(b).filter(|(other, _)| other == rib).any(|(_, member_b)| {
                // A rib within one element vouches only for that same element.
                let mut chosen: Vec<(At, At)> = Vec::new();
                let pairs = member_a.at.iter().zip(&a.at).chain(member_b.at.iter().zip(&b.at));
                pairs.filter(|(member, _)| **member != At::All).all(|(&member, &at)| {
                    chosen.push((member, at));
                    at != At::All
                        && chosen.iter().all(|&(other, value)| other != member || value == at)
                })
            })
        })
    }

    /// Well-formed bindings (Fig. 5.5). Otherwise gives two binders that may be one name.
    pub fn distinct(&self, rib: &[Atom]) -> Result<(), (Atom, Atom)> {
        for (at, a) in rib.iter().enumerate().filter(|_| !is_waived(Condition::DistinctBinders)) {
            if a.is_plural() && !self.share_a_rib(a, a) {
                return Err((a.clone(), a.clone()));
            }
            if let Some(b) = rib[..at].iter().find(|b| a.hole == b.hole || !self.share_a_rib(a, b))
            {
                return Err((b.clone(), a.clone()));
            }
        }
        Ok(())
    }
}
