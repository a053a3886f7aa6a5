//! What a walk must know of a case, and the narrower cases that answer it.

use super::compare::{overlaps, rules_out, whole_class};
use super::scope::Id;
use super::shape::{Aside, Repeat, Shape, Slot, Step, Usage};
use crate::signature::Class;

#[derive(Clone, Debug)]
pub enum Demand {
    /// Whether a slot has a shape.
    Test(Id, Shape),
    /// A slot is of no use unless it has one of these shapes.
    Require(Id, Vec<Shape>),
    /// Whether a repetition has an element.
    Some(Id),
    /// The same, with its first or its last element set apart.
    First(Id),
    Last(Id),
    /// A repetition is of no use unless it is empty.
    None(Id),
    /// A repetition cannot be passed on whole, since its elements are needed too.
    Open(Id),
}

impl Demand {
    fn subject(&self) -> Id {
        use Demand::*;
        match *self {
            Test(id, _)
            | Require(id, _)
            | Some(id)
            | First(id)
            | Last(id)
            | None(id)
            | Open(id) => id,
        }
    }

    /// The narrower shapes that answer it. Nothing, if it is about no part of the shape.
    pub fn answers(&self, shape: &Shape) -> Option<Vec<Shape>> {
        let path = shape.path_of(self.subject())?;
        let parts = match (shape.at(&path)?, self) {
            (Shape::Slot(slot), Demand::Test(_, wanted)) => {
                [Some(narrowed(slot, wanted)), without(slot, wanted)]
                    .into_iter()
                    .flatten()
                    .collect()
            }
            (Shape::Slot(slot), Demand::Require(_, all)) => {
                all.iter().map(|own| narrowed(slot, own)).collect()
            }
            (Shape::Repeat(repeat), _) => self.lengths(repeat),
            _ => return None,
        };
        let whole = |part: Shape| {
            let mut whole = shape.clone();
            *whole.at_mut(&path)? = part;
            Some(whole)
        };
        parts.into_iter().map(whole).collect()
    }

    fn lengths(&self, repeat: &Repeat) -> Vec<Shape> {
        let (element, rest) = (repeat.element.clone(), repeat.rest.clone());
        let any = Repeat { is_nonempty: false, ..repeat.clone() };
        let run = |repeat: Repeat| Shape::Repeat(Box::new(repeat));
        let some = match self {
            Demand::Open(_) => return vec![run(Repeat { is_open: Aside(true), ..repeat.clone() })],
            Demand::First(_) => Some(Shape::pair(element, run(any))),
            Demand::Last(_) => {
                Some(run(Repeat { rest: Shape::pair(element, rest.clone()), ..any }))
            }
            Demand::Some(_) => Some(run(any).nonempty()),
            _ => None,
        };
        (!repeat.is_nonempty).then_some(rest).into_iter().chain(some).collect()
    }
}

/// The answers to testing a whole use for each pattern in turn.
pub fn by_patterns(patterns: &[Shape]) -> Vec<Shape> {
    let (mut left, mut shapes) = (Slot::new(Id(0), Default::default()), Vec::new());
    for pattern in patterns {
        if !rules_out(&left, pattern) {
            shapes.push(narrowed(&left, pattern));
            leave_out(&mut left, pattern);
        }
    }
    shapes
}

/// The forms of a slot that have a shape.
fn narrowed(slot: &Slot, wanted: &Shape) -> Shape {
    if let Shape::Slot(own) = wanted {
        let role = if own.role.usage == Usage::DEFN { own.role.clone() } else { slot.role.clone() };
        return Slot { class: slot.class & own.class, role, ..slot.clone() }.into();
    }
    let mut shape = wanted.blank();
    if let Shape::Repeat(repeat) = &mut shape {
        repeat.is_nonempty |= !slot.class.meets(repeat.rest.class());
        if let Shape::Slot(end) = &mut repeat.rest {
            end.class -= Class::PAIR;
        }
        if let Shape::Slot(element) = &mut repeat.element {
            element.name.0 = element.name.0.or(slot.name.0);
        }
    }
    for rival in slot.rivals.iter().filter(|rival| overlaps(rival, wanted)) {
        // A form that has the rival's literal, and fails it elsewhere, is a mistake in the use.
        let is_slot = |path: &&Vec<Step>| shape.at(path).is_some_and(|own| own.slot().is_some());
        let tokens = rival.paths(Shape::is_token);
        if let Some(path) = tokens.iter().find(is_slot)
            && let Some((Shape::Slot(own), token)) = shape.at_mut(path).zip(rival.at(path))
        {
            own.rivals.push(token.clone().into());
        }
    }
    shape
}

/// The other forms of the slot, if it has any.
fn without(slot: &Slot, wanted: &Shape) -> Option<Shape> {
    let mut rest = slot.clone();
    leave_out(&mut rest, wanted);
    (!rest.class.is_empty()).then(|| rest.into())
}

fn leave_out(slot: &mut Slot, shape: &Shape) {
    let whole = whole_class(shape);
    slot.class -= whole;
    if whole != shape.class() {
        let mut rival = shape.blank();
        rival.number(0);
        slot.rivals.push(rival.into());
    }
}
