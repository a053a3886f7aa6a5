//! What a search for a signature works with.

use crate::forms::{Graph, Store};
use crate::hygiene::MacroId;
use crate::kernel::{Ledger, Options, Status};
use crate::program::{Context, Guesses, Memory};
use crate::syntax::limits;

pub struct Lab<'a> {
    pub store: &'a mut Store,
    pub ledger: &'a mut Ledger,
    pub guesses: &'a mut Guesses,
    /// Only the proof of an adopted signature writes to it.
    pub graph: Option<&'a mut Graph>,
    pub options: Options,
    /// It tells whether an edit has made the search stale.
    pub memory: Option<&'a Memory>,
    /// Whether the macro is one that a template defines.
    pub is_inner: bool,
}

impl<'a> Lab<'a> {
    pub fn new(cx: &'a mut Context) -> Lab<'a> {
        let options = Options {
            trusts_guesses: false,
            is_trial: true,
            allows_free: cx.job.allows_free,
            depth: cx.place.depth,
        };
        Lab {
            store: cx.store,
            ledger: &mut cx.program.ledger,
            guesses: &mut cx.program.guesses,
            graph: cx.notes.graph.as_deref_mut(),
            options,
            memory: cx.program.memory.as_deref(),
            is_inner: false,
        }
    }

    pub fn inner(&mut self) -> Lab<'_> {
        let Lab { store, ledger, guesses, options, memory, .. } = self;
        Lab {
            store,
            ledger,
            guesses,
            graph: None,
            options: *options,
            memory: *memory,
            is_inner: true,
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
        let Lab { store, ledger, guesses, options, memory, .. } = self;
        let (work, limit) = (store.work, store.syntax.size() + limits::INFERENCE_NODES);
        let limited = store.limited_in.borrow().len();
        let capacity = std::mem::replace(&mut store.syntax.capacity, limit.min(limits::NODES / 2));
        let found = store.at_moment(store.last_moment_of(id), |store| {
            let lab = &mut Lab {
                store,
                ledger,
                guesses,
                graph: None,
                options: *options,
                memory: *memory,
                is_inner: false,
            };
            // Shapes are copied and compared by recursion, which their size bounds.
            stacker::maybe_grow(6 << 20, 32 << 20, || search(lab))
        });
        (self.store.work, self.store.syntax.capacity) = (work, capacity);
        self.store.limited_in.get_mut().truncate(limited);
        found
    }
}
