//! Finds signatures for macros that have none, and lemmas for their helpers.
//!
//! Inference only proposes, and the kernel proves or refuses each proposal. So nothing here needs to be sound.
//!
//! 1. Shapes (`derive`). A use starts as one hole. Its expansion is walked (`observe`, `calls`), and
//!    wherever a pattern or a type looks into a hole, the `case` is split by that pattern (`matching`, `demand`).
//! 2. Helpers (`family`). A call of a recursive macro that cannot be followed joins a family, by its
//!    static operands. Its other operands are nonterminals (`grammar`), and the call is read by what is
//!    known of those so far (`reading`). This is repeated until nothing changes.
//! 3. Scopes (`facts`). Each hole gets the least scope that holds all that it was seen under.
//! 4. The grammar becomes a `proposal`, which is made plain (`tidy`, `roll`) and put to the kernel (`prove`).

mod calls;
mod case;
mod compare;
mod declared;
mod demand;
mod derive;
mod facts;
mod family;
mod grammar;
mod inconsistent;
mod inner;
mod lab;
mod matching;
mod observe;
mod parameters;
mod print;
mod proposal;
mod prove;
mod reading;
mod roll;
mod scope;
mod shape;
mod tidy;
mod uses;
mod variant;

pub(crate) use lab::Lab;

use crate::hygiene::MacroId;
use crate::kernel::{Lemma, Status};
use crate::syntax::{Diagnostic, Span};
use derive::{Folding, analyse};
use prove::{Candidate, Proved, prove, search};
use rustc_hash::FxHashSet;

/// Why no signature was found, and where that shows.
type Reason = (Span, String);

/// Looks for a signature for each macro of a body that has none. Gives what that shows to be suspect.
pub fn infer_all(lab: &mut Lab, macros: &[MacroId]) -> Vec<Diagnostic> {
    for &id in macros {
        // An early guess was made before the rest of the body was known.
        if lab.guesses.of(id).is_tried
            && lab.store.macros[id].declaration.is_none()
            && matches!(lab.status(id), Status::Inferred | Status::Untyped)
        {
            let guess = lab.guesses.of_mut(id);
            (guess.is_tried, guess.found) = (false, None);
            lab.ledger.forget(lab.store, id);
        }
    }
    macros.iter().for_each(|&id| parameters::infer_parameter(lab, id));
    macros.iter().for_each(|&id| infer(lab, id));
    macros.iter().for_each(|&id| leave_to_caller(lab, id));
    // The operands of a helper are often its caller's own, and no user's.
    let callees =
        |&id: &MacroId| lab.store.named_by(id).into_iter().filter(move |&callee| callee != id);
    let helpers: FxHashSet<MacroId> = macros.iter().flat_map(callees).collect();
    macros
        .iter()
        .filter_map(|&id| {
            lab.guesses.of_mut(id).suspicion.take().filter(|_| !helpers.contains(&id))
        })
        .collect()
}

/// Says so if a helper is proved by a lemma. One that calls its operands gets no signature of its own:
/// that would be for procedures, and its callers pass it macros.
fn leave_to_caller(lab: &mut Lab, id: MacroId) {
    let Some((caller, has_continuation)) = lab.guesses.of(id).proved_within else { return };
    if lab.store.macros[id].declaration.is_some() {
        return;
    }
    if has_continuation && lab.status(id) == Status::Inferred {
        lab.guesses.of_mut(id).found = None;
        lab.ledger.forget(lab.store, id);
    }
    if lab.status(id) == Status::Untyped {
        let caller = lab.store.macro_name(caller);
        lab.give_reason(
            id,
            format!("it is proved within `{caller}`, and has no signature of its own"),
        );
    }
}

fn note_helpers(lab: &mut Lab, caller: MacroId, lemmas: &[Lemma]) {
    for lemma in lemmas {
        let (has_continuation, guess) =
            (lemma.has_keyword(lab.store), lab.guesses.of_mut(lemma.id));
        guess.proved_within.get_or_insert((caller, false)).1 |= has_continuation;
    }
}

/// Looks for a signature for one macro. The answer depends on no other guess, but those for syntax parameters.
pub fn infer(lab: &mut Lab, id: MacroId) {
    if lab.status(id) == Status::Pending {
        return support(lab, id);
    }
    if !lab.guesses.is_wanted(lab.store, lab.ledger, id) {
        return;
    }
    lab.guesses.of_mut(id).is_tried = true;
    match lab.aside(id, |lab| find(lab, id)) {
        Ok(candidate) => adopt(lab, id, candidate),
        Err((span, why)) => lab.give_reason(id, format!("{why}{}", place(lab, span, id))),
    }
}

/// A declared macro needs a candidate only for its lemmas.
fn find(lab: &mut Lab, id: MacroId) -> Result<Candidate, Reason> {
    let analysis = analyse(lab, id, Folding::AtOnce)?;
    let is_declared = lab.status(id) == Status::Pending;
    if !is_declared {
        lab.guesses.of_mut(id).suspicion = analysis.placings.warning(lab.store, id);
    }
    if analysis.families.len() == 1 {
        return if is_declared { Err(Reason::default()) } else { search(lab, &analysis) };
    }
    search(lab, &analysis).or_else(|reason| {
        let unrolled = analyse(lab, id, Folding::AfterOneStep);
        unrolled.and_then(|analysis| search(lab, &analysis)).map_err(|_| reason)
    })
}

/// Looks for lemmas with which a declared signature can be proved, or else for signatures for its helpers.
fn support(lab: &mut Lab, id: MacroId) {
    let found = lab.aside(id, |lab| find(lab, id)).ok();
    match found.filter(|candidate| !candidate.lemmas.is_empty()) {
        Some(candidate) => {
            note_helpers(lab, id, &candidate.lemmas);
            lab.guesses.of_mut(id).lemmas = candidate.lemmas;
        }
        None => {
            let mut helpers = lab.store.named_by(id);
            helpers.retain(|&helper| lab.is_untyped(helper));
            helpers.into_iter().for_each(|helper| infer(lab, helper));
        }
    }
}

/// If there is a graph, the candidate is proved once more, so that it learns the roles of the templates' own names.
fn adopt(lab: &mut Lab, id: MacroId, mut candidate: Candidate) {
    let known =
        candidate.proved.take().filter(|own| lab.graph.is_none() && own.proof.holds(lab.store));
    let Some(Proved { proof, basis }) = known.or_else(|| prove(lab, id, &candidate, &[]).ok())
    else {
        return;
    };
    note_helpers(lab, id, &candidate.lemmas);
    lab.guesses.of_mut(id).found = candidate.signature.map(|signature| (candidate.text, signature));
    lab.ledger.accept(lab.store, proof);
    // That may be left from an early guess.
    lab.ledger.record_mut(lab.store, id).basis.is_partial = false;
    lab.ledger.keep_basis(lab.store, id, basis);
    lab.ledger.qualify(lab.store, id);
}

fn place(lab: &Lab, span: Span, id: MacroId) -> String {
    lab.guesses.place(lab.store, id, span)
}
