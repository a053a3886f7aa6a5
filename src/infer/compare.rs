//! Whether the forms of one shape include those of another, or meet them. A slot counts as a wildcard.

use super::scope::Id;
use super::shape::{Repeat, Shape, Slot};
use crate::signature::Class;

/// For each slot of a narrower shape, the slot of a wider one that stands in its place.
pub type Alignment = Vec<(Id, Id)>;

pub fn covers(wide: &Shape, narrow: &Shape) -> bool {
    align(wide, narrow, &mut Alignment::new())
}

/// The same as `covers`, and notes which slots correspond.
pub fn align(wide: &Shape, narrow: &Shape, pairs: &mut Alignment) -> bool {
    match (wide, narrow) {
        (Shape::Slot(wide), _) => {
            pairs.extend(narrow.slot().map(|narrow| (narrow.id, wide.id)));
            slot_covers(wide, narrow)
        }
        (_, Shape::Slot(narrow)) => narrow.otherwise.as_ref().is_some_and(|own| covers(wide, own)),
        (Shape::Repeat(wide), _) => repeat_covers(wide, wide.is_nonempty, narrow, pairs),
        (Shape::Pair(first, rest), Shape::Pair(a, b)) => {
            align(first, a, pairs) && align(rest, b, pairs)
        }
        (Shape::Pair(first, rest), Shape::Repeat(narrow)) if narrow.is_nonempty => {
            let more = Shape::Repeat(Box::new(Repeat { is_nonempty: false, ..(**narrow).clone() }));
            align(first, &narrow.element, pairs) && align(rest, &more, pairs)
        }
        (Shape::Vector(wide), Shape::Vector(narrow)) => align(wide, narrow, pairs),
        _ => wide == narrow,
    }
}

fn slot_covers(wide: &Slot, narrow: &Shape) -> bool {
    let inner = narrow.slot().and_then(|slot| slot.otherwise.as_deref()).unwrap_or(narrow);
    wide.class.contains(narrow.class())
        && wide.otherwise.as_ref().is_none_or(|own| covers(own, inner))
        && !wide.rivals.iter().any(|rival| overlaps(rival, narrow))
}

fn repeat_covers(wide: &Repeat, needs_one: bool, narrow: &Shape, pairs: &mut Alignment) -> bool {
    let (known, parts) = (pairs.len(), parts_of(narrow));
    if let Some((element, rest, is_there)) = parts
        && align(&wide.element, element, pairs)
        && repeat_covers(wide, needs_one && !is_there, rest, pairs)
    {
        return true;
    }
    pairs.truncate(known);
    !needs_one && align(&wide.rest, narrow, pairs)
}

/// The element that a list starts with, what follows all such, and whether there surely is one.
fn parts_of(shape: &Shape) -> Option<(&Shape, &Shape, bool)> {
    match shape {
        Shape::Pair(first, rest) => Some((first, rest, true)),
        Shape::Repeat(repeat) => Some((&repeat.element, &repeat.rest, repeat.is_nonempty)),
        _ => None,
    }
}

/// Whether a slot has no form of a shape.
pub fn rules_out(slot: &Slot, shape: &Shape) -> bool {
    !slot.class.meets(shape.class()) || slot.rivals.iter().any(|rival| covers(rival, shape))
}

/// Whether two shapes may share a form. Of two repetitions, only the first elements are compared.
pub fn overlaps(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        _ if !a.class().meets(b.class()) => false,
        (Shape::Slot(slot), other) | (other, Shape::Slot(slot)) => {
            !rules_out(slot, other) && other.slot().is_none_or(|own| !rules_out(own, a))
        }
        (Shape::Repeat(one), Shape::Repeat(other)) => {
            overlaps(&one.element, &other.element)
                || (!one.is_nonempty && overlaps(&one.rest, b))
                || (!other.is_nonempty && overlaps(a, &other.rest))
        }
        (Shape::Repeat(repeat), other) | (other, Shape::Repeat(repeat)) => {
            repeat_overlaps(repeat, repeat.is_nonempty, other)
        }
        (Shape::Pair(a1, a2), Shape::Pair(b1, b2)) => overlaps(a1, b1) && overlaps(a2, b2),
        (Shape::Vector(a), Shape::Vector(b)) => overlaps(a, b),
        _ => a == b,
    }
}

fn repeat_overlaps(repeat: &Repeat, needs_one: bool, other: &Shape) -> bool {
    (!needs_one && overlaps(&repeat.rest, other))
        || match other {
            Shape::Pair(first, rest) => {
                overlaps(&repeat.element, first) && repeat_overlaps(repeat, false, rest)
            }
            _ => other.class().meets(Class::PAIR),
        }
}

/// The class whose forms a shape has without exception.
pub fn whole_class(shape: &Shape) -> Class {
    let is_any = |part: &Shape| part.slot().is_some_and(|slot| !slot.is_tested());
    match shape {
        Shape::Nil => Class::NIL,
        Shape::Slot(slot) if slot.rivals.is_empty() => slot.class,
        Shape::Pair(first, rest) if is_any(first) && is_any(rest) => Class::PAIR,
        Shape::Repeat(repeat) => {
            let is_endless = is_any(&repeat.element)
                && repeat.rest.slot().is_some_and(|end| end.class == !Class::PAIR);
            let empty = if repeat.is_nonempty { Class::empty() } else { whole_class(&repeat.rest) };
            if is_endless { empty | Class::PAIR } else { empty }
        }
        Shape::Vector(list) => match &**list {
            Shape::Repeat(all) if is_any(&all.element) && all.rest == Shape::Nil => Class::VECTOR,
            _ => Class::empty(),
        },
        _ => Class::empty(),
    }
}
