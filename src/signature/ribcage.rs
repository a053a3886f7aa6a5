//! Symbolic scopes: which of the user's binders lie around a place, innermost first.
//!
//! This is the dissertation's Γ|ℙ (Fig. 5.2). Rib boundaries are not kept. Two scopes resolve
//! every name alike when they hold the same binders, and agree on the order of any two that may
//! be one name.

use super::audit::{Condition, is_waived};
use super::{Binder, Layer, Promise};
use crate::syntax::symbolic::{HoleId, Index};
use crate::syntax::{Node, Syntax};
use smallvec::SmallVec;

/// Which elements of a run are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum At {
    One(Index),
    /// In turn, the element of the [`Item::Nested`] at this depth.
    Each(usize),
    All,
}

/// The names that a hole binds.
#[derive(Clone, Debug)]
pub struct Atom {
    pub hole: HoleId,
    pub at: SmallVec<[At; 2]>,
    /// Where it was bound, for diagnostics.
    pub node: Node,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        self.hole == other.hole && self.at == other.at
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Atom(Atom),
    /// The items of each element of a run; of those before the given one, if there is one.
    Nested {
        depth: usize,
        before: Option<Index>,
        reversed: bool,
        items: Vec<Item>,
    },
}

/// How an actual scope departs from a promised one.
#[derive(Clone, Debug)]
pub enum Difference {
    Extra(Atom),
    Missing(Atom),
    /// The first was promised to hide the second.
    Order(Atom, Atom),
}

impl Atom {
    pub fn of(syntax: &Syntax, node: Node) -> Option<Atom> {
        syntax.hole(node).map(|hole| Atom {
            hole: hole.id,
            at: hole.indices.iter().map(|&index| At::One(index)).collect(),
            node,
        })
    }

    /// The atom for all elements of the given runs. `None` if some run repeats it unchanged.
    pub fn over(mut self, runs: &[Index]) -> Option<Atom> {
        runs.iter().all(|&run| self.replace(At::One(run), At::All)).then_some(self)
    }

    fn replace(&mut self, from: At, to: At) -> bool {
        self.at.iter_mut().filter(|at| **at == from).map(|at| *at = to).count() > 0
    }

    pub fn is_plural(&self) -> bool {
        self.at.contains(&At::All)
    }

    pub fn includes(&self, other: &Atom) -> bool {
        let covers = |(own, other): (&At, &At)| {
            *own == At::All || own == other || is_waived(Condition::ElementIndices)
        };
        self.hole == other.hole && self.at.iter().zip(&other.at).all(covers)
    }
}

impl Item {
    /// Its atoms, as they look from outside.
    pub fn atoms(&self) -> Vec<Atom> {
        match self {
            Item::Atom(atom) => vec![atom.clone()],
            Item::Nested { depth, items, .. } => {
                let mut atoms: Vec<Atom> = items.iter().flat_map(Item::atoms).collect();
                for atom in &mut atoms {
                    atom.replace(At::Each(*depth), At::All);
                }
                atoms
            }
        }
    }

    pub(super) fn rename(&mut self, rename: &impl Fn(At) -> At) {
        match self {
            Item::Atom(atom) => atom.at.iter_mut().for_each(|at| *at = rename(*at)),
            Item::Nested { before, items, .. } => {
                if let Some(At::One(index)) = before.map(|index| rename(At::One(index))) {
                    *before = Some(index);
                }
                items.iter_mut().for_each(|item| item.rename(rename));
            }
        }
    }

    /// Whether it holds every element of the runs that it ranges over.
    fn is_whole(&self) -> bool {
        match self {
            Item::Atom(_) => true,
            Item::Nested { before, items, .. } => {
                before.is_none() && items.iter().all(Item::is_whole)
            }
        }
    }

    fn mentions(&self, at: At) -> bool {
        match self {
            Item::Atom(atom) => atom.at.contains(&at),
            Item::Nested { items, .. } => items.iter().all(|item| item.mentions(at)),
        }
    }

    /// The symbolic part of resolved layers. `rib` gives the atoms of one rib's binders, and is
    /// told whether the rib lies in a run that may be empty.
    pub fn of_layers(
        layers: &[Layer],
        depth: usize,
        rib: &mut dyn FnMut(&[Binder], bool) -> Vec<Atom>,
    ) -> Vec<Item> {
        let mut items = Vec::new();
        for layer in layers {
            match *layer {
                Layer::Rib(ref binders) => {
                    items.extend(rib(binders, depth > 0).into_iter().map(Item::Atom))
                }
                Layer::Nested { index, before, reversed, ref layers } => {
                    let mut inner = Item::of_layers(layers, depth + 1, rib);
                    inner.iter_mut().for_each(|item| {
                        item.rename(&|at| if at == At::One(index) { At::Each(depth) } else { at })
                    });
                    if !inner.is_empty() {
                        items.push(Item::Nested {
                            depth,
                            before: before.then_some(index),
                            reversed,
                            items: inner,
                        });
                    }
                }
            }
        }
        items
    }
}

/// Whether every binder of `part` is among those of `all`, in any order.
pub fn within(all: &[Item], part: &[Item]) -> Result<(), Difference> {
    let known: Vec<Atom> =
        all.iter().filter(|item| item.is_whole()).flat_map(Item::atoms).collect();
    let mut others = part.iter().filter(|item| !all.contains(item)).flat_map(Item::atoms);
    others
        .find(|atom| !known.iter().any(|own| own.includes(atom)))
        .map_or(Ok(()), |atom| Err(Difference::Extra(atom)))
}

impl Promise {
    /// Drops what cannot matter: the order within a run of distinct binders, and a binder that
    /// lies outside another copy of itself.
    pub(super) fn simplify(&self, items: &[Item]) -> Vec<Item> {
        let mut simple: Vec<Item> = Vec::new();
        for (at, item) in items.iter().enumerate() {
            let pieces = match item {
                // A run that only binds the next binder again changes nothing, however long it is.
                Item::Nested { items: inner, .. }
                    if inner.iter().all(|inner| Some(inner) == items.get(at + 1)) =>
                {
                    Vec::new()
                }
                Item::Nested { depth, before: None, .. }
                    if item.mentions(At::Each(*depth)) && self.commute(item, item) =>
                {
                    item.atoms().into_iter().map(Item::Atom).collect()
                }
                item => vec![item.clone()],
            };
            for piece in pieces {
                if !simple.iter().any(|inner| self.includes(inner, &piece)) {
                    simple.push(piece);
                }
            }
        }
        simple
    }

    fn commute(&self, a: &Item, b: &Item) -> bool {
        let others = b.atoms();
        a.atoms().iter().all(|a| others.iter().all(|b| self.share_a_rib(a, b)))
    }

    fn includes(&self, outer: &Item, inner: &Item) -> bool {
        match (outer, inner) {
            (Item::Atom(outer), Item::Atom(inner)) => outer.includes(inner),
            (
                Item::Nested { before, reversed, items, .. },
                Item::Nested { before: b, reversed: r, items: others, .. },
            ) => {
                before == b
                    && (reversed == r || self.commute(outer, outer))
                    && self.compare(items, others).is_ok()
            }
            _ => false,
        }
    }

    /// Whether every name resolves alike in both scopes, whatever names the user chose.
    pub fn compare(&self, promised: &[Item], actual: &[Item]) -> Result<(), Difference> {
        if promised == actual {
            return Ok(());
        }
        let (promised, actual) = (self.simplify(promised), self.simplify(actual));
        let first = |item: &Item| item.atoms().swap_remove(0);
        let position =
            |items: &[Item], item: &Item| items.iter().position(|outer| self.includes(outer, item));
        let unmatched = |items: &[Item], others: &[Item]| {
            let item = items.iter().find(|item| position(others, item).is_none())?;
            let is_absent = |atom: &Atom| {
                !others.iter().flat_map(Item::atoms).any(|other| other.hole == atom.hole)
            };
            Some(
                item.atoms()
                    .into_iter()
                    .find(is_absent)
                    .map_or_else(|| (first(item), false), |atom| (atom, true)),
            )
        };
        let extra = unmatched(&actual, &promised).filter(|_| !is_waived(Condition::NoExtraBinder));
        match (
            extra,
            unmatched(&promised, &actual).filter(|_| !is_waived(Condition::NoMissingBinder)),
        ) {
            (Some((atom, true)), _) | (Some((atom, _)), None) => {
                return Err(Difference::Extra(atom));
            }
            (_, Some((atom, true))) | (None, Some((atom, _))) => {
                return Err(Difference::Missing(atom));
            }
            (Some((atom, _)), Some(_)) => return Err(Difference::Order(atom.clone(), atom)),
            (None, None) => {}
        }
        for (at, inner) in promised.iter().enumerate().filter(|_| !is_waived(Condition::RibOrder)) {
            // Whatever the template binds inside `inner` must be promised there, or be harmless.
            for intruder in &actual[..position(&actual, inner).unwrap_or(0)] {
                if position(&promised[..=at], intruder).is_none() && !self.commute(inner, intruder)
                {
                    return Err(Difference::Order(first(inner), first(intruder)));
                }
            }
        }
        Ok(())
    }

    /// The shadow restriction (§5.1.5): `binder` is in scope, and nothing inside it may hide it.
    /// Otherwise gives what may hide it, or `None` if it is not in scope.
    pub fn find_binder(&self, binder: &Atom, scope: &[Item]) -> Result<(), Option<Atom>> {
        let scope = self.simplify(scope);
        let at =
            scope.iter().position(|item| matches!(item, Item::Atom(atom) if atom.includes(binder)));
        let Some(at) = at.or(is_waived(Condition::BinderInScope).then_some(0)) else {
            let in_a_run = scope
                .iter()
                .filter(|item| matches!(item, Item::Nested { before: None, .. }))
                .flat_map(Item::atoms);
            return Err({ in_a_run }.find(|atom| atom.includes(binder)));
        };
        scope[..at]
            .iter()
            .flat_map(Item::atoms)
            .find(|inner| {
                !self.share_a_rib(inner, binder) && !is_waived(Condition::ShadowRestriction)
            })
            .map_or(Ok(()), |inner| Err(Some(inner)))
    }
}
