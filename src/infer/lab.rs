//! What a search for a signature works with.

use crate::forms::{Graph, Store};
use crate::hygiene::MacroId;
use crate::kernel::{Goals, Ledger, Options, Status};
use crate::program::{Context, Guesses};
use crate::rules::Rules;
use std::rc::Rc;

pub struct Lab<'a> {
    pub store: &'a mut Store,
    pub ledger: &'a mut Ledger,
    pub guesses: &'a mut Guesses,
    /// Only the proof of an adopted signature writes to it.
    pub graph: Option<&'a mut Graph>,
    pub options: Options,
    /// The subtypings that the samples of one search have needed.
    pub goals: Goals,
    /// Other rules by which the samples of a macro are expanded. No proof sees them.
    pub guide: Option<(MacroId, Rc<Rules>)>,
}

impl<'a> Lab<'a> {
    pub fn new(cx: &'a mut Context) -> Lab<'a> {
        let options = Options {
            trusts_guesses: true,
            allows_free: cx.job.allows_free,
            depth: cx.place.depth,
        };
        Lab {
            store: cx.store,
            ledger: &mut cx.program.ledger,
            guesses: &mut cx.program.guesses,
            graph: cx.notes.graph.as_deref_mut(),
            options,
            goals: Goals::default(),
            guide: None,
        }
    }

    /// The rules by which samples are expanded.
    pub fn rules(&self, id: MacroId) -> Option<Rc<Rules>> {
        match &self.guide {
            Some((guided, rules)) if *guided == id => Some(rules.clone()),
            _ => self.store.macros[id].rules(),
        }
    }

    pub fn status(&self, id: MacroId) -> Status {
        self.ledger.status(self.store, id)
    }

    /// Whether a macro has neither a declaration nor a signature.
    pub fn is_untyped(&self, id: MacroId) -> bool {
        self.store.macros[id].declaration.is_none() && self.status(id) == Status::Untyped
    }

    pub fn give_reason(&mut self, id: MacroId, reason: String) {
        self.ledger.record_mut(self.store, id).reason = Some(reason);
    }

    /// Runs a search with the meanings of a macro's last moment. Its work is not the program's.
    pub fn aside<T>(&mut self, id: MacroId, search: impl FnOnce(&mut Lab) -> T) -> T {
        let Lab { store, ledger, guesses, options, .. } = self;
        let work = store.work;
        let found = store.at_moment(store.last_moment_of(id), |store| {
            search(&mut Lab {
                store,
                ledger,
                guesses,
                graph: None,
                options: *options,
                goals: Goals::default(),
                guide: None,
            })
        });
        self.store.work = work;
        found
    }
}
