//! A syntax parameter gets the signature of one of its transformers, if all the others keep it too.

use super::Lab;
use super::prove::{Candidate, prove, read};
use super::{adopt, infer, place};
use crate::hygiene::MacroId;
use crate::syntax::Span;

/// The most transformers that are asked for a proposal.
const PROPOSERS: usize = 4;

/// The templates that give it a transformer must have been read.
pub fn infer_parameter(lab: &mut Lab, id: MacroId) {
    let Some(parameter) = lab.store.macros[id].parameter.filter(|_| lab.is_untyped(id)) else {
        return;
    };
    let mut proposers = [&[parameter.default], lab.ledger.given(id)].concat();
    proposers.retain(|own| lab.store.macros[*own].rules().is_some());
    proposers.sort_by_key(|own| lab.store.macros[*own].span);
    proposers.dedup_by_key(|own| lab.store.macros[*own].span);
    proposers.truncate(PROPOSERS);
    let mut texts = Vec::new();
    for proposer in proposers {
        infer(lab, proposer);
        texts.extend(lab.guesses.of(proposer).found.iter().map(|(text, _)| text.clone()));
    }
    let mut reason = (Span::NONE, "no signature was found for any of its transformers".to_owned());
    for text in texts {
        let domains = read(lab, &text, &[lab.store.macros[id].origin]);
        let Some((domain, signature)) = domains.ok().and_then(|(_, mut own)| own.pop()) else {
            continue;
        };
        let candidate = Candidate { text, signature, domain, lemmas: Vec::new(), proved: None };
        match lab.aside(id, |lab| prove(lab, id, &candidate, &[])) {
            Ok(_) => return adopt(lab, id, candidate),
            Err(refusal) => reason = refusal.reason,
        }
    }
    let why = format!("it is a syntax parameter: {}{}", reason.1, place(lab, reason.0, id));
    lab.give_reason(id, why);
}
