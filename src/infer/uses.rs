//! Breaks the one tie that rules leave: whether operands that land among the forms of a body, and are
//! no whole body, are definitions or expressions. The program's own uses of the macro decide.

use super::Lab;
use super::demand::Demand;
use super::observe::Observed;
use super::shape::{Role, Shape, Slot, Step, Usage};
use super::variant::Variant;
use crate::hygiene::MacroId;
use crate::program::Move;

/// Asks for a slot to hold definitions, if that is all that some use puts there.
pub fn definitions(
    lab: &mut Lab,
    id: MacroId,
    variant: &Variant,
    observed: &Observed,
) -> Option<Demand> {
    let is_form = |slot: &Slot| {
        let is_in_body = observed.spliced.contains(&slot.id)
            || observed.forms.iter().any(|(own, _)| *own == slot.id);
        is_in_body
            && !slot.role.usage.intersects(Usage::DEFN | Usage::BINDER)
            && !is_body(variant, slot, observed)
    };
    let paths = variant.shape.paths(|part| part.slot().is_some_and(is_form));
    if paths.is_empty() {
        return None;
    }
    let has_definitions = |path: &&Vec<Step>| {
        route(&variant.shape, path)
            .is_some_and(|route| lab.guesses.has_definitions(lab.store, id, route))
    };
    let slot = variant.shape.at(paths.iter().find(has_definitions)?)?.id()?;
    Some(Demand::Require(slot, vec![Slot::new(slot, Role::of(Usage::DEFN)).into()]))
}

/// Whether a slot is in a list of forms that ends the last list around it, and has a body to itself.
fn is_body(variant: &Variant, slot: &Slot, observed: &Observed) -> bool {
    let Some(mut path) = variant.shape.path_of(slot.id) else { return false };
    path.pop();
    let rest = variant.shape.at(&path).map(Shape::slots).unwrap_or_default();
    let Some(last) = observed
        .forms
        .iter()
        .find(|(own, _)| *own == slot.id)
        .and_then(|(_, body)| observed.forms.iter().rfind(|(_, own)| own.is(body)))
    else {
        return false;
    };
    rest.iter().all(|own| own.role.usage.contains(Usage::FORM))
        && rest.iter().any(|own| own.id == last.0)
}

/// How to find the parts of a use that stand where a path leads in a shape.
fn route(mut shape: &Shape, path: &[Step]) -> Option<Vec<Move>> {
    let mut moves = Vec::new();
    for &step in path {
        let after =
            |rest: &Shape| std::iter::successors(Some(rest), |own| own.child(Step::On)).count() - 1;
        moves.push(match (shape, step) {
            (Shape::Pair(..), Step::Into) => Move::First,
            (Shape::Pair(..), Step::On) => Move::Rest,
            (Shape::Repeat(repeat), Step::Into) => Move::AllButLast(after(&repeat.rest)),
            (Shape::Repeat(repeat), Step::On) => Move::Last(after(&repeat.rest)),
            _ => return None,
        });
        shape = shape.child(step)?;
    }
    Some(moves)
}
