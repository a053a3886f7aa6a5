//! Macros that pass their operands on to another macro, whose signature has types for them.

use super::frame::{Frame, Names, frames};
use super::named_by;
use super::propose::declaration;
use super::prove::{Proposal, Prover};
use crate::rules::{Pattern, Rule};
use crate::scope::{MacroId, Resolver, Status};
use crate::signature::Type;
use crate::syntax::Symbol;
use crate::syntax::print::literal;
use crate::syntax::signature::Signature;

/// A type of clauses with fewer variants is small enough to be found again.
const MANY: usize = 4;

/// The macros beside this one that it calls, and that have proved signatures.
fn lenders(resolver: &Resolver, id: MacroId) -> Vec<(Type, Signature)> {
    let lender = |callee: MacroId| {
        let found = &resolver.macros[callee.index()];
        let is_proved = matches!(found.status, Status::Inferred | Status::Verified);
        let domain = found
            .domain
            .filter(|_| is_proved && found.origin == resolver.macros[id.index()].origin)?;
        Some((domain, found.signature.clone()?))
    };
    named_by(resolver, id).into_iter().filter_map(lender).collect()
}

/// A wrapper whose patterns look into no operand often has just the signature of the macro that it wraps.
pub fn by_copying(prover: &mut Prover, resolver: &mut Resolver) -> Option<Proposal> {
    let is_flat = |rule: &Rule| {
        resolver
            .syntax
            .elements(rule.pattern_node)
            .all(|operand| resolver.syntax.ident(operand).is_some())
    };
    resolver.macros[prover.id.index()].rules().filter(|rules| rules.rules.iter().all(is_flat))?;
    lenders(resolver, prover.id).into_iter().find_map(|(domain, lender)| {
        prover.shared = lender.definitions;
        let shown = resolver.types.show_signature(domain, &resolver.syntax);
        let (uses, result) = shown.rsplit_once(" -> ")?;
        prover.holds(resolver, declaration(resolver.macro_name(prover.id), uses, result))
    })
}

/// A list of clauses goes on to a macro that has a type for them.
pub fn by_borrowing(prover: &mut Prover, resolver: &mut Resolver) -> Option<Proposal> {
    let id = prover.id;
    let clauses = |(domain, lender): (Type, Signature)| {
        Some((resolver.types.clause_of(domain, MANY)?, lender))
    };
    let (clause, lender) = lenders(resolver, id).into_iter().find_map(clauses)?;
    prover.shared = lender.definitions;
    let mut names = Names::of(resolver, id);
    if let Some((frame, tag)) = tagged_list(resolver, id) {
        return in_a_list(prover, resolver, &names, clause, frame, &literal(&resolver.syntax, tag));
    }
    names.clause = resolver.types.show(clause, &resolver.syntax);
    frames(resolver, id)
        .into_iter()
        .find_map(|frame| prover.holds(resolver, frame.signature(&names)))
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
    rules
        .rules
        .iter()
        .all(|rule| tagged(rule) == Some(first))
        .then_some((Frame { before, after }, tag))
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
        let binds = if variant.contains(" exports ") || !variant.starts_with('(') {
            ""
        } else {
            " exports {}"
        };
        let text = around(format!("(reserved {tag} c:[{variant}{binds}])"));
        variants.extend(prover.for_part(resolver).holds(resolver, text).map(|_| variant));
    }
    prover.holds(resolver, names.clause_types(&variants, true) + &around(names.list(tag)))
}
