//! The top level: a body whose forms come one after another, and may define a name again.

use super::{Body, Doubt, Maker, Noting, Store, Walk, WalkError};
use crate::hygiene::{BindingId, Denotation, Env, MacroId, Moment};
use crate::syntax::{Ident, Node, Symbol};
use rustc_hash::FxHashMap;

/// A file with more runaway forms than this is not worth more time.
const MOST_LIMITS: usize = 2;

impl<M: Maker> Walk<'_, M> {
    /// The first pass over top-level forms.
    pub fn scan_top_level(&mut self, body: &mut Body, forms: &[Node]) {
        let (env, mut moments) = (body.env.clone(), Vec::with_capacity(forms.len()));
        for &form in forms {
            let transformer = self
                .store
                .syntax
                .elements(form)
                .nth(2)
                .and_then(|spec| self.store.syntax.head_name(spec));
            let is_active = (self.store.syntax.head_name(form), transformer)
                != (Some("define-syntax"), Some("syntax-rules"));
            (self.place.steps, self.store.scopes.now) =
                (0, self.store.scopes.history.next_moment(is_active));
            moments.push(self.store.scopes.now);
            body.scanned_uses.clear();
            let scanned =
                if self.gives_up(body.limits) { Ok(()) } else { self.scan(body, form, &env) };
            if let Err(WalkError::Limit(error)) = scanned.map_err(|stop| *stop) {
                self.notes.findings.push(error);
                body.limits += 1;
                env.open();
            }
        }

        let history = &self.store.scopes.history;
        if history.has_changes(&env) || history.has_changes(env.imports()) {
            self.find_first_runs(forms, &moments);
        }
    }

    pub fn gives_up(&self, limits: usize) -> bool {
        limits >= MOST_LIMITS || (limits > 0 && self.store.is_spent())
    }

    /// The binding that a top-level definition stands for. All those of one variable are that variable.
    pub fn define_at_top(&mut self, body: &Body, made: BindingId) -> BindingId {
        let (ident, frame) = (self.store.scopes.binding(made).ident, &body.env);
        let own = frame.own(ident).filter(|&own| own >= body.first_binding);
        let earlier =
            self.store.scopes.history.of(frame, ident).iter().map(|change| change.binding);
        let mut variables = own
            .into_iter()
            .chain(earlier)
            .filter(|&old| old >= body.first_binding && self.store.scopes.is_variable(old));
        let binding =
            variables.next().filter(|_| self.store.scopes.is_variable(made)).unwrap_or(made);
        drop(variables);
        if binding == made {
            self.store.scopes.binding_mut(made).since = self.store.scopes.now;
        }
        // Guile keeps a keyword and a variable in one cell, and Chez in two.
        let changes_kind = own.is_some_and(|own| {
            self.store.scopes.is_variable(own) != self.store.scopes.is_variable(made)
        });
        if changes_kind
            || (body.forbids_redefinition && frame.get(ident).is_some_and(|old| old != made))
        {
            self.doubt(ident, Doubt::DefinedAgain);
        }
        if let Some(Denotation::Macro(id)) =
            own.filter(|&own| own != binding).map(|own| self.store.scopes.binding(own).denotation)
        {
            self.store.macros[id].replaced_at.get_or_insert(self.store.scopes.now);
        }
        if !self.maker.is_for_syntax() {
            self.store.scopes.note_rebinding(frame, ident, binding);
        }
        binding
    }

    /// The variable that a reference means, where the program defines its name again.
    ///
    /// Code that has run by then keeps the old variable in Chez and in Guile. Code that first runs
    /// later gets the new one in Guile, as R7RS has it, and the old one in Chez.
    #[cold]
    pub fn variable_in_force(&mut self, ident: Ident, binding: BindingId, env: &Env) -> BindingId {
        let (now, own) = (self.store.scopes.now, self.store.scopes.binding(binding));
        let first_run = self.store.scopes.history.first_runs.get(&now).copied().unwrap_or(now);
        let is_in_own_definition =
            own.is_redefinition && own.since == first_run && own.since == now;
        let (written, home) = self.store.scopes.written(&self.store.syntax, ident, env);
        let successor = self.store.scopes.successor(home, written, binding);
        if is_in_own_definition || successor.is_some() {
            self.doubt(ident, Doubt::UsedBeforeRedefinition);
        }
        if self.store.scopes.history.binds_early {
            return binding;
        }
        // A transformer is compiled when it first runs.
        successor
            .filter(|next| next.since < first_run || self.maker.is_for_syntax())
            .map_or(binding, |next| next.binding)
    }

    /// A definition's code may run as soon as a form that does run names it, directly or not.
    fn find_first_runs(&mut self, forms: &[Node], moments: &[Moment]) {
        let mut waiting: FxHashMap<Symbol, Vec<(Node, Moment)>> = FxHashMap::default();
        for (&form, &moment) in forms.iter().zip(moments) {
            if let Some(name) = self.only_defines(form) {
                waiting.entry(name).or_default().push((form, moment));
                self.store.scopes.history.first_runs.insert(moment, Moment::MAX);
                continue;
            }
            let mut running = vec![form];
            while let Some(code) = running.pop() {
                let names =
                    self.store.syntax.atoms(code).filter_map(|atom| self.store.syntax.symbol(atom));
                for (definition, own) in names.filter_map(|name| waiting.remove(&name)).flatten() {
                    self.store.scopes.history.first_runs.insert(own, moment);
                    running.push(definition);
                }
            }
        }
    }

    /// The name that a form defines, if by its look it runs nothing.
    fn only_defines(&self, form: Node) -> Option<Symbol> {
        let keyword =
            self.store.syntax.head_name(form).filter(|keyword| keyword.starts_with("define"))?;
        let mut operands = self.store.syntax.elements(form).skip(1);
        let (head, value) = (operands.next()?, operands.next()?);
        let is_procedure = self.store.syntax.pair(head).is_some() && keyword != "define-values";
        let is_lambda = matches!(
            self.store.syntax.head_name(value),
            Some("lambda" | "lambda*" | "case-lambda")
        );
        let name = self.store.syntax.symbol(self.store.syntax.atoms(head).next()?);
        name.filter(|_| is_procedure || is_lambda || keyword.starts_with("define-syntax"))
    }
}

impl Store {
    /// Runs a job once for each stretch of a macro's life in which the names that it looks up keep
    /// their meanings, the last one first. Each result comes with the binding that begins its stretch.
    pub fn all_through_life_of<T>(
        &mut self,
        id: MacroId,
        mut job: impl FnMut(&mut Self) -> T,
    ) -> Vec<(T, Option<BindingId>)> {
        let (mut results, mut next) = (Vec::new(), Some(self.last_moment_of(id)));
        while let Some(moment) = next {
            let outer = self.scopes.history.relied_on.take();
            let result = self.at_moment(moment, &mut job);
            let (history, born) = (&self.scopes.history, self.macros[id].defined_at);
            let change = history.relied_on.get();
            history.relied_on.set(outer.max(change));
            next = change.and_then(|change| history.last_active(born..change.since.min(moment)));
            results.push((result, change.map(|change| change.binding)));
        }
        results
    }
}
