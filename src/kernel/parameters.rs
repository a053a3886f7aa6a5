//! The signature of a syntax parameter holds if each of its transformers keeps it.

use super::outcome::Draft;
use super::verify::{Claim, Setting, f_life};
use super::{Ledger, Options, Status, Unsaid, wording};
use crate::forms::{Notes, Obstacle, Store, Transformer};
use crate::hygiene::MacroId;
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::syntax::Span;

/// The proof for the default, and for the transformers that were given before there was a signature.
pub(super) fn all_transformers(setting: &mut Setting, claim: Claim, default: MacroId) -> Draft {
    let (span, ledger) = (setting.store.macros[claim.id].span, &*setting.ledger);
    let mut all = Draft { unsure: ledger.why_distrusted(span), ..Draft::default() };
    if ledger.is_open_parameter(span) {
        all.basis.unsaid = Unsaid::OF_AN_OPERAND;
    }
    for id in [ledger.given(claim.id), &[default]].concat() {
        if !all.has_failed() {
            let mut draft = one_transformer(setting, Claim { id, ..claim });
            all.findings.append(&mut draft.findings);
            all.absorb(draft);
        }
    }
    all
}

fn one_transformer(setting: &mut Setting, claim: Claim) -> Draft {
    setting.store.types.tally.note(Rule::Param);
    let obstacle = match setting.store.macros[claim.id].transformer {
        Transformer::Rules(_) => match f_life(setting, claim) {
            draft if draft.basis.unsaid.concerns_every_use() => Obstacle::LeakyTransformer,
            draft if rereads(setting, &draft) => Obstacle::RereadingTransformer,
            draft => return draft,
        },
        Transformer::Procedure if setting.store.only_refuses(claim.id) => return Draft::default(),
        Transformer::Procedure => Obstacle::ProceduralTransformer,
        Transformer::Broken | Transformer::Primitive => Obstacle::BrokenTransformer,
    };
    Draft::unsure(setting.store.macros[claim.id].span, obstacle.words(setting.store))
}

/// A use of a parameter cannot be expanded in place of being read.
fn rereads(setting: &Setting, draft: &Draft) -> bool {
    let mut used =
        draft.basis.rests_on.iter().map(|&used| setting.ledger.rereads(setting.store, used));
    !draft.basis.unsaid.rereads.is_empty() || used.any(|rereads| !rereads.is_empty())
}

/// F-PARAM: holds a transformer to the signature that its parameter has by now, if any. Gives the
/// macros that this rests on, or why the signature must be given up. Uses have been read by it, so
/// the program is then read again.
pub fn f_param(
    store: &mut Store,
    ledger: &mut Ledger,
    notes: &mut Notes,
    id: MacroId,
    given: MacroId,
    options: Options,
) -> Result<Vec<MacroId>, (Span, String)> {
    let (own, span) = (ledger.typing(store, id), store.macros[id].span);
    let is_typed = !matches!(own.status, Status::Untyped | Status::Rejected)
        && !is_waived(Condition::Parameterization);
    let Some(domain) = own.domain.filter(|_| is_typed) else { return Ok(Vec::new()) };
    let claim = Claim { id: given, domain, declared_at: store.macros[id].declared_at() };
    let options = Options { is_trial: own.status == Status::Inferred, ..options };
    let mut draft = one_transformer(
        &mut Setting { store, ledger, options, lemmas: &[], graph: notes.graph.as_deref_mut() },
        claim,
    );
    let doubt = match (draft.error(), own.status) {
        (Some(error), Status::Inferred) => Some((error.span, wording::transformers_differ(error))),
        (Some(_), _) | (_, Status::Assumed) => None,
        (None, _) => draft.unsure.take(),
    };
    if let Some(doubt) = doubt {
        ledger.distrust(span, doubt.clone());
        return Err(doubt);
    }
    if own.status != Status::Inferred {
        notes.findings.append(&mut draft.findings);
    }
    let mut unsaid = draft.basis.unsaid;
    for &used in draft.basis.rests_on.iter().filter(|&&used| used != id) {
        unsaid |= ledger.unsaid_of(store, Some(used));
    }
    let basis = &mut ledger.record_mut(store, id).basis;
    basis.is_partial |= draft.basis.is_partial;
    unsaid |= basis.unsaid;
    if unsaid != basis.unsaid {
        ledger.open_parameter(span);
    }
    Ok(draft.basis.rests_on)
}
