//! Finds signatures for macros that have none.
//!
//! Inference only proposes, and the checker proves or refuses each proposal. So nothing here needs
//! to be sound, and it works by example:
//!
//! 1. The patterns give a grammar of uses (`grammar`).
//! 2. Small samples of it are expanded (`sample`). Where an operand flows into the pattern of a
//!    later step, the grammar grows by that pattern (`discover`), up to a fixed point.
//! 3. The grammar is folded into the form that a person would write (`simplify`).
//! 4. More samples show what each operand is used as, and which binders it lands under (`scopes`).
//! 5. The result is printed (`propose`), in a few variations, until the checker proves one
//!    (`prove`). Some faults that it finds have a remedy (`repair`).
//!
//! Where the grammar does not stop growing, forms of use are listed one by one instead (`narrow`), as
//! the variants of a signature (`search`) or of a type of clauses (`clauses`, `borrow`).

mod borrow;
mod clauses;
mod discover;
mod frame;
mod grammar;
mod inconsistent;
mod lab;
mod narrow;
mod parameters;
mod propose;
mod prove;
mod relax;
mod repair;
mod sample;
mod scopes;
mod search;
mod simplify;
mod sketch;

pub(crate) use lab::Lab;
pub(crate) use sketch::Sketching;

use crate::hygiene::MacroId;
use crate::kernel::Status;
use crate::syntax::{Diagnostic, Span, deeper, limits};
use prove::{Claim, Proposal, Proved, Prover, prove};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The most syntax that one search may make, beyond a share for each rule.
const NODES: usize = 40_000;
/// A search may also read each template so many times, since one may call a macro with a long expansion.
const READINGS: usize = 6;
/// A list of clauses takes a proof for each kind of clause.
const NODES_FOR_CLAUSES: usize = 1_000_000;

const FEW: usize = 4;

/// Why no signature was found, and where that shows.
type Reason = (Span, String);

/// Looks for a signature for each macro of a body that has none. Gives what that shows to be suspect.
pub fn infer_all(lab: &mut Lab, macros: &[MacroId]) -> Vec<Diagnostic> {
    for &id in macros {
        // An early guess was made before the rest of the body was known.
        if lab.guesses.of(id).is_tried
            && matches!(lab.status(id), Status::Inferred | Status::Untyped)
        {
            let guess = lab.guesses.of_mut(id);
            (guess.is_tried, guess.found) = (false, None);
            lab.ledger.forget(lab.store, id);
        }
    }
    macros.iter().for_each(|&id| parameters::infer_parameter(lab, id));
    macros.iter().for_each(|&id| infer(lab, id));
    // The operands of a helper are often its caller's own, and no user's.
    let callees =
        |&id: &MacroId| lab.store.named_by(id).into_iter().filter(move |&callee| callee != id);
    let helpers: FxHashSet<MacroId> = macros.iter().flat_map(callees).collect();
    let (inner, outer): (Vec<MacroId>, Vec<MacroId>) =
        macros.iter().partition(|id| helpers.contains(id));
    outer.into_iter().chain(inner).for_each(|id| infer_narrowly(lab, id));
    macros
        .iter()
        .filter_map(|&id| {
            lab.guesses.of_mut(id).suspicion.take().filter(|_| !helpers.contains(&id))
        })
        .collect()
}

/// Looks for a signature for one macro, after those of the macros that it names.
pub fn infer(lab: &mut Lab, id: MacroId) {
    let Some(rules) = lab.rules(id).filter(|_| lab.guesses.is_wanted(lab.store, lab.ledger, id))
    else {
        return;
    };
    lab.guesses.of_mut(id).is_tried = true;
    // A large macro of another file is followed by its rules, or every importer would repeat the search.
    let file = |lab: &Lab, id: MacroId| {
        lab.store.syntax.sources.file_of(lab.store.macros[id].span).map(|file| file.base)
    };
    for callee in lab.store.named_by(id) {
        if file(lab, callee) == file(lab, id) || is_small(lab, callee) {
            deeper(|| infer(lab, callee));
        }
    }
    let found = lab.aside(id, |lab| {
        let grown = |lab: &mut Lab, is_relaxed: bool| {
            within(lab, id, NODES, |prover, lab| search::by_growing(prover, lab, is_relaxed))
        };
        if let Some(proposal) = within(lab, id, NODES_FOR_CLAUSES, borrow::by_borrowing) {
            return Ok(proposal);
        }
        grown(lab, false).or_else(|reason| {
            // Samples are expanded by the relaxed rules, and proposals are proved of the real ones.
            let guide = relax::relaxed(lab, id, &rules).map(Rc::new);
            let is_worth_it = guide.is_some() || lab.store.named_by(id).contains(&id);
            lab.guide = guide.map(|guide| (id, guide));
            let relaxed = is_worth_it.then(|| grown(lab, true).ok()).flatten();
            lab.guide = None;
            let is_settled = lab.store.macros[id].is_settled;
            let relaxed = relaxed.or_else(|| within(lab, id, NODES, borrow::by_copying));
            let listed =
                || is_settled.then(|| within(lab, id, NODES_FOR_CLAUSES, clauses::by_clauses))?;
            relaxed.or_else(listed).ok_or(reason)
        })
    });
    match found {
        Ok(proposal) => adopt(lab, id, proposal),
        Err((span, why)) => lab.give_reason(id, format!("{why}{}", place(lab, span, id))),
    }
}

/// Looks for a signature that covers only the small uses. It would be too narrow for a proof that
/// has followed the macro's rules, so such a macro gets none.
fn infer_narrowly(lab: &mut Lab, id: MacroId) {
    let is_followed = lab.ledger.record(id).is_some_and(|record| record.is_followed);
    if !lab.is_untyped(id) || is_followed || lab.rules(id).is_none() {
        return;
    }
    if let Some(proposal) = lab.aside(id, |lab| within(lab, id, 2 * NODES, search::by_listing)) {
        adopt(lab, id, proposal);
    }
}

/// Runs a search that may make so much syntax.
fn within<T>(
    lab: &mut Lab,
    id: MacroId,

    nodes: usize,
    search: impl FnOnce(&mut Prover, &mut Lab) -> T,
) -> T {
    let rule_count = lab.rules(id).map_or(0, |rules| rules.rules.len());
    let weight = lab.guesses.of(id).weight;
    let share = 300 * rule_count + READINGS * weight.min(4 * NODES);
    let limit = (lab.store.syntax.size() + nodes + share).min(limits::NODES / 2);
    // A proof that is under way at the limit may finish, if it is not much larger.
    let capacity = std::mem::replace(&mut lab.store.syntax.capacity, limit + 4 * NODES);
    let found = search(&mut Prover::new(id, Claim::Whole, limit), lab);
    lab.store.syntax.capacity = capacity;
    found
}

/// Proves a proposal once more, so that the graph learns the roles of the templates' own names.
fn adopt(lab: &mut Lab, id: MacroId, proposal: Proposal) {
    let Ok(Proved { proof, basis, signature }) = prove(lab, id, &proposal, Claim::Whole) else {
        return;
    };
    lab.guesses.of_mut(id).found = Some((proposal.text, signature));
    lab.ledger.accept(lab.store, proof);
    // That may be left from an early guess.
    lab.ledger.record_mut(lab.store, id).basis.is_partial = false;
    lab.ledger.keep_basis(lab.store, id, basis);
    lab.ledger.qualify(lab.store, id);
}

/// A macro and those that it names, directly or not, as far as `goes_on` allows. It may stop past `most`.
fn reached_from(
    lab: &Lab,
    id: MacroId,
    most: usize,
    goes_on: impl Fn(MacroId) -> bool,
) -> Vec<MacroId> {
    let (mut all, mut next) = (vec![id], 0);
    while next < all.len() && all.len() <= most {
        for callee in lab.store.named_by(all[next]) {
            all.extend((goes_on(callee) && !all.contains(&callee)).then_some(callee));
        }
        next += 1;
    }
    all
}

/// Whether a macro depends on only a few others that have no signature.
fn is_small(lab: &Lab, id: MacroId) -> bool {
    reached_from(lab, id, FEW, |callee| lab.status(callee) == Status::Untyped).len() <= FEW
}

fn place(lab: &Lab, span: Span, id: MacroId) -> String {
    let sources = &lab.store.syntax.sources;
    let own = sources.file_of(lab.store.macros[id].span).filter(|file| file.span().contains(span));
    own.map(|file| file.position(file.range(span).start))
        .map_or(String::new(), |(line, column)| format!(" (at {line}:{column})"))
}

fn too_large() -> Reason {
    (Span::NONE, "its uses are too varied to describe within the work allowed".to_owned())
}
