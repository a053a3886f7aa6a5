//! Uses that fit a signature, and that must be expanded all the same.
//!
//! A proof takes an `expr` for a plain expression, a `defn` for a definition of variables, and a
//! literal for its meaning alone. Where an operand is more than that, the signature does not tell
//! what the use means. That often shows only after the use has been read, so the use is noted here
//! and the program is read again.

use super::Resolving;
use crate::forms::{Body, Use, Walk, Walked};
use crate::hygiene::{BindingId, Env, MacroId};
use crate::kernel::{Status, changes_syntax, keyword_leaf};
use crate::signature::{Former, Leaf};
use crate::syntax::{Diagnostic, Node};

impl Walk<'_, Resolving<'_>> {
    /// Has a use expanded from the next reading on.
    #[cold]
    pub(super) fn except(&mut self, form: Node, warning: Option<Diagnostic>) {
        let known =
            self.maker.program.reading.exceptions.entry(self.store.syntax.span(form)).or_default();
        *known = known.take().or(warning);
    }

    #[inline]
    pub(super) fn is_excepted(&mut self, id: MacroId, form: Node) -> bool {
        let exceptions = &self.maker.program.reading.exceptions;
        if exceptions.is_empty() || self.store.macros[id].is_primitive() {
            return false;
        }
        let Some(warning) = exceptions.get(&self.store.syntax.span(form)) else { return false };
        self.notes.findings.extend(warning.clone());
        true
    }

    /// Reads the leaves of a use. One that a body would splice is more than an expression.
    #[inline]
    pub(super) fn read_operands(&mut self, read: Use) -> Walked<()> {
        let (form, splicings) = (read.node, self.maker.program.reading.splicings);
        self.read_leaves(read)?;
        if splicings != self.maker.program.reading.splicings {
            self.except(form, None);
        }
        Ok(())
    }

    /// Makes an exception of a use whose operands are more than its proof took them for.
    #[inline]
    pub(super) fn examine_operands(&mut self, read: &Use, envs: &[Env]) {
        let unsaid = self.maker.program.ledger.unsaid_of(self.store, read.id);
        let is_literal =
            |leaf: &Leaf| matches!(self.store.types.former(leaf.ty), Former::Literal(..));
        let is_called = unsaid.calls && keyword_leaf(self.store, read, envs).is_some();
        let is_spelled =
            unsaid.spells && self.notes.graph.is_some() && read.parse.leaves.iter().any(is_literal);
        let is_reread = unsaid.rereads.affect(self.store, read.node, &read.env);
        if is_called || is_spelled || is_reread || (unsaid.sees_names && self.notes.graph.is_some())
        {
            self.except(read.node, None);
        }
    }

    pub(super) fn examine_definitions(&mut self, read: &Use) {
        if changes_syntax(self.store, read) {
            self.except(read.node, None);
        }
    }

    /// Notes that a first pass takes the word of a macro's signature for what a form is.
    #[inline]
    pub(super) fn note_early_use(&mut self, id: MacroId, form: Node) {
        let (store, Resolving { program, early, .. }) = (&*self.store, &mut self.maker);
        if store.macros[id].is_settled || store.macros[id].is_built_in {
            return;
        }
        if program.ledger.status(store, id) == Status::Pending {
            program.ledger.record_mut(store, id).is_relied_on = true;
        }
        early.push((id, store.syntax.span(form), store.scopes.now));
    }

    /// A new definition may undo what the first pass over its body has taken for granted: a macro is
    /// proved with the meanings in the complete body, and the operands of a definition are expanded
    /// with them.
    #[inline]
    pub(super) fn except_early_uses(&mut self, body: &mut Body, binding: BindingId) {
        let (store, Resolving { program, early, .. }) = (&*self.store, &mut self.maker);
        if early.is_empty() && body.scanned_uses.is_empty() {
            return;
        }
        // Earlier top-level forms are served by proofs for their own moments.
        early.retain(|&(id, _, moment)| moment == store.scopes.now && !store.macros[id].is_settled);
        if !store.changes_syntax(binding, &body.env) {
            return;
        }
        let ident = store.scopes.binding(binding).ident;
        let was_bound = store.scopes.resolve(&store.syntax, ident, &body.env).is_ok();
        let undone = if was_bound || store.literals.contains(&store.syntax.names.symbol(ident)) {
            early.len()
        } else {
            0
        };
        for span in
            body.scanned_uses.drain(..).chain(early.drain(..undone).map(|(_, span, _)| span))
        {
            program.reading.exceptions.entry(span).or_default();
        }
    }
}
