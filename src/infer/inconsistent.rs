//! A fault that signatures make visible: one expression, under a binder in one rule and not in another.

use super::Lab;
use super::discover::root_of;
use super::grammar::{Grammar, Id, Shape};
use super::sample::{Turn, samples};
use super::scopes::binders;
use crate::signature::Former;
use crate::syntax::{Code, Diagnostic, Span, Symbol};

/// Where one rule puts an expression: under a binder of that rule, or outside it.
struct Placing {
    variant: Id,
    names: (Symbol, Symbol),
    is_under: bool,
    span: Span,
}

fn has_token(grammar: &Grammar, mut id: Id) -> bool {
    while let Shape::Pair(first, rest) = grammar.shape(id) {
        if matches!(grammar.shape(first), Shape::Constant(_)) {
            return true;
        }
        id = rest;
    }
    false
}

/// Operands are matched up by name. A rule with a constant tag is a helper, with scopes of its own.
pub fn inconsistent_scope(
    grammar: &mut Grammar,
    lab: &mut Lab,
    variants: &[Id],
) -> Option<Diagnostic> {
    let variants: Vec<Id> =
        variants.iter().copied().filter(|&variant| !has_token(grammar, variant)).collect();
    let root = (variants.len() > 1).then(|| root_of(grammar, &variants))?;
    let mut placings: Vec<Placing> = Vec::new();
    for sample in samples(grammar, lab, root) {
        let own = |hole| match sample
            .instances
            .get(hole)
            .map(|instance| (&instance.path[..], grammar.variable(instance.variable).name))
        {
            Some((&[Turn::Variant(_, variant)], Some(name))) => Some((variant, name)),
            _ => None,
        };
        let types = &lab.store.types;
        let of_kind = |is_it: fn(Former) -> bool| {
            sample.observed.seen.iter().filter(move |seen| is_it(types.former(seen.ty)))
        };
        let bound: Vec<_> = of_kind(|former| former == Former::Bvar)
            .filter(|seen| !sample.observed.defined.contains(&seen.hole))
            .collect();
        for seen in of_kind(|former| former == Former::Expr)
            .filter(|seen| !bound.iter().any(|binder| binder.hole == seen.hole))
        {
            for binder in bound.iter().take(20) {
                let Some(((variant, expression), (_, name))) =
                    own(&seen.hole).zip(own(&binder.hole))
                else {
                    continue;
                };
                let is_under =
                    binders(&sample, &seen.scope).iter().any(|(hole, _)| *hole == binder.hole);
                placings.extend((placings.len() < 400).then_some(Placing {
                    variant,
                    names: (expression, name),
                    is_under,
                    span: seen.span,
                }));
            }
        }
    }
    let rivals = |inside: &'_ Placing| {
        placings.iter().position(|other| {
            other.names == inside.names && other.variant != inside.variant && !other.is_under
        })
    };
    let (inside, outside) = placings
        .iter()
        .filter(|placing| placing.is_under)
        .find_map(|inside| Some((inside, &placings[rivals(inside)?])))?;
    let (expression, binder) =
        (lab.store.syntax.names.text(inside.names.0), lab.store.syntax.names.text(inside.names.1));
    let message = format!(
        "`{expression}` lies under `{binder}` in one rule of `{}`, and outside it in another",
        lab.store.macro_name(grammar.subject)
    );
    let warning = Diagnostic::new(Code::InconsistentScope, inside.span, message)
        .here(format!("under `{binder}`"))
        .label(outside.span, format!("outside `{binder}`"));
    Some(
        warning.note(format!(
            "a use whose `{expression}` mentions `{binder}` changes its meaning with the form of the use"
        )),
    )
}
