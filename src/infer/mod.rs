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
mod lint;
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

use crate::check::qualify;
use crate::rules::Rules;
use crate::scope::{Denotation, MacroId, Resolver, Status, Transformer};
use crate::syntax::{Diagnostic, Span, deeper, limits};
use prove::{Claim, Proposal, Prover, prove};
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
pub fn infer_all(resolver: &mut Resolver, macros: &[MacroId]) -> Vec<Diagnostic> {
    for &id in macros {
        // An early guess was made before the rest of the body was known.
        let found = &mut resolver.macros[id.index()];
        if found.is_tried
            && found.declared_at.is_none()
            && matches!(found.status, Status::Inferred | Status::Untyped)
        {
            (found.is_tried, found.status, found.domain, found.inferred) =
                (false, Status::Untyped, None, None);
        }
    }
    macros.iter().for_each(|&id| parameters::infer_parameter(resolver, id));
    macros.iter().for_each(|&id| infer(resolver, id));
    // The operands of a helper are often its caller's own, and no user's.
    let helpers: FxHashSet<MacroId> = macros
        .iter()
        .flat_map(|&id| named_by(resolver, id).into_iter().filter(move |&callee| callee != id))
        .collect();
    let (inner, outer): (Vec<MacroId>, Vec<MacroId>) =
        macros.iter().partition(|id| helpers.contains(id));
    outer.into_iter().chain(inner).for_each(|id| infer_narrowly(resolver, id));
    macros
        .iter()
        .filter_map(|id| {
            resolver.macros[id.index()].suspicion.take().filter(|_| !helpers.contains(id))
        })
        .collect()
}

/// The macros that the templates of a macro name.
pub fn named_by(resolver: &Resolver, id: MacroId) -> Vec<MacroId> {
    let Some(rules) = resolver.macros[id.index()].rules() else { return Vec::new() };
    let home = &resolver.scopes.origins[rules.origin.0 as usize];
    let names = rules.rules.iter().flat_map(|rule| &rule.introduced);
    names
        .filter_map(|&name| {
            if let (Denotation::Macro(id), _) =
                resolver.scopes.denotation(&resolver.syntax, name, home)
            {
                Some(id)
            } else {
                None
            }
        })
        .collect()
}

/// Looks for a signature for one macro, after those of the macros that it names.
pub fn infer(resolver: &mut Resolver, id: MacroId) {
    let subject = &mut resolver.macros[id.index()];
    let Some(rules) = subject.rules().filter(|_| subject.is_guessable()) else { return };
    subject.is_tried = true;
    // A large macro of another file is followed by its rules, or every importer would repeat the search.
    let file = |resolver: &Resolver, id: MacroId| {
        resolver.syntax.sources.file_of(resolver.macros[id.index()].span).map(|file| file.base)
    };
    for callee in named_by(resolver, id) {
        if file(resolver, callee) == file(resolver, id) || is_small(resolver, callee) {
            deeper(|| infer(resolver, callee));
        }
    }
    let found = aside(resolver, id, |resolver| {
        let grown = |resolver: &mut Resolver, is_relaxed: bool| {
            within(resolver, id, &rules, NODES, |prover, resolver| {
                search::by_growing(prover, resolver, is_relaxed)
            })
        };
        if let Some(proposal) =
            within(resolver, id, &rules, NODES_FOR_CLAUSES, borrow::by_borrowing)
        {
            return Ok(proposal);
        }
        grown(resolver, false).or_else(|reason| {
            // Samples are expanded by the relaxed rules, and proposals are proved of the real ones.
            let guide = relax::relaxed(resolver, id, &rules).map(Rc::new);
            let is_worth_it = guide.is_some() || named_by(resolver, id).contains(&id);
            resolver.macros[id.index()].transformer =
                Transformer::Rules(guide.unwrap_or_else(|| rules.clone()));
            let relaxed = is_worth_it.then(|| grown(resolver, true).ok()).flatten();
            resolver.macros[id.index()].transformer = Transformer::Rules(rules.clone());
            let is_settled = resolver.macros[id.index()].is_settled;
            let relaxed =
                relaxed.or_else(|| within(resolver, id, &rules, NODES, borrow::by_copying));
            let listed = || {
                is_settled
                    .then(|| within(resolver, id, &rules, NODES_FOR_CLAUSES, clauses::by_clauses))?
            };
            relaxed.or_else(listed).ok_or(reason)
        })
    });
    match found {
        Ok(proposal) => adopt(resolver, id, proposal),
        Err((span, why)) => {
            resolver.macros[id.index()].reason = Some(format!("{why}{}", place(resolver, span, id)))
        }
    }
}

/// Looks for a signature that covers only the small uses. It would be too narrow for a proof that
/// has followed the macro's rules, so such a macro gets none.
fn infer_narrowly(resolver: &mut Resolver, id: MacroId) {
    let subject = &resolver.macros[id.index()];
    let is_wanted =
        subject.status == Status::Untyped && subject.declared_at.is_none() && !subject.is_followed;
    let Some(rules) = subject.rules().filter(|_| is_wanted) else { return };
    if let Some(proposal) =
        aside(resolver, id, |resolver| within(resolver, id, &rules, 2 * NODES, search::by_listing))
    {
        adopt(resolver, id, proposal);
    }
}

/// Runs a search so that it leaves no findings, and no marks in the graph.
fn aside<T>(resolver: &mut Resolver, id: MacroId, search: impl FnOnce(&mut Resolver) -> T) -> T {
    let (work, graph, known) = (resolver.work, resolver.graph.take(), resolver.diagnostics.len());
    let expanding = std::mem::replace(&mut resolver.expanding, false);
    let found = resolver.at_moment(resolver.last_moment_of(id), search);
    resolver.diagnostics.truncate(known);
    (resolver.work, resolver.graph, resolver.expanding) = (work, graph, expanding);
    found
}

/// Runs a search that may make so much syntax.
fn within<T>(
    resolver: &mut Resolver,
    id: MacroId,
    rules: &Rc<Rules>,
    nodes: usize,
    search: impl FnOnce(&mut Prover, &mut Resolver) -> T,
) -> T {
    let weight = resolver.macros[id.index()].weight;
    let share = 300 * rules.rules.len() + READINGS * weight.min(4 * NODES);
    let limit = (resolver.syntax.size() + nodes + share).min(limits::NODES / 2);
    // A proof that is under way at the limit may finish, if it is not much larger.
    let capacity = std::mem::replace(&mut resolver.syntax.capacity, limit + 4 * NODES);
    let found = search(&mut Prover::new(id, rules.clone(), Claim::Whole, limit), resolver);
    resolver.syntax.capacity = capacity;
    found
}

/// Proves a proposal once more, so that the graph learns the roles of the templates' own names.
fn adopt(resolver: &mut Resolver, id: MacroId, proposal: Proposal) {
    let Ok(outcome) = prove(resolver, id, &proposal, Claim::Whole) else { return };
    let subject = &mut resolver.macros[id.index()];
    (subject.status, subject.reason, subject.inferred) =
        (Status::Inferred, None, Some(proposal.text));
    // That may be left from an early guess.
    subject.is_partial = false;
    outcome.record(resolver, id);
    qualify(resolver, id);
}

/// A macro and those that it names, directly or not, as far as `goes_on` allows. It may stop past `most`.
fn reached_from(
    resolver: &Resolver,
    id: MacroId,
    most: usize,
    goes_on: impl Fn(MacroId) -> bool,
) -> Vec<MacroId> {
    let (mut all, mut next) = (vec![id], 0);
    while next < all.len() && all.len() <= most {
        for callee in named_by(resolver, all[next]) {
            all.extend((goes_on(callee) && !all.contains(&callee)).then_some(callee));
        }
        next += 1;
    }
    all
}

/// Whether a macro depends on only a few others that have no signature.
fn is_small(resolver: &Resolver, id: MacroId) -> bool {
    reached_from(resolver, id, FEW, |callee| {
        resolver.macros[callee.index()].status == Status::Untyped
    })
    .len()
        <= FEW
}

fn place(resolver: &Resolver, span: Span, id: MacroId) -> String {
    let sources = &resolver.syntax.sources;
    let own =
        sources.file_of(resolver.macros[id.index()].span).filter(|file| file.span().contains(span));
    own.map(|file| file.position(file.range(span).start))
        .map_or(String::new(), |(line, column)| format!(" (at {line}:{column})"))
}

fn too_large() -> Reason {
    (Span::NONE, "its uses are too varied to describe within the work allowed".to_owned())
}
