//! The two searches for a grammar of uses, and the way from a grammar to a proved signature.

use super::Lab;
use super::discover::discover;
use super::grammar::{Grammar, Id};
use super::narrow::narrow;
use super::propose::{Choices, propose};
use super::prove::{Proposal, Prover, is_idle};
use super::scopes::{Uses, observe};
use super::simplify::simplify;
use super::{NODES, Reason, inconsistent, too_large};
use crate::signature::Type;
use crate::syntax::Span;

/// The shapes of the rules that accept a use.
fn accepted(grammar: &mut Grammar, lab: &Lab) -> Vec<Id> {
    let rules = lab.rules(grammar.subject);
    let shapes = grammar
        .of_macro(lab, grammar.subject)
        .into_iter()
        .zip(rules.iter().flat_map(|own| &own.rules));
    shapes
        .filter(|(_, rule)| !is_idle(lab, grammar.subject, rule))
        .map(|(shape, _)| shape)
        .collect()
}

/// Grows one grammar for all uses, which may be recursive.
pub fn by_growing(
    prover: &mut Prover,
    lab: &mut Lab,
    is_relaxed: bool,
) -> Result<Proposal, Reason> {
    for heeds_tokens in [false, true] {
        let mut grammar = Grammar::new(prover.id, heeds_tokens, prover.limit);
        grammar.knows_homes = is_relaxed;
        if lab.guesses.of(prover.id).weight > NODES {
            grammar.rounds = 2;
        }
        let variants = accepted(&mut grammar, lab);
        if variants.is_empty() {
            return Err((Span::NONE, "it accepts no use".to_owned()));
        }
        if discover(&mut grammar, lab, &variants).is_err() {
            break;
        }
        if !heeds_tokens {
            lab.guesses.of_mut(prover.id).suspicion =
                inconsistent::inconsistent_scope(&mut grammar, lab, &variants);
        }
        if let Some(proposal) = settle(prover, lab, &mut grammar, &variants) {
            return Ok(proposal);
        }
        if !grammar.has_passed_over_tokens {
            break;
        }
    }
    prover.loosened(lab).ok_or_else(|| prover.reason.clone().unwrap_or_else(too_large))
}

/// Lists small forms of use one by one, and keeps those that can be proved.
pub fn by_listing(prover: &mut Prover, lab: &mut Lab) -> Option<Proposal> {
    let mut grammar = Grammar::for_listing(prover.id, prover.limit);
    let mut variants = Vec::new();
    for start in accepted(&mut grammar, lab) {
        let mut own: Vec<Id> =
            narrow(&mut grammar, lab, start, &[])?.into_iter().map(|(form, _)| form).collect();
        let listed = own.len();
        own.retain(|&variant| {
            let mut part = prover.for_part(lab);
            settle(&mut part, lab, &mut grammar, &[variant])
                .or_else(|| part.loosened(lab))
                .is_some()
        });
        // A signature for a few odd uses of a rule would say nothing of the macro.
        variants.extend((2 * own.len() > listed).then_some(own)?);
    }
    grammar.rounds = Grammar::ROUNDS;
    settle(prover, lab, &mut grammar, &variants).or_else(|| prover.loosened(lab))
}

/// Tidies some variants, and finds a signature that has them.
fn settle(
    prover: &mut Prover,
    lab: &mut Lab,
    grammar: &mut Grammar,
    variants: &[Id],
) -> Option<Proposal> {
    for rolls in [true, false] {
        let root = simplify(grammar, variants, rolls)?;
        if let Some(proposal) = annotate(prover, lab, grammar, root) {
            return Some(proposal);
        }
    }
    None
}

/// Finds the kinds and the scopes of the operands of a grammar.
pub fn annotate(
    prover: &mut Prover,
    lab: &mut Lab,
    grammar: &mut Grammar,
    root: Id,
) -> Option<Proposal> {
    let (uses, apart) = observe(grammar, lab, root);
    prover.reason = prover.reason.take().or_else(|| uses.conflict.clone());
    let name = lab.store.macro_name(prover.id).to_owned();
    if let Some(proposal) = with_definitions(prover, lab, grammar, root, &uses) {
        return Some(proposal);
    }
    [&uses].into_iter().chain(Some(&apart).filter(|apart| apart.imports != uses.imports)).find_map(
        |uses| {
            prover.choose(lab, &|lab, choices| {
                propose(grammar, uses, root, choices, &name, &lab.store.syntax)
            })
        },
    )
}

/// Forms of a body that scope over later operands cannot be a `body`. They are all definitions or all
/// expressions, and only their pattern variable's name tells which.
fn with_definitions(
    prover: &mut Prover,
    lab: &mut Lab,
    grammar: &mut Grammar,
    root: Id,
    uses: &Uses,
) -> Option<Proposal> {
    let is_named = |name: &str| {
        name == "d"
            || (name.starts_with("def") && !name.starts_with("default"))
            || name.starts_with("decl")
    };
    let is_meant = |id: Id| {
        grammar
            .variable(id)
            .name
            .is_some_and(|name| is_named(lab.store.syntax.names.text(name).trim_start_matches('?')))
    };
    let meant: Vec<Id> = uses
        .usage
        .iter()
        .filter(|&(&id, usage)| usage.is_in_body && is_meant(id))
        .map(|(&id, _)| id)
        .collect();
    if meant.is_empty() {
        return None;
    }
    let name = lab.store.macro_name(prover.id).to_owned();
    let generous = propose(grammar, uses, root, &mut Choices::default(), &name, &lab.store.syntax);
    if let Some(proposal) =
        generous.contains("| body]").then(|| prover.holds(lab, generous)).flatten()
    {
        return Some(proposal);
    }
    meant.iter().for_each(|&id| grammar.variable_mut(id).ty = Some(Type::DEFN));
    let (uses, _) = observe(grammar, lab, root);
    let found = prover.choose(lab, &|lab, choices| {
        propose(grammar, &uses, root, choices, &name, &lab.store.syntax)
    });
    meant.iter().for_each(|&id| grammar.variable_mut(id).ty = None);
    found
}
