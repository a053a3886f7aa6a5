//! Turns a grammar into a tree of disjoint variants, with repetitions in place of simple recursion.

use super::discover::root_of;
use super::grammar::{Grammar, Id, Shape, Variable};
use crate::syntax::{Symbol, deeper};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

/// The most shapes that simplifying may add.
const LARGEST: usize = 4_000;

/// With `rolls`, a base case and its recursive case become one variant.
pub fn simplify(grammar: &mut Grammar, variants: &[Id], rolls: bool) -> Option<Id> {
    let mut copier = Copier {
        limit: 2 * grammar.size() + LARGEST,
        grammar,
        named: FxHashMap::default(),
        rolls,
        fuel: Cell::new(20_000),
    };
    let variants = copier.variants(variants)?;
    let variants = copier.disjoint(variants)?;
    Some(root_of(grammar, &variants))
}

struct Copier<'a> {
    grammar: &'a mut Grammar,
    /// The copy of each recursive union.
    named: FxHashMap<usize, usize>,
    rolls: bool,
    limit: usize,
    /// Comparing unions can take exponential time, so it is cut short.
    fuel: Cell<u32>,
}

impl Copier<'_> {
    /// The variants of a union, looking through those that are unions themselves.
    fn flattened(&self, variants: &[Id]) -> Vec<Id> {
        let (mut all, mut pending): (Vec<Id>, Vec<Id>) =
            (Vec::new(), variants.iter().rev().copied().collect());
        while let Some(variant) = pending.pop() {
            match self.grammar.union_of(variant) {
                Some(union) => pending.extend(self.grammar.unions[union].iter().rev()),
                None => all.extend((!all.contains(&variant)).then_some(variant)),
            }
        }
        all
    }

    fn variants(&mut self, variants: &[Id]) -> Option<Vec<Id>> {
        self.flattened(variants).into_iter().map(|variant| self.copy(variant)).collect()
    }

    fn copy(&mut self, id: Id) -> Option<Id> {
        if self.grammar.size() > self.limit {
            return None;
        }
        let shape = match self.grammar.shape(id) {
            Shape::Pair(a, b) => deeper(|| Some(Shape::Pair(self.copy(a)?, self.copy(b)?)))?,
            Shape::Run(a, b) => deeper(|| Some(Shape::Run(self.copy(a)?, self.copy(b)?)))?,
            Shape::Vector(list) => Shape::Vector(self.copy(list)?),
            Shape::Variable => return deeper(|| self.operand(self.grammar.variable(id).clone())),
            shape => shape,
        };
        Some(self.grammar.add(shape))
    }

    fn operand(&mut self, variable: Variable) -> Option<Id> {
        let Some(union) = variable.union else { return Some(self.grammar.add_variable(variable)) };
        let variants = self.grammar.unions[union].clone();
        if !variants.iter().any(|&variant| self.grammar.reaches(variant, union)) {
            let variants = self.variants(&variants)?;
            let variants = self.disjoint(variants)?;
            return Some(self.one_of(variants, variable));
        }
        if let Some(&copy) = self.named.get(&union) {
            return Some(self.grammar.add_variable(Variable { union: Some(copy), ..variable }));
        }
        let copy = self.grammar.add_union(Vec::new());
        self.named.insert(union, copy);
        self.grammar.unions[copy] = self.variants(&variants)?;
        let rolls = std::mem::replace(&mut self.rolls, false);
        self.grammar.unions[copy] = self.disjoint(self.grammar.unions[copy].clone())?;
        self.rolls = rolls;
        let (loops, ends): (Vec<Id>, Vec<Id>) = self.grammar.unions[copy]
            .iter()
            .partition(|&&variant| self.grammar.reaches(variant, copy));
        match (loops.first().map(|&only| self.grammar.shape(only)), ends.len()) {
            // `() | (e . T)` is `(e ...)`, and each mention of it gets a copy of its own.
            (Some(Shape::Pair(element, rest)), 1..)
                if loops.len() == 1
                    && self.grammar.union_of(rest) == Some(copy)
                    && !self.grammar.reaches(element, copy) =>
            {
                self.named.remove(&union);
                let end = self.one_of(ends, Variable::default());
                Some(self.grammar.add(Shape::Run(element, end)))
            }
            _ => {
                self.named.insert(copy, copy);
                Some(self.grammar.add_variable(Variable { union: Some(copy), ..variable }))
            }
        }
    }

    fn one_of(&mut self, variants: Vec<Id>, variable: Variable) -> Id {
        let [only] = variants[..] else {
            let union = Some(self.grammar.add_union(variants));
            return self.grammar.add_variable(Variable { union, ..variable });
        };
        if self.grammar.is_leaf(only) {
            let own = self.grammar.variable_mut(only);
            own.name = variable.name.or(own.name);
            own.origins.extend(variable.origins);
        }
        only
    }

    /// Drops the variants that others take in, and narrows a catch-all to what earlier ones leave.
    fn disjoint(&mut self, mut variants: Vec<Id>) -> Option<Vec<Id>> {
        for at in 0..if self.rolls && variants.len() < 40 { variants.len() } else { 0 } {
            let others: Vec<Id> =
                variants.iter().copied().filter(|&other| other != variants[at]).collect();
            let gains = |this: &Self, rolled: Id| {
                others.iter().any(|&other| {
                    this.subsumes(rolled, other).is_some()
                        && this.subsumes(variants[at], other).is_none()
                })
            };
            if let Some(rolled) =
                self.rollings(variants[at]).into_iter().find(|&rolled| gains(self, rolled))
            {
                self.absorb(rolled, variants[at]);
                variants[at] = rolled;
            }
        }
        let mut at = 0;
        while at < variants.len() {
            let general = (0..variants.len()).rev().find(|&other| {
                other != at && self.subsumes(variants[other], variants[at]).is_some()
            });
            match general {
                Some(general) => {
                    self.absorb(variants[general], variants[at]);
                    // The general one moves up, so that no literal that it holds comes too late.
                    if general > at && self.has_token(variants[general]) {
                        variants[at] = variants.remove(general);
                    } else {
                        variants.remove(at);
                    }
                }
                None => at += 1,
            }
        }
        for (at, &later) in variants.iter().enumerate() {
            for &earlier in &variants[..at] {
                let mut atoms = Vec::new();
                if self.collides(earlier, later, &mut atoms, 0) {
                    for (atom, rival) in atoms.into_iter().take(1) {
                        let own = self.grammar.variable_mut(atom);
                        own.is_atom = true;
                        own.rivals.push(rival);
                    }
                }
            }
        }
        (self.grammar.size() <= self.limit).then_some(variants)
    }

    /// Whether a shape holds no literal, and nothing that is run or bound.
    fn is_inert(&self, id: Id) -> bool {
        deeper(|| match self.grammar.shape(id) {
            Shape::Pair(a, b) | Shape::Run(a, b) => self.is_inert(a) && self.is_inert(b),
            Shape::Vector(list) => self.is_inert(list),
            Shape::Variable => self.grammar.is_leaf(id) && !self.grammar.variable(id).is_code,
            shape => !matches!(shape, Shape::Literal(_)),
        })
    }

    fn has_token(&self, id: Id) -> bool {
        deeper(|| match self.grammar.shape(id) {
            Shape::Pair(a, b) | Shape::Run(a, b) => self.has_token(a) || self.has_token(b),
            shape => matches!(shape, Shape::Literal(_) | Shape::Constant(_)),
        })
    }

    /// The shapes that result from replacing one `(e .. . list)` by just `list`, which takes it in.
    fn rollings(&mut self, id: Id) -> Vec<Id> {
        let Shape::Pair(first, rest) = self.grammar.shape(id) else { return Vec::new() };
        let is_list = |part: Id| {
            matches!(self.grammar.shape(part), Shape::Run(..))
                || self.grammar.union_of(part).is_some()
        };
        let next = |&part: &Id| {
            if let Shape::Pair(_, rest) = self.grammar.shape(part) { Some(rest) } else { None }
        };
        let end = std::iter::successors(Some(rest), next).take(4).find(|&part| is_list(part));
        let mut all = Vec::new();
        let whole = end.filter(|&end| self.subsumes(end, id).is_some());
        all.extend(whole.filter(|&end| end == rest));
        if self.grammar.size() < self.limit {
            all.extend(
                deeper(|| self.rollings(first))
                    .into_iter()
                    .map(|first| self.grammar.add(Shape::Pair(first, rest)))
                    .collect::<Vec<_>>(),
            );
            all.extend(
                deeper(|| self.rollings(rest))
                    .into_iter()
                    .map(|rest| self.grammar.add(Shape::Pair(first, rest)))
                    .collect::<Vec<_>>(),
            );
        }
        // A longer start is more likely to be operands of its own.
        all.extend(whole.filter(|&end| end != rest));
        all
    }

    fn absorb(&mut self, general: Id, special: Id) {
        for (general, special) in self.subsumes(general, special).unwrap_or_default() {
            let other = (self.grammar.shape(special) == Shape::Variable)
                .then(|| self.grammar.variable(special).clone());
            let is_empty = self.grammar.shape(special) == Shape::Nil;
            let own = self.grammar.variable_mut(general);
            own.is_code |= other.as_ref().is_some_and(|other| other.is_code);
            own.may_be_empty |= is_empty || other.as_ref().is_some_and(|other| other.may_be_empty);
            own.name = own.name.or(other.as_ref().and_then(|other| other.name));
            own.origins.extend(other.into_iter().flat_map(|other| other.origins));
            own.origins.sort_unstable();
            own.origins.dedup();
        }
    }

    /// If every form of `special` is one of `general`: each operand of that, with what it takes.
    fn subsumes(&self, general: Id, special: Id) -> Option<Vec<(Id, Id)>> {
        let mut pairs = Vec::new();
        self.takes(general, special, &mut pairs, &mut FxHashSet::default()).then_some(pairs)
    }

    fn takes(
        &self,
        general: Id,
        special: Id,
        pairs: &mut Vec<(Id, Id)>,
        assumed: &mut FxHashSet<(Id, Id)>,
    ) -> bool {
        let (grammar, known) = (&*self.grammar, pairs.len());
        let (own, other) = (grammar.union_of(general), grammar.union_of(special));
        if (own.is_some() && own == other) || assumed.contains(&(general, special)) {
            return true;
        }
        self.fuel.set(self.fuel.get().saturating_sub(1));
        let may_recur =
            own.or(other).is_some() && self.fuel.get() > 0 && assumed.insert((general, special));
        let mut takes =
            |general: Id, special: Id| deeper(|| self.takes(general, special, pairs, assumed));
        let taken = match (grammar.shape(general), grammar.shape(special), own, other) {
            _ if own.or(other).is_some() && !may_recur => false,
            (.., Some(other)) => {
                grammar.unions[other].iter().all(|&variant| takes(general, variant))
            }
            (.., Some(own), _) => {
                grammar.unions[own].iter().any(|&variant| takes(variant, special))
            }
            (Shape::Variable, shape, ..) => {
                let own = grammar.variable(general);
                let is_taken = match shape {
                    _ if !own.is_code
                        && !own.is_atom
                        && !own.is_list
                        && own.ty.is_none()
                        && self.is_inert(special) =>
                    {
                        true
                    }
                    Shape::Variable => {
                        own.is_list == grammar.variable(special).is_list
                            || (own.is_tail && grammar.variable(special).is_list)
                    }
                    Shape::Nil => own.is_tail,
                    Shape::Pair(first, rest) | Shape::Run(first, rest) => {
                        own.is_tail && grammar.is_leaf(first) && takes(general, rest)
                    }
                    _ => false,
                };
                pairs.extend(
                    (is_taken && !matches!(shape, Shape::Pair(..) | Shape::Run(..)))
                        .then_some((general, special)),
                );
                is_taken
            }
            (Shape::Pair(a, b), Shape::Pair(c, d), ..)
            | (Shape::Run(a, b), Shape::Run(c, d), ..) => takes(a, c) && takes(b, d),
            (Shape::Run(element, end), shape, ..) => {
                takes(end, special)
                    || matches!(shape, Shape::Pair(first, rest) if takes(element, first) && takes(general, rest))
            }
            (Shape::Vector(a), Shape::Vector(b), ..) => takes(a, b),
            (a, b, ..) => a == b,
        };
        assumed.remove(&(general, special));
        if !taken {
            pairs.truncate(known);
        }
        taken
    }

    /// Whether two variants may share a form. `atoms` gets the operands of either that meet a list there.
    fn collides(
        &self,
        earlier: Id,
        later: Id,
        atoms: &mut Vec<(Id, Option<Symbol>)>,
        depth: usize,
    ) -> bool {
        let grammar = &*self.grammar;
        self.fuel.set(self.fuel.get().saturating_sub(1));
        let mut collides = |a: Id, b: Id, cost: usize| {
            (cost == 0 || depth < 4 && self.fuel.get() > 0)
                && deeper(|| self.collides(a, b, atoms, depth + cost))
        };
        match (
            grammar.shape(earlier),
            grammar.shape(later),
            grammar.union_of(earlier),
            grammar.union_of(later),
        ) {
            (.., Some(union), _) => {
                grammar.unions[union].iter().any(|&variant| collides(variant, later, 1))
            }
            (.., Some(union)) => {
                grammar.unions[union].iter().any(|&variant| collides(earlier, variant, 1))
            }
            (Shape::Literal(_) | Shape::Constant(_), Shape::Variable, ..) => false,
            (shape, Shape::Variable, ..)
                if !grammar.variable(later).is_tail
                    && (matches!(shape, Shape::Pair(..) | Shape::Run(..) | Shape::Vector(_))
                        || shape == Shape::Variable && grammar.variable(earlier).is_list) =>
            {
                let first =
                    if let Shape::Pair(first, _) = shape { grammar.shape(first) } else { shape };
                let (rival, own) = (
                    if let Shape::Literal(name) = first { Some(name) } else { None },
                    grammar.variable(later),
                );
                atoms.push((later, rival));
                !own.is_atom
                    || !(own.rivals.is_empty()
                        || own.rivals.contains(&None)
                        || own.rivals.contains(&rival))
            }
            (Shape::Nil, Shape::Variable, ..) => grammar.variable(later).is_tail,
            (Shape::Variable, ..) | (_, Shape::Variable, ..) => true,
            (Shape::Pair(a, b), Shape::Pair(c, d), ..) => collides(a, c, 0) && collides(b, d, 0),
            (Shape::Run(a, b), Shape::Run(c, d), ..) => collides(b, d, 0) || collides(a, c, 0),
            (Shape::Run(a, end), other, ..) => {
                collides(end, later, 0)
                    || matches!(other, Shape::Pair(c, d) if collides(a, c, 0) && collides(earlier, d, 0))
            }
            (other, Shape::Run(c, end), ..) => {
                collides(earlier, end, 0)
                    || matches!(other, Shape::Pair(a, b) if collides(a, c, 0) && collides(b, later, 0))
            }
            (Shape::Vector(a), Shape::Vector(b), ..) => collides(a, b, 0),
            (a, b, ..) => a == b,
        }
    }
}
