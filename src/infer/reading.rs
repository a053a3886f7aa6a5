//! Reads the operands of a call by the grammar, as `Reader::parse` would by a type.
//!
//! This is how a call that cannot be followed passes on what is known of its macro: each part of the
//! operands gets a role, and the binders that lie around it.

use super::compare::{overlaps, rules_out};
use super::demand::Demand;
use super::grammar::Grammar;
use super::matching::{Verdict, View};
use super::scope::{Id, Scope};
use super::shape::{Repeat, Role, Shape, Slot, Usage};
use super::variant::Variant;
use crate::signature::Class;
use crate::syntax::symbolic::Index;
use crate::syntax::{Kind, Node, deeper};
use std::cell::LazyCell;

/// A hole that may bind.
#[derive(Clone)]
pub struct Binder {
    pub hole: Node,
    /// The runs around it, and those among them whose elements are all meant.
    pub runs: Vec<Index>,
    pub over: Vec<Index>,
}

/// Innermost first.
pub type Ribs = Vec<Vec<Binder>>;

pub struct Part {
    pub node: Node,
    pub role: Role,
    pub under: Ribs,
    pub runs: Vec<Index>,
}

#[derive(Default)]
pub struct Reading {
    pub parts: Vec<Part>,
    pub exports: Ribs,
    pub ribs: Ribs,
}

/// Whose grammar a call is read by.
#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    /// A built-in form. A variant that takes the operands as they are wins.
    BuiltIn,
    Declared,
    /// Its grammar is still growing, so an operand that fits no variant yet is passed over.
    Recursive,
}

pub struct Reader<'a> {
    pub view: View<'a>,
    pub grammar: &'a Grammar,
    pub callee: Callee,
}

/// What has been read at one slot. `trail` tells the element of each repetition around it.
struct Found<'v> {
    slot: &'v Slot,
    trail: Trail,
    reading: Reading,
}

#[derive(Clone, Default)]
struct Trail {
    elements: Vec<(Node, Option<Index>)>,
    runs: Vec<Index>,
}

impl Reader<'_> {
    /// `Err` holds `No`, or a demand.
    pub fn read(&self, node: Node, variant: &Variant, runs: &[Index]) -> Result<Reading, Verdict> {
        let (mut found, trail) = (Vec::new(), Trail { elements: Vec::new(), runs: runs.to_vec() });
        match deeper(|| self.take_apart(node, &variant.shape, &trail, &mut found)) {
            Verdict::Yes => {}
            verdict => return Err(verdict),
        }
        let mut all =
            Reading { exports: resolve(&variant.exports, &trail, &found), ..Reading::default() };
        for rib in &variant.ribs {
            let scope = Scope(vec![rib.clone()]);
            let members = found.iter().filter(|own| own.slot.id == rib[0].slot);
            all.ribs.extend(members.flat_map(|own| resolve(&scope, &own.trail, &found)));
        }
        let scopes: Vec<Ribs> =
            found.iter().map(|own| resolve(&own.slot.under, &own.trail, &found)).collect();
        for (Found { mut reading, .. }, scope) in found.into_iter().zip(scopes) {
            reading.parts.iter_mut().for_each(|part| part.under.extend(scope.iter().cloned()));
            all.parts.append(&mut reading.parts);
            all.ribs.append(&mut reading.ribs);
        }
        Ok(all)
    }

    fn take_apart<'v>(
        &self,
        node: Node,
        shape: &'v Shape,
        trail: &Trail,
        found: &mut Vec<Found<'v>>,
    ) -> Verdict {
        let syntax = &self.view.store.syntax;
        match (syntax.kind(node), shape) {
            (_, Shape::Slot(slot)) => match self.at_slot(node, slot, &trail.runs) {
                Ok(reading) => {
                    found.push(Found { slot, trail: trail.clone(), reading });
                    Verdict::Yes
                }
                Err(verdict) => verdict,
            },
            (Kind::Hole(_), _) if shape.is_token() && self.callee == Callee::BuiltIn => Verdict::No,
            (Kind::Hole(_), Shape::Repeat(repeat)) if !self.view.class(node).meets(Class::PAIR) => {
                self.repeated(node, repeat, trail, found)
            }
            (Kind::Hole(_), _) => self.view.test(node, shape),
            (_, Shape::Repeat(repeat)) => self.repeated(node, repeat, trail, found),
            (Kind::Pair(a, b), Shape::Pair(first, rest)) => self
                .take_apart(a, first, trail, found)
                .and(|| self.take_apart(b, rest, trail, found)),
            // Unrolling would never end. One element stands for all, and the kernel has the last word.
            (_, Shape::Pair(first, rest)) if let Some(run) = syntax.seq(node) => {
                let inner =
                    Trail { runs: [&trail.runs[..], &[run.index]].concat(), ..trail.clone() };
                let each = |all: Verdict, &case: &Node| {
                    all.and(|| self.take_apart(case, first, &inner, found))
                };
                run.cases
                    .iter()
                    .fold(Verdict::Yes, each)
                    .and(|| self.take_apart(run.rest, rest, trail, found))
            }
            (Kind::Seq(_), _) => Verdict::No,
            (Kind::Vector(own), Shape::Vector(list)) => self.take_apart(own, list, trail, found),
            _ => self.view.matches(node, shape),
        }
    }

    /// The repetition takes as many elements as leave something that the rest can take.
    fn repeated<'v>(
        &self,
        list: Node,
        repeat: &'v Repeat,
        trail: &Trail,
        found: &mut Vec<Found<'v>>,
    ) -> Verdict {
        let (store, (cells, end)) = (self.view.store, self.view.spine(list));
        let element = |cell: Node, found: &mut Vec<Found<'v>>| {
            let (run, mut inner) = (store.syntax.seq(cell), trail.clone());
            inner.elements.push((cell, run.as_ref().map(|run| run.index)));
            inner.runs.extend(run.as_ref().map(|run| run.index));
            let cases = run.map_or(vec![store.keyword_in(cell)], |run| run.cases.to_vec());
            let each = |all: Verdict, case: Node| {
                all.and(|| self.take_apart(case, &repeat.element, &inner, found))
            };
            cases.into_iter().fold(Verdict::Yes, each)
        };
        let (known, is_unknown) = (found.len(), self.view.class(end).meets(Class::PAIR));
        let may_stop_early = repeat.rest.class().meets(Class::PAIR);
        for count in (0..=cells.len()).rev().take(if may_stop_early { usize::MAX } else { 1 }) {
            found.truncate(known);
            let rest = match cells.get(count) {
                None if is_unknown => {
                    let is_nonempty = repeat.is_nonempty && count == 0;
                    self.view.test(
                        end,
                        &Shape::Repeat(Box::new(Repeat { is_nonempty, ..repeat.clone() })),
                    )
                }
                _ if count == 0 && repeat.is_nonempty => Verdict::No,
                cell => self.take_apart(*cell.unwrap_or(&end), &repeat.rest, trail, found),
            };
            let verdict =
                cells[..count].iter().fold(rest, |all, &cell| all.and(|| element(cell, found)));
            if !verdict.is_no() {
                return verdict;
            }
        }
        Verdict::No
    }

    fn at_slot(&self, node: Node, slot: &Slot, runs: &[Index]) -> Result<Reading, Verdict> {
        let View { store, case, .. } = self.view;
        if !self.view.class(node).meets(slot.class) {
            return Err(Verdict::No);
        }
        let piece = case.piece_at(store, node).filter(|_| !slot.role.flows.is_empty());
        let node = piece.map_or(node, |piece| piece.hole);
        // Unfolding is costly, and most holes are passed on whatever it would show.
        let unfolded = LazyCell::new(|| self.grammar.unfold(slot));
        if let Some(own) = case.slot_at(store, node) {
            if self.callee == Callee::BuiltIn
                && unfolded.is_structured
                && unfolded.variants.iter().all(|own| own.shape.is_token())
            {
                return Err(Verdict::No);
            }
            // What is left of a variant, once an earlier rule has had its share, needs a case of its own.
            let rivals = || own.rivals.iter().filter(|own| !own.is_token() && own.tag().is_none());
            let is_shared = |variant: &&Variant| {
                !rules_out(own, &variant.shape)
                    && rivals().any(|rival| overlaps(rival, &variant.shape))
            };
            return match rivals().next().and_then(|_| unfolded.variants.iter().find(is_shared)) {
                Some(variant) => Err(self.view.test(node, &variant.shape)),
                None if self.callee != Callee::Recursive
                    && slot.role.flows.is_empty()
                    && !slot.class.contains(own.class) =>
                {
                    Err(Verdict::Needs(Demand::Test(
                        own.id,
                        Slot { class: slot.class, ..Slot::new(Id(0), Role::default()) }.into(),
                    )))
                }
                None => Ok(leaf(node, slot.role.clone(), runs, true)),
            };
        }
        let is_leaf = !unfolded.is_structured
            || !unfolded.leftover.is_empty()
            || unfolded.role.usage.intersects(Usage::CODE);
        match self.by_some_variant(node, &unfolded.variants, runs) {
            Ok(mut reading) => {
                reading.parts.extend(
                    unfolded
                        .is_quoted
                        .then(|| leaf(node, Role::of(Usage::DATA), runs, false).parts)
                        .into_iter()
                        .flatten(),
                );
                Ok(reading)
            }
            Err(Verdict::No) if is_leaf && self.is_plausible(node, unfolded.role.usage) => {
                Ok(leaf(node, unfolded.role.clone(), runs, false))
            }
            Err(Verdict::No) if self.callee == Callee::Recursive && !self.has_leftover(node) => {
                Ok(Reading::default())
            }
            Err(verdict) => Err(verdict),
        }
    }

    fn by_some_variant(
        &self,
        node: Node,
        variants: &[Variant],
        runs: &[Index],
    ) -> Result<Reading, Verdict> {
        let mut verdict = Verdict::No;
        for variant in variants {
            match self.read(node, variant, runs) {
                Ok(reading) => return Ok(reading),
                Err(Verdict::No) => {}
                // A name is the least that a hole can be asked to be.
                Err(Verdict::Needs(Demand::Test(id, name @ Shape::Slot(_))))
                    if self.callee == Callee::BuiltIn =>
                {
                    return Err(Verdict::Needs(Demand::Require(id, vec![name])));
                }
                Err(needs) if self.callee != Callee::BuiltIn => return Err(needs),
                Err(needs) if verdict.is_no() => verdict = needs,
                Err(_) => {}
            }
        }
        Err(verdict)
    }

    fn is_plausible(&self, node: Node, usage: Usage) -> bool {
        let class = self.view.class(node);
        (!usage.intersects(Usage::BINDER | Usage::REF) || class == Class::ID)
            && (!usage.intersects(Usage::SCOPED) || class != Class::NIL)
    }

    /// Whether a form has a hole that was left over when the variants were tried.
    fn has_leftover(&self, form: Node) -> bool {
        let View { store, case, .. } = self.view;
        let is_leftover = |slot: &Slot| slot.is_tested() && slot.class != Class::ID;
        store.syntax.holes_in(form).any(|hole| case.slot_at(store, hole).is_some_and(is_leftover))
    }
}

fn leaf(node: Node, role: Role, runs: &[Index], may_bind: bool) -> Reading {
    let binder = Binder { hole: node, runs: runs.to_vec(), over: Vec::new() };
    Reading {
        parts: vec![Part { node, role, under: Ribs::new(), runs: runs.to_vec() }],
        exports: may_bind.then(|| vec![binder]).into_iter().collect(),
        ribs: Ribs::new(),
    }
}

/// The binders that a scope stands for, as seen from one place.
fn resolve(scope: &Scope, from: &Trail, found: &[Found]) -> Ribs {
    let mut ribs = Ribs::new();
    for rib in &scope.0 {
        let mut offers: Vec<Ribs> = Vec::new();
        for entry in rib {
            for Found { trail, reading, .. } in found.iter().filter(|own| own.slot.id == entry.slot)
            {
                let (fixed, ranged) =
                    trail.elements.split_at(trail.elements.len().saturating_sub(entry.over));
                if fixed.iter().zip(&from.elements).all(|(a, b)| a == b) {
                    let mut offer = reading.exports.clone();
                    for binder in offer.iter_mut().flatten() {
                        binder.over.extend(ranged.iter().filter_map(|&(_, run)| run));
                    }
                    offers.push(offer);
                }
            }
        }
        offers.retain(|offer| !offer.is_empty());
        match &offers[..] {
            [] => {}
            [only] => ribs.extend(only.iter().cloned()),
            _ => ribs.push(offers.concat().concat()),
        }
    }
    ribs
}
