//! Pattern inversion (§5.1.2, Fig. 5.2): whether the user's binders around a hole are the promised ones.
//!
//! Two scopes resolve every name alike when they hold the same binders, and agree on the order of any
//! two that may be one name.

use super::Promise;
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{At, Atom, Item};

/// How an actual scope departs from a promised one.
#[derive(Clone, Debug)]
pub enum Difference {
    Extra(Atom),
    Missing(Atom),
    /// The first was promised to hide the second.
    Order(Atom, Atom),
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
