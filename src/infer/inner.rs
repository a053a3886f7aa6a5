//! The signature of a macro that a template defines under the user's name.
//!
//! Its rules are analysed like any others. The outer operands in them are holes that belong to none of
//! its cases, and what becomes of those is passed back out.

use super::case::Case;
use super::derive::{Folding, analyse};
use super::observe::{Observed, Sighting};
use super::print::arrow;
use super::proposal::{Proposal, Ties};
use super::shape::{Keyword, Role, Usage};
use super::{Lab, Reason};
use crate::forms::Obstacle;

pub fn observe_keywords(lab: &mut Lab, case: &Case, observed: &mut Observed) -> Result<(), Reason> {
    for (name, id) in std::mem::take(&mut observed.keywords) {
        let unsure =
            |lab: &Lab| (lab.store.syntax.span(name), Obstacle::MakesMacro.words(lab.store));
        // The kernel goes one level deep, and so this ends.
        if lab.is_inner || lab.store.macros[id].rules().is_none() {
            return Err(unsure(lab));
        }
        let analysis = analyse(&mut lab.inner(), id, Folding::AtOnce)?;
        let proposal = Proposal::of(&analysis, Ties::empty(), &lab.store.syntax);
        let keyword =
            Some(Keyword::Defined(arrow(&proposal, lab.store).ok_or_else(|| unsure(lab))?.into()));
        let roles = analysis.foreign.iter().map(|&(hole, usage)| {
            let evaluated = if usage.contains(Usage::FORM) { Usage::EXPR } else { Usage::empty() };
            (hole, Role::of((usage - Usage::FORM) | evaluated))
        });
        for (hole, role) in roles.chain([(name, Role { keyword, ..Role::of(Usage::BINDER) })]) {
            let Some(slot) = case.slot_at(lab.store, hole) else { continue };
            let (span, scope) = (lab.store.syntax.span(hole), lab.store.home(id).binders());
            observed.sightings.push(Sighting { slot: slot.id, span, role, scope });
        }
    }
    Ok(())
}
