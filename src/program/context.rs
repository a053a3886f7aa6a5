//! What it takes to start a walk over a program.

use super::{Program, Wanted};
use crate::forms::{Notes, Noting, Place, Store};
use crate::hygiene::{Env, Moment};

/// What a walk makes of a program.
#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    /// Its findings and its binding graph. Uses are read by their signatures.
    Resolution,
    /// Portable Scheme. Stencils are only for a program that is known to check.
    Expansion { by_stencils: bool },
    /// The few forms that the evaluator has.
    Lowering,
}

/// What one walk is to do.
#[derive(Clone)]
pub struct Job {
    pub product: Product,
    pub allows_free: bool,
    /// Whether the program is only checked, as a part of its project, so that no other job needs its exact meaning.
    pub is_review: bool,
    /// Whether uses may be read by inferred signatures.
    pub trusts_guesses: bool,
    /// Whether the forms are those of an imported library, whose faults are not reported.
    pub is_import: bool,
    /// Whether they are an expansion that is compared with an assumed signature.
    pub is_audit: bool,
    /// Whether a stepper may reduce them.
    pub is_reducible: bool,
    /// For the code of a transformer: where the names of its templates are looked up.
    pub root: Option<Env>,
    /// How many transformers' code lies around the forms, and how many transformers are running.
    pub nesting: u32,
    pub running: u32,
}

impl Default for Job {
    fn default() -> Job {
        Job {
            product: Product::Resolution,
            allows_free: false,
            is_review: false,
            trusts_guesses: true,
            is_import: false,
            is_audit: false,
            is_reducible: true,
            root: None,
            nesting: 0,
            running: 0,
        }
    }
}

impl Job {
    pub fn expands(&self) -> bool {
        self.product != Product::Resolution
    }

    /// Whether the forms come from a transformer, which must not reach a file.
    pub fn is_confined(&self) -> bool {
        self.running > 0 || self.root.is_some()
    }
}

/// The tables, a job, and where to write: what a stage passes to a later one in place of its walk.
pub struct Context<'a> {
    pub store: &'a mut Store,
    pub program: &'a mut Program,
    pub notes: Notes<'a>,
    pub job: Job,
    pub place: Place,
}

impl<'a> Noting<'a> for Context<'a> {
    fn parts(&mut self) -> (&mut Store, &mut Notes<'a>, &Place) {
        (self.store, &mut self.notes, &self.place)
    }
}

impl Context<'_> {
    /// Brings in a part of an imported library that only running code can reach.
    pub fn want(&mut self, wanted: Wanted) {
        self.program.stages.libraries.clone().supply(self, wanted);
    }

    pub fn reborrow(&mut self) -> Context<'_> {
        self.with_job(self.job.clone())
    }

    pub fn with_job(&mut self, job: Job) -> Context<'_> {
        Context {
            store: self.store,
            program: self.program,
            notes: self.notes.reborrow(),
            job,
            place: self.place,
        }
    }

    /// The same job, on forms that are no part of the expansion at hand.
    pub fn apart(&mut self) -> Context<'_> {
        let place = self.place.apart();
        Context { place, ..self.reborrow() }
    }

    /// Reads forms apart, with the meanings that names have at some moment.
    pub fn at_moment<T>(&mut self, moment: Moment, read: impl FnOnce(&mut Context) -> T) -> T {
        let Context { store, program, notes, job, place } = self.apart();
        store.at_moment(moment, |store| read(&mut Context { store, program, notes, job, place }))
    }

    /// The same job, where the roles of names are not wanted.
    pub fn without_graph(mut self) -> Self {
        self.notes.graph = None;
        self
    }
}
