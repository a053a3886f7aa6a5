//! Solves the constraints of one case: each slot gets every role that it was seen in, and the least
//! scope that holds all that it was seen under.

use super::Reason;
use super::case::Case;
use super::demand::Demand;
use super::grammar::Grammar;
use super::observe::{Observed, Sighting};
use super::scope::{Entry, Id, Order, Scope};
use super::shape::{Aside, Shape, Slot, Usage};
use super::variant::Variant;
use crate::forms::Store;
use crate::signature::{At, Atom, Item};

pub struct Facts<'a> {
    pub case: &'a Case,
    pub observed: &'a Observed,
    pub grammar: &'a Grammar,
}

impl Facts<'_> {
    /// Its slots keep their numbers.
    pub fn variant(&self) -> Result<Variant, Demand> {
        let mut variant = Variant::new(self.with_pieces()?);
        let in_bodies = self.forms_beside_a_run(&variant.shape);
        variant.shape.each_slot(|slot| {
            self.solve(slot);
            let is_repeated = self.observed.forms.iter().all(|&(own, _)| own != slot.id)
                || in_bodies.contains(&slot.id);
            if slot.role.usage.contains(Usage::FORM) && !is_repeated {
                slot.role.usage = (slot.role.usage - Usage::FORM) | Usage::EXPR;
            }
        });
        variant.exports = Scope::rib(self.entries(&self.observed.defined));
        self.observed
            .ribs
            .iter()
            .for_each(|rib| variant.add_rib(Scope::rib(self.entries(rib)).0.concat()));
        Ok(variant)
    }

    fn sightings(&self, slot: Id) -> impl Iterator<Item = &Sighting> {
        self.observed.sightings.iter().filter(move |seen| seen.slot == slot)
    }

    /// The shape of the case, with one slot for each piece that is passed on whole.
    fn with_pieces(&self) -> Result<Shape, Demand> {
        let mut shape = self.case.shape.clone();
        let passed: Vec<_> =
            self.case.pieces.iter().filter(|own| self.sightings(own.id).next().is_some()).collect();
        for piece in &passed {
            let (Some(part), Some(slot)) = (shape.at_mut(&piece.path), self.case.slot(piece.id))
            else {
                return Err(Demand::Open(piece.repeat));
            };
            let inner = part.slots().into_iter().flat_map(|own| self.sightings(own.id));
            let mut slot = slot.clone();
            inner.for_each(|seen| slot.role.join(&seen.role));
            let has_inner_piece =
                passed.iter().any(|own| own.id != piece.id && own.path.starts_with(&piece.path));
            if has_inner_piece
                || slot.role.usage.intersects(Usage::CODE)
                || !slot.role.flows.is_empty()
            {
                return Err(Demand::Open(piece.repeat));
            }
            *part = slot.into();
        }
        Ok(shape)
    }

    /// The repeated slots that stand in bodies, and the neighbours of such that stand in the same ones.
    fn forms_beside_a_run(&self, shape: &Shape) -> Vec<Id> {
        let bodies = |id: Id| -> Vec<usize> {
            self.observed
                .forms
                .iter()
                .filter(|(own, _)| *own == id)
                .map(|(_, body)| body.address())
                .collect()
        };
        let mut found = Vec::new();
        shape.visit(&mut |part, _, _| {
            let (one, many) = match part {
                Shape::Pair(one, rest) if let Shape::Repeat(run) = &**rest => {
                    (one.id(), run.element.id())
                }
                Shape::Repeat(run) if let Shape::Pair(one, _) = &run.rest => {
                    (one.id(), run.element.id())
                }
                Shape::Repeat(run) => (None, run.element.id()),
                _ => return,
            };
            found.extend(many);
            found.extend(
                one.zip(many)
                    .filter(|&(one, many)| bodies(one) == bodies(many))
                    .map(|(one, _)| one),
            );
        });
        found
    }

    fn solve(&self, slot: &mut Slot) {
        for seen in self.sightings(slot.id) {
            slot.role.join(&seen.role);
            slot.span = Aside(slot.span.0.or(seen.span));
        }
        let is_in_rib =
            self.observed.ribs.iter().any(|rib| self.entries(rib).any(|own| own.slot == slot.id));
        if is_in_rib && slot.role.flows.is_empty() && slot.role.usage == Usage::DATA {
            slot.role.usage |= Usage::BINDER;
        }
        let is_binder = slot.role.usage.contains(Usage::BINDER);
        for (_, scope) in self.scopes(slot.id) {
            // A binder that is a reference within its own scope needs no promise.
            if !(is_binder && scope.has(slot.id)) {
                slot.under.join(&scope);
            }
        }
    }

    /// The scopes that matter among those that a slot was seen under.
    pub fn scopes(&self, slot: Id) -> impl Iterator<Item = (&Sighting, Scope)> {
        let scoped = self.sightings(slot).filter(|seen| self.grammar.is_scoped(&seen.role));
        scoped.map(|seen| (seen, self.scope(&seen.scope)))
    }

    fn entries<'s>(&'s self, atoms: &'s [Atom]) -> impl Iterator<Item = Entry> + 's {
        atoms.iter().filter_map(|atom| {
            let over = atom.at.iter().filter(|at| !matches!(at, At::One(_))).count();
            Some(Entry { slot: self.case.slot_of(atom.hole)?.id, over, order: Order::Together })
        })
    }

    /// The walk keeps no rib boundaries. Neighbours are in one rib if some rib has had them both.
    fn scope(&self, items: &[Item]) -> Scope {
        let mut all: Vec<(Atom, Order)> = Vec::new();
        for item in items {
            let order = match item {
                Item::Atom(_) => Order::Together,
                Item::Nested { before: None, .. } => Order::Nested,
                Item::Nested { .. } => Order::Earlier,
            };
            all.extend(item.atoms().into_iter().map(|atom| (atom, order)));
        }
        let together = |(a, first): &(Atom, Order), (b, second): &(Atom, Order)| {
            let has = |rib: &[Atom], atom: &Atom| rib.iter().any(|own| own.hole == atom.hole);
            first == second && self.observed.ribs.iter().any(|rib| has(rib, a) && has(rib, b))
        };
        let mut scope = Scope::default();
        for rib in all.chunk_by(together) {
            let atoms: Vec<Atom> = rib.iter().map(|(atom, _)| atom.clone()).collect();
            scope.push(self.entries(&atoms).map(|entry| Entry { order: rib[0].1, ..entry }));
        }
        scope
    }

    /// An expression that must see a binder in one place, and must not in another.
    pub fn conflict(
        &self,
        variant: &Variant,
        store: &Store,
        place: impl Fn(crate::syntax::Span) -> String,
    ) -> Option<Reason> {
        let name = |id: Id| Some(store.syntax.names.text(self.case.slot(id)?.name.0?));
        let mut expressions =
            variant.shape.slots().into_iter().filter(|own| !own.role.usage.contains(Usage::BINDER));
        expressions.find_map(|slot| {
            let (outside, binder) = self.scopes(slot.id).find_map(|(seen, scope)| {
                Some((seen.span, slot.under.entries().find(|entry| !scope.has(entry.slot))?.slot))
            })?;
            let (inside, _) = self.scopes(slot.id).find(|(_, scope)| scope.has(binder))?;
            let (expression, binder, inside) = (name(slot.id)?, name(binder)?, place(inside.span));
            Some((
                outside,
                format!("`{expression}` lies under `{binder}`{inside}, and also outside it"),
            ))
        })
    }
}
