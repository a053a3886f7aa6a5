//! Macros that pass a list of clauses on to another macro, whose signature has a type for them.

use super::frame::{Frame, Names, frames, quoted};
use super::named_by;
use super::prove::{Proposal, Prover};
use crate::rules::{Pattern, Rule};
use crate::scope::{MacroId, Resolver, Status};
use crate::syntax::Symbol;
use crate::types::Type;

/// A type of clauses with fewer variants is small enough to be found again.
const MANY: usize = 4;

pub fn by_borrowing(prover: &mut Prover, resolver: &mut Resolver) -> Option<Proposal> {
    let id = prover.id;
    let (clause, lender) = named_by(resolver, id).into_iter().find_map(|callee| {
        let found = &resolver.macros[callee.index()];
        let is_proved = matches!(found.status, Status::Inferred | Status::Verified);
        let domain = found.domain.filter(|_| is_proved && found.origin == resolver.macros[id.index()].origin)?;
        Some((resolver.types.clause_of(domain, MANY)?, found.signature.clone()?))
    })?;
    prover.shared = lender.definitions;
    let mut names = Names::of(resolver, id);
    if let Some((frame, tag)) = tagged_list(resolver, id) {
        return in_a_list(prover, resolver, &names, clause, frame, &quoted(resolver, tag));
    }
    names.clause = resolver.types.show(clause, &resolver.syntax);
    frames(resolver, id).into_iter().find_map(|frame| prover.holds(resolver, frame.signature(&names)))
}

/// The place at which every pattern has a list that starts with one literal.
fn tagged_list(resolver: &Resolver, id: MacroId) -> Option<(Frame, Symbol)> {
    let tagged = |rule: &Rule| {
        let Pattern::List(list) = &rule.pattern else { return None };
        list.before.iter().enumerate().find_map(|(before, operand)| match operand {
            Pattern::List(inner) if let Some(Pattern::Literal(tag)) = inner.before.first() => {
                Some((before, list.before.len() - before - 1, resolver.syntax.names.symbol(*tag)))
            }
            _ => None,
        })
    };
    let rules = resolver.macros[id.index()].rules()?;
    let first @ (before, after, tag) = tagged(rules.rules.first()?)?;
    rules.rules.iter().all(|rule| tagged(rule) == Some(first)).then_some((Frame { before, after }, tag))
}

/// A macro that goes through such a list itself may not take every clause, so it gets a type of its own.
/// It carries the operands before the list along, under more and more binders.
fn in_a_list(
    prover: &mut Prover,
    resolver: &mut Resolver,
    names: &Names,
    clause: Type,
    Frame { before, after }: Frame,
    tag: &str,
) -> Option<Proposal> {
    let around = |list: String| {
        names.declaration(&format!(
            "({}{list}{})",
            "reserved expr under c ".repeat(before),
            " expr under c".repeat(after)
        ))
    };
    let mut variants = vec![names.group(tag)];
    for variant in resolver.types.alternatives(clause)? {
        let variant = resolver.types.show(variant, &resolver.syntax);
        let binds = if variant.contains(" exports ") || !variant.starts_with('(') { "" } else { " exports {}" };
        let text = around(format!("(reserved {tag} c:[{variant}{binds}])"));
        variants.extend(prover.for_part(resolver).holds(resolver, text).map(|_| variant));
    }
    prover.holds(resolver, names.clause_types(&variants, true) + &around(names.list(tag)))
}
