//! The signature of a syntax parameter holds if each of its transformers keeps it (rule F-PARAM).

use super::{Outcome, verify};
use crate::scope::{MacroId, Resolver, Status, Stop, Transformer, Unsaid, Walk};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::syntax::Span;

/// The proof for the default, and for the transformers that were given before there was a signature.
pub fn verify_parameter(resolver: &mut Resolver, id: MacroId, trusts_guesses: bool) -> Outcome {
    let subject = &resolver.macros[id.index()];
    let unsure = resolver.distrusted.get(&subject.span).cloned();
    let is_open = resolver.exceptions.parameters.contains(&subject.span);
    let unsaid = if is_open { Unsaid::OF_AN_OPERAND } else { Unsaid::default() };
    let mut all = Outcome { unsure, unsaid, ..Outcome::default() };
    let transformers =
        subject.parameter.iter().flat_map(|own| own.given.iter().copied().chain([own.default]));
    for transformer in transformers.collect::<Vec<_>>() {
        if all.unsure.is_none() && !all.has_errors() {
            let mut outcome = verify_transformer(resolver, id, transformer, trusts_guesses);
            all.findings.append(&mut outcome.findings);
            all.absorb(outcome);
        }
    }
    all
}

fn verify_transformer(
    resolver: &mut Resolver,
    id: MacroId,
    transformer: MacroId,
    trusts_guesses: bool,
) -> Outcome {
    resolver.types.tally.note(Rule::Param);
    let (domain, declared_at) =
        (resolver.macros[id.index()].domain, resolver.macros[id.index()].declared_at);
    let own = &mut resolver.macros[transformer.index()];
    (own.domain, own.declared_at) = (domain, declared_at);
    let unsure = |span: Span, why: &str| Outcome {
        unsure: Some((span, why.to_owned())),
        ..Outcome::default()
    };
    match (own.transformer.clone(), own.span) {
        (Transformer::Rules(_), span) => Some(verify(resolver, transformer, trusts_guesses))
            .filter(|outcome| !outcome.unsaid.concerns_every_use())
            .unwrap_or_else(|| {
                unsure(span, "one of its transformers exports a name, or lets a definition out")
            }),
        (Transformer::Procedure, _) if resolver.only_refuses(transformer) => Outcome::default(),
        (Transformer::Procedure, span) => unsure(span, "one of its transformers is procedural"),
        (_, span) => unsure(span, "one of its transformers has an error"),
    }
}

/// Holds a transformer to the signature that its parameter has by now. Uses have been read by that,
/// so if it must be given up, the program is read again.
pub fn conform(resolver: &mut Resolver, id: MacroId, transformer: MacroId) -> Walk<()> {
    if is_waived(Condition::Parameterization) {
        return Ok(());
    }
    let status = resolver.macros[id.index()].status;
    let mut outcome = verify_transformer(resolver, id, transformer, status == Status::Inferred);
    for used in outcome
        .rests_on
        .iter()
        .filter(|&&used| used != id)
        .map(|used| &resolver.macros[used.index()])
    {
        outcome.unsaid |=
            if used.status == Status::Pending { Unsaid::OF_AN_OPERAND } else { used.unsaid };
    }
    let doubt = match (outcome.findings.iter().find(|finding| finding.code.is_error()), status) {
        (Some(fault), Status::Inferred) => {
            Some((fault.span, format!("its transformers differ: {}", fault.message)))
        }
        (Some(_), _) | (_, Status::Assumed) => None,
        (None, _) => outcome.unsure,
    };
    if let Some((span, why)) = doubt {
        resolver.distrusted.entry(resolver.macros[id.index()].span).or_insert((span, why.clone()));
        return if resolver.proof.is_some() {
            Err(Box::new(Stop::Unsure(span, why)))
        } else {
            Ok(())
        };
    }
    if status != Status::Inferred {
        resolver.diagnostics.append(&mut outcome.findings);
    }
    let parameter = &mut resolver.macros[id.index()];
    parameter.is_partial |= outcome.is_partial;
    let mut unsaid = parameter.unsaid;
    unsaid |= outcome.unsaid;
    if unsaid != parameter.unsaid {
        resolver.exceptions.parameters.insert(parameter.span);
    }
    resolver.proof.iter_mut().for_each(|proof| proof.rests_on.append(&mut outcome.rests_on));
    Ok(())
}
