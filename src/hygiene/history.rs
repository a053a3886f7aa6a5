//! What names have meant at a top level, where a definition or an import may give one a new meaning.
//!
//! Top-level forms are numbered as they are read, and such a number is a *moment*. A form sees the
//! meanings of its own moment, as it would at a prompt.

use super::{BindingId, Denotation, Env, Scopes};
use crate::syntax::Ident;
use rustc_hash::FxHashMap;
use std::cell::Cell;

pub type Moment = u32;

/// A name's new binding, and the moment from which it holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub since: Moment,
    pub binding: BindingId,
}

#[derive(Clone, Default)]
pub struct History {
    latest: Moment,
    /// By frame, then by name. A name that has had only one meaning is not here.
    changes: FxHashMap<u32, FxHashMap<Ident, Vec<Change>>>,
    /// The forms that do more than give a keyword its rules, in order.
    active: Vec<Moment>,
    /// For each form that only defines a procedure or a macro, the first form that may run its code.
    pub first_runs: FxHashMap<Moment, Moment>,
    /// Whether code keeps the variable that a name meant when it was read, however late it runs.
    pub binds_early: bool,
    /// How many lookups have depended on the moment. A cache must not keep what such a lookup gave.
    pub consultations: Cell<u64>,
    /// The last change that a lookup has relied on.
    pub relied_on: Cell<Option<Change>>,
}

impl History {
    pub fn next_moment(&mut self, is_active: bool) -> Moment {
        self.latest += 1;
        self.active.extend(is_active.then_some(self.latest));
        self.latest
    }

    /// The last moment in a range at which a macro may be used.
    pub fn last_active(&self, moments: std::ops::Range<Moment>) -> Option<Moment> {
        let earlier = &self.active[..self.active.partition_point(|&moment| moment < moments.end)];
        earlier.last().copied().filter(|moment| moments.contains(moment))
    }

    pub fn of(&self, frame: &Env, ident: Ident) -> &[Change] {
        self.changes
            .get(&frame.number())
            .and_then(|names| names.get(&ident))
            .map_or(&[], Vec::as_slice)
    }

    pub fn has_changes(&self, frame: &Env) -> bool {
        self.changes.contains_key(&frame.number())
    }

    /// Once a library has been read, everyone sees only its last meanings.
    pub fn close(&mut self, top: &Env) {
        self.changes.remove(&top.number());
        self.changes.remove(&top.imports().number());
    }
}

impl Scopes {
    pub fn is_variable(&self, binding: BindingId) -> bool {
        self.binding(binding).denotation == Denotation::Variable
    }

    /// Comes before a frame gets a binding. If that changes what a name means at a top level, earlier
    /// forms keep the old meaning.
    pub fn note_rebinding(&mut self, frame: &Env, ident: Ident, binding: BindingId) {
        if !frame.is_top() || frame.get(ident).is_none_or(|old| old == binding || self.is_weak(old))
        {
            return;
        }
        let first =
            frame.own(ident).map(|own| Change { since: self.binding(own).since, binding: own });
        let changes =
            self.history.changes.entry(frame.number()).or_default().entry(ident).or_default();
        changes.extend(first.filter(|_| changes.is_empty()));
        changes.push(Change { since: self.now, binding });
        self.binding_mut(binding).is_redefinition = true;
    }

    /// What a name that has changed means at this moment.
    #[cold]
    pub fn as_of_now(&self, env: &Env, ident: Ident) -> Option<BindingId> {
        let mut later = None;
        for frame in env.outwards() {
            let Some(last) = frame.own(ident) else { continue };
            let changes = self.history.of(frame, ident);
            if changes.is_empty() {
                return Some(last);
            }
            self.history.consultations.update(|count| count + 1);
            if let Some(&change) = changes.iter().rfind(|change| change.since <= self.now) {
                self.history.relied_on.update(|known| known.max(Some(change)));
                return Some(change.binding);
            }
            // A name that is not yet bound is taken for a variable, which a later definition fills.
            later =
                changes.iter().find(|change| self.is_variable(change.binding)).or(changes.first());
        }
        later.map(|change| change.binding)
    }

    /// The variable that a later definition puts in the place of a built-in or imported one.
    pub fn successor(&self, env: &Env, ident: Ident, binding: BindingId) -> Option<Change> {
        let changes = env.outwards().flat_map(|frame| self.history.of(frame, ident));
        let next = changes.filter(|change| change.since > self.now).min()?;
        Some(*next).filter(|next| next.binding != binding && self.is_variable(next.binding))
    }
}
