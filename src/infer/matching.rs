//! Whether a symbolic form matches a pattern, or else which part of the case must be narrowed to tell.
//!
//! The matcher in `rules` says only that it cannot see into a hole. This one says what it is looking for.

use super::case::Case;
use super::compare::rules_out;
use super::demand::Demand;
use super::shape::{Repeat, Shape};
use crate::forms::Store;
use crate::hygiene::Env;
use crate::signature::Class;
use crate::syntax::{Kind, Node};

pub enum Verdict {
    Yes,
    No,
    Needs(Demand),
}

impl From<bool> for Verdict {
    fn from(yes: bool) -> Verdict {
        if yes { Verdict::Yes } else { Verdict::No }
    }
}

impl Verdict {
    pub fn is_no(&self) -> bool {
        matches!(self, Verdict::No)
    }

    /// Both at once. The leftmost demand goes first.
    pub fn and(self, other: impl FnOnce() -> Verdict) -> Verdict {
        match self {
            Verdict::Yes => other(),
            Verdict::Needs(_) if other().is_no() => Verdict::No,
            verdict => verdict,
        }
    }
}

/// A place in the expansion of a case.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub store: &'a Store,
    pub case: &'a Case,
    pub env: &'a Env,
}

impl View<'_> {
    pub fn class(&self, node: Node) -> Class {
        let Store { syntax, types, .. } = self.store;
        match (self.case.slot_at(self.store, node), types.of_hole(syntax, node), syntax.seq(node)) {
            (Some(slot), ..) => slot.class,
            (_, Some(ty), _) => types.class(ty),
            (_, _, Some(_)) if self.is_nonempty(node) => Class::PAIR,
            (_, _, Some(run)) => Class::PAIR | self.class(run.rest),
            _ => Class::of(syntax.kind(node)),
        }
    }

    fn is_nonempty(&self, run: Node) -> bool {
        self.case.repeat_at(self.store, run).is_some_and(|(_, is_nonempty)| is_nonempty)
    }

    /// The elements and runs of a list, each with all that follows it, and then the end of the list.
    pub fn spine(&self, mut list: Node) -> (Vec<Node>, Node) {
        let (syntax, mut cells) = (&self.store.syntax, Vec::new());
        while let Some(rest) =
            syntax.pair(list).map(|(_, rest)| rest).or_else(|| Some(syntax.seq(list)?.rest))
        {
            cells.push(std::mem::replace(&mut list, rest));
        }
        (cells, list)
    }

    /// The verdict on a hole, whatever the shape.
    pub fn test(&self, hole: Node, shape: &Shape) -> Verdict {
        match self.case.slot_at(self.store, hole) {
            Some(slot) if !rules_out(slot, shape) => {
                Verdict::Needs(Demand::Test(slot.id, shape.clone()))
            }
            _ => Verdict::No,
        }
    }

    fn ask(&self, run: Node, demand: fn(super::scope::Id) -> Demand) -> Verdict {
        self.case
            .repeat_at(self.store, run)
            .map_or(Verdict::No, |(id, _)| Verdict::Needs(demand(id)))
    }

    pub fn matches(&self, node: Node, shape: &Shape) -> Verdict {
        let (syntax, class) = (&self.store.syntax, self.class(node));
        match (syntax.kind(node), shape) {
            _ if !class.meets(shape.class()) => Verdict::No,
            (_, Shape::Slot(slot)) if slot.class.contains(class) => Verdict::Yes,
            (Kind::Hole(_), Shape::Repeat(repeat)) if !class.meets(Class::PAIR) => {
                self.matches(node, &repeat.rest)
            }
            (Kind::Hole(_), _) => self.test(node, shape),
            (_, Shape::Repeat(repeat)) => self.repeats(node, repeat),
            (Kind::Seq(_), Shape::Pair(first, _)) => match syntax.seq(node) {
                Some(run) if run.cases.iter().all(|&case| self.matches(case, first).is_no()) => {
                    let is_over = self.is_nonempty(node) || self.matches(run.rest, shape).is_no();
                    if is_over { Verdict::No } else { self.ask(node, Demand::Some) }
                }
                _ => self.ask(node, Demand::First),
            },
            (Kind::Seq(_), _) => self.ask(node, Demand::Some),
            (Kind::Pair(a, b), Shape::Pair(first, rest)) => {
                self.matches(a, first).and(|| self.matches(b, rest))
            }
            (Kind::Vector(own), Shape::Vector(list)) => self.matches(own, list),
            (Kind::Id(ident), Shape::Literal(literal)) => {
                (self.store.scopes.meaning(syntax, ident, self.env) == literal.meaning).into()
            }
            (Kind::Constant(own), Shape::Constant(constant)) => (own == *constant).into(),
            (kind, _) => (kind == Kind::Nil).into(),
        }
    }

    /// An ellipsis takes all but as many elements as follow it in the pattern.
    fn repeats(&self, list: Node, repeat: &Repeat) -> Verdict {
        let (syntax, (cells, end)) = (&self.store.syntax, self.spine(list));
        let (mut after, mut last) = (0, &repeat.rest);
        while let Shape::Pair(_, rest) = last {
            (after, last) = (after + 1, rest);
        }
        let elements = |cells: &[Node]| {
            cells
                .iter()
                .fold(Verdict::Yes, |all, &cell| all.and(|| self.element(cell, &repeat.element)))
        };
        if self.class(end).meets(Class::PAIR) {
            let element = if after == 0 { repeat.element.clone() } else { Shape::any() };
            let known = if after == 0 { &cells[..] } else { &[] };
            return elements(known).and(|| self.test(end, &Shape::repeat(element, last.clone())));
        }
        let count = cells.len().saturating_sub(after);
        match cells[count..].iter().rfind(|&&cell| syntax.seq(cell).is_some()) {
            Some(&run) => self.ask(run, Demand::Last),
            None => elements(&cells[..count])
                .and(|| self.matches(*cells.get(count).unwrap_or(&end), &repeat.rest)),
        }
    }

    fn element(&self, cell: Node, shape: &Shape) -> Verdict {
        let Some(run) = self.store.syntax.seq(cell) else {
            return self.matches(self.store.keyword_in(cell), shape);
        };
        match run
            .cases
            .iter()
            .fold(Verdict::Yes, |all, &case| all.and(|| self.matches(case, shape)))
        {
            Verdict::No if !self.is_nonempty(cell) => self.ask(cell, Demand::Some),
            verdict => verdict,
        }
    }
}
