//! What resolving and expanding share, and a proof has no part in: phases, procedural macros,
//! imports, and the caches that make a walk over a program fast.
//!
//! A walk is told its [`Job`] when it starts, and that never changes. Where something else must be
//! read, such as a library or the code of a transformer, another walk reads it.

mod assignments;
mod context;
mod gaps;
mod guesses;
mod lookups;
mod phases;
mod plans;
mod procedural;
mod recall;
mod redexes;
mod shared;
mod stages;
mod syntax_case;
mod tidying;
mod written_uses;

pub(crate) use assignments::{Assignments, is_constant};
pub(crate) use context::{Context, Job, Product};
pub(crate) use gaps::{Gap, Gaps};
pub(crate) use guesses::Guesses;
pub(crate) use lookups::{find, look_up};
pub(crate) use phases::{Failed, Phases, TopForm, in_next_phase};
pub(crate) use procedural::{DefinitionContext, TransformerError};
pub(crate) use recall::{Anchors, Fingerprint, Memory, judge_once};
pub(crate) use redexes::Redexes;
pub(crate) use shared::OfProgram;
pub(crate) use stages::{Inference, Interfaces, Libraries, Stages, Transformers, Wanted};
pub(crate) use syntax_case::{Clause, Compiled, Quotation};
pub(crate) use tidying::Tidying;
pub(crate) use written_uses::Move;

use crate::hygiene::Moment;
use crate::kernel::Ledger;
use crate::syntax::{Diagnostic, Node, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// What the walks over one program have learnt, and leave for later ones.
pub struct Program {
    pub ledger: Ledger,
    pub guesses: Guesses,
    pub phases: Phases,
    pub reading: Reading,
    /// What a stepper needs, if there is one.
    pub redexes: Option<Redexes>,
    /// The expanded bodies of the libraries, each after those that it imports.
    pub libraries: Vec<Node>,
    /// Whether a template's free name is also looked for where its macro is used.
    pub finds_names_at_use: bool,
    pub plans: plans::Plans,
    pub stages: Stages,
    /// What earlier readings of its file have found, in a run that is repeated after edits.
    pub memory: Option<Arc<Memory>>,
}

/// What decides whether a program must be read again, and how.
#[derive(Default)]
pub struct Reading {
    /// The uses that fit a signature and must be expanded all the same, each with its warning.
    pub exceptions: FxHashMap<Span, Option<Diagnostic>>,
    /// The top-level forms in which some use has been read by an inferred signature.
    pub guessed_in: FxHashSet<Moment>,
    /// How many expressions have been read that a body would take for definitions.
    pub splicings: u32,
    /// How many uses their macros have refused on purpose.
    pub refusals: u32,
    /// What it has passed over.
    pub gaps: Gaps,
}

impl Program {
    pub fn new(stages: Stages) -> Program {
        Program {
            ledger: Ledger::default(),
            guesses: Guesses::default(),
            phases: Phases::default(),
            reading: Reading::default(),
            redexes: None,
            libraries: Vec::new(),
            finds_names_at_use: false,
            plans: plans::Plans::default(),
            stages,
            memory: None,
        }
    }

    /// Gives the reading up if a newer edit has made it stale. See [`Memory::stop_if_stale`].
    #[inline]
    pub fn stop_if_stale(&self) {
        self.memory.iter().for_each(|memory| memory.stop_if_stale());
    }

    /// How much has been found that an earlier reading should not have relied on.
    pub fn retractions(&self) -> usize {
        self.ledger.retractions() + self.reading.exceptions.len()
    }
}
