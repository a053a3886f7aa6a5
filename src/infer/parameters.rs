//! A syntax parameter gets the signature of one of its transformers, if all the others keep it too.

use super::prove::{Claim, Proposal, prove};
use super::{adopt, aside, infer, place};
use crate::scope::{MacroId, Resolver, Status};
use crate::syntax::Span;

/// The most transformers that are asked for a proposal.
const PROPOSERS: usize = 4;

/// The templates that give it a transformer must have been read.
pub fn infer_parameter(resolver: &mut Resolver, id: MacroId) {
    let subject = &resolver.macros[id.index()];
    let is_wanted = subject.status == Status::Untyped && subject.declared_at.is_none();
    let Some(parameter) = subject.parameter.as_ref().filter(|_| is_wanted) else { return };
    let mut proposers: Vec<MacroId> =
        [parameter.default].into_iter().chain(parameter.given.iter().copied()).collect();
    proposers.retain(|own| resolver.macros[own.index()].rules().is_some());
    proposers.sort_by_key(|own| resolver.macros[own.index()].span);
    proposers.dedup_by_key(|own| resolver.macros[own.index()].span);
    proposers.truncate(PROPOSERS);
    let mut texts = Vec::new();
    for proposer in proposers {
        infer(resolver, proposer);
        texts.extend(resolver.macros[proposer.index()].inferred.clone());
    }
    let mut reason = (Span::NONE, "no signature was found for any of its transformers".to_owned());
    for text in texts {
        let proposal = Proposal { text, shared: Default::default() };
        match aside(resolver, id, |resolver| prove(resolver, id, &proposal, Claim::Whole)) {
            Ok(_) => return adopt(resolver, id, proposal),
            Err(refusal) => reason = refusal.reason,
        }
    }
    let why = format!("it is a syntax parameter: {}{}", reason.1, place(resolver, reason.0, id));
    resolver.macros[id.index()].reason = Some(why);
}
