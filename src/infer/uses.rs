//! Breaks the one tie that rules leave: whether operands that land among the forms of a body, and are
//! no whole body, are definitions or expressions. The program's own uses of the macro decide.

use super::Lab;
use super::demand::Demand;
use super::observe::Observed;
use super::shape::{Role, Shape, Slot, Step, Usage};
use super::variant::Variant;
use crate::forms::Store;
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::syntax::Node;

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
    let name = lab.store.syntax.names.symbol(lab.store.macros[id].name);
    let uses = lab.guesses.operands_after(&lab.store.syntax, name);
    let (store, env) = (&*lab.store, lab.store.home(id));
    let has_definitions = |path: &&Vec<Step>| {
        let mut lists = uses.iter().map(|&own| forms_at(store, own, &variant.shape, path));
        lists.any(|forms| {
            !forms.is_empty() && forms.iter().all(|&own| is_definition(store, own, env))
        })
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

/// The parts of some operands that stand where a path leads in a shape.
fn forms_at(store: &Store, form: Node, shape: &Shape, path: &[Step]) -> Vec<Node> {
    let Some((&step, deeper)) = path.split_first() else { return vec![form] };
    let (syntax, Some(child)) = (&store.syntax, shape.child(step)) else { return Vec::new() };
    let parts = match (shape, syntax.pair(form)) {
        (Shape::Pair(..), Some((first, rest))) => {
            vec![if step == Step::Into { first } else { rest }]
        }
        (Shape::Repeat(repeat), _) => {
            let after =
                std::iter::successors(Some(&repeat.rest), |own| own.child(Step::On)).count() - 1;
            let count = syntax.elements(form).count().saturating_sub(after);
            match step {
                Step::Into => syntax.elements(form).take(count).collect(),
                Step::On => vec![(0..count).fold(form, |list, _| store.operands_in(list))],
            }
        }
        _ => Vec::new(),
    };
    parts.into_iter().flat_map(|part| forms_at(store, part, child, deeper)).collect()
}

fn is_definition(store: &Store, form: Node, env: &Env) -> bool {
    store.syntax.pair(form).is_some_and(|(head, _)| match store.denotation(head, env) {
        Denotation::Macro(id) => {
            store.macros[id].domain().is_some_and(|own| store.types.defines(own))
        }
        denotation => denotation == Denotation::Core(Core::DefineSyntax),
    })
}
