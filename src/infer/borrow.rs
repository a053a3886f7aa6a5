//! Macros that pass their operands on to another macro, whose signature has types for them.

use super::Lab;
use super::frame::{Frame, Names, frames};
use super::propose::declaration;
use super::prove::{Proposal, Prover};
use crate::hygiene::MacroId;
use crate::kernel::Status;
use crate::rules::{Pattern, Rule};
use crate::signature::Type;
use crate::syntax::Symbol;
use crate::syntax::print::literal;
use crate::syntax::signature::Signature;

/// A type of clauses with fewer variants is small enough to be found again.
const MANY: usize = 4;

/// The macros beside this one that it calls, and that have proved signatures.
fn lenders(lab: &Lab, id: MacroId) -> Vec<(Type, Signature)> {
    let lender = |callee: MacroId| {
        let found = lab.ledger.typing(lab.store, callee);
        let is_proved = matches!(found.status, Status::Inferred | Status::Verified);
        let is_beside = lab.store.macros[callee].origin == lab.store.macros[id].origin;
        Some((
            found.domain.filter(|_| is_proved && is_beside)?,
            lab.guesses.signature(lab.store, callee)?.clone(),
        ))
    };
    lab.store.named_by(id).into_iter().filter_map(lender).collect()
}

/// A wrapper whose patterns look into no operand often has just the signature of the macro that it wraps.
pub fn by_copying(prover: &mut Prover, lab: &mut Lab) -> Option<Proposal> {
    let is_flat = |rule: &Rule| {
        lab.store
            .syntax
            .elements(rule.pattern_node)
            .all(|operand| lab.store.syntax.ident(operand).is_some())
    };
    lab.rules(prover.id).filter(|rules| rules.rules.iter().all(is_flat))?;
    lenders(lab, prover.id).into_iter().find_map(|(domain, lender)| {
        prover.shared = lender.definitions;
        let shown = lab.store.types.show_signature(domain, &lab.store.syntax);
        let (uses, result) = shown.rsplit_once(" -> ")?;
        prover.holds(lab, declaration(lab.store.macro_name(prover.id), uses, result))
    })
}

/// A list of clauses goes on to a macro that has a type for them.
pub fn by_borrowing(prover: &mut Prover, lab: &mut Lab) -> Option<Proposal> {
    let id = prover.id;
    let clauses = |(domain, lender): (Type, Signature)| {
        Some((lab.store.types.clause_of(domain, MANY)?, lender))
    };
    let (clause, lender) = lenders(lab, id).into_iter().find_map(clauses)?;
    prover.shared = lender.definitions;
    let mut names = Names::of(lab, id);
    if let Some((frame, tag)) = tagged_list(lab, id) {
        return in_a_list(prover, lab, &names, clause, frame, &literal(&lab.store.syntax, tag));
    }
    names.clause = lab.store.types.show(clause, &lab.store.syntax);
    frames(lab, id).into_iter().find_map(|frame| prover.holds(lab, frame.signature(&names)))
}

/// The place at which every pattern has a list that starts with one literal.
fn tagged_list(lab: &Lab, id: MacroId) -> Option<(Frame, Symbol)> {
    let tagged = |rule: &Rule| {
        let Pattern::List(list) = &rule.pattern else { return None };
        list.before.iter().enumerate().find_map(|(before, operand)| match operand {
            Pattern::List(inner) if let Some(Pattern::Literal(tag)) = inner.before.first() => {
                Some((before, list.before.len() - before - 1, lab.store.syntax.names.symbol(*tag)))
            }
            _ => None,
        })
    };
    let rules = lab.rules(id)?;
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
    lab: &mut Lab,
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
    for variant in lab.store.types.alternatives(clause)? {
        let variant = lab.store.types.show(variant, &lab.store.syntax);
        let binds = if variant.contains(" exports ") || !variant.starts_with('(') {
            ""
        } else {
            " exports {}"
        };
        let text = around(format!("(reserved {tag} c:[{variant}{binds}])"));
        variants.extend(prover.for_part(lab).holds(lab, text).map(|_| variant));
    }
    prover.holds(lab, names.clause_types(&variants, true) + &around(names.list(tag)))
}
