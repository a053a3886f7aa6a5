//! The top level: a body whose forms come one after another, and may define a name again.

use super::history::Moment;
use super::{BindingId, Body, Denotation, Doubt, Env, MacroId, Resolver, Stop};
use crate::syntax::{Ident, Node, Symbol};
use rustc_hash::FxHashMap;

/// A file with more runaway forms than this is not worth more time.
const MOST_LIMITS: usize = 2;

impl Resolver {
    /// The first pass over top-level forms.
    pub fn scan_top_level(&mut self, body: &mut Body, forms: &[Node]) {
        let (env, mut moments) = (body.env.clone(), Vec::with_capacity(forms.len()));
        for &form in forms {
            let transformer =
                self.syntax.elements(form).nth(2).and_then(|spec| self.syntax.head_name(spec));
            let is_active = (self.syntax.head_name(form), transformer)
                != (Some("define-syntax"), Some("syntax-rules"));
            (self.steps, self.scopes.now) = (0, self.scopes.history.next_moment(is_active));
            moments.push(self.scopes.now);
            body.scanned_uses.clear();
            let scanned =
                if self.gives_up(body.limits) { Ok(()) } else { self.scan(body, form, &env) };
            if let Err(Stop::Limit(error)) = scanned.map_err(|stop| *stop) {
                self.diagnostics.push(error);
                body.limits += 1;
                env.open();
            }
        }
        // To a check, one variable is as good as another.
        let history = &self.scopes.history;
        if (self.expanding || self.graph.is_some())
            && (history.has_changes(&env) || history.has_changes(env.imports()))
        {
            self.find_first_runs(forms, &moments);
        }
    }

    /// The first pass over built-in text, which may be read at any moment of a program.
    pub fn scan_built_in(&mut self, body: &mut Body, forms: &[Node]) {
        let now = self.scopes.now;
        self.apart(|this| this.scan_top_level(body, forms));
        self.scopes.history.close(&body.env);
        self.scopes.now = now;
    }

    pub(super) fn gives_up(&self, limits: usize) -> bool {
        limits >= MOST_LIMITS || (limits > 0 && self.is_spent())
    }

    /// The binding that a top-level definition stands for. All those of one variable are that variable.
    pub(super) fn define_at_top(&mut self, body: &Body, made: BindingId) -> BindingId {
        let (ident, frame) = (self.scopes.binding(made).ident, &body.env);
        let own = frame.own(ident).filter(|&own| own >= body.first_binding);
        let earlier = self.scopes.history.of(frame, ident).iter().map(|change| change.binding);
        let mut variables = own
            .into_iter()
            .chain(earlier)
            .filter(|&old| old >= body.first_binding && self.scopes.is_variable(old));
        let binding = variables.next().filter(|_| self.scopes.is_variable(made)).unwrap_or(made);
        drop(variables);
        if binding == made {
            self.scopes.binding_mut(made).since = self.scopes.now;
        }
        // Guile keeps a keyword and a variable in one cell, and Chez in two.
        let changes_kind =
            own.is_some_and(|own| self.scopes.is_variable(own) != self.scopes.is_variable(made));
        if changes_kind
            || (body.forbids_redefinition && frame.get(ident).is_some_and(|old| old != made))
        {
            self.doubt(ident, Doubt::DefinedAgain);
        }
        if let Some(Denotation::Macro(id)) =
            own.filter(|&own| own != binding).map(|own| self.scopes.binding(own).denotation)
        {
            self.macros[id.index()].replaced_at.get_or_insert(self.scopes.now);
        }
        self.note_rebinding(frame, ident, binding);
        binding
    }

    /// Comes before a frame gets a binding. If that changes what a name means, earlier forms keep the old meaning.
    pub fn note_rebinding(&mut self, frame: &Env, ident: Ident, binding: BindingId) {
        let is_program = frame.is_top() && self.proof.is_none() && self.phases.root.is_none();
        if is_program && frame.get(ident).is_some_and(|old| old != binding) {
            self.scopes.note_change(frame, ident, binding);
            self.types.forget_goals();
        }
    }

    /// The variable that a reference means, where the program defines its name again.
    ///
    /// Code that has run by then keeps the old variable in Chez and in Guile. Code that first runs
    /// later gets the new one in Guile, as R7RS has it, and the old one in Chez.
    #[cold]
    pub(super) fn variable_in_force(
        &mut self,
        ident: Ident,
        binding: BindingId,
        env: &Env,
    ) -> BindingId {
        let (now, own) = (self.scopes.now, self.scopes.binding(binding));
        let first_run = self.scopes.history.first_runs.get(&now).copied().unwrap_or(now);
        let is_in_own_definition =
            own.is_redefinition && own.since == first_run && own.since == now;
        let (written, home) = self.scopes.written(&self.syntax, ident, env);
        let successor = self.scopes.successor(home, written, binding);
        if is_in_own_definition || successor.is_some() {
            self.doubt(ident, Doubt::UsedBeforeRedefinition);
        }
        // A transformer is compiled when it first runs.
        successor
            .filter(|next| next.since < first_run || self.phases.root.is_some())
            .map_or(binding, |next| next.binding)
    }

    /// A definition's code may run as soon as a form that does run names it, directly or not.
    fn find_first_runs(&mut self, forms: &[Node], moments: &[Moment]) {
        let mut waiting: FxHashMap<Symbol, Vec<(Node, Moment)>> = FxHashMap::default();
        for (&form, &moment) in forms.iter().zip(moments) {
            if let Some(name) = self.only_defines(form) {
                waiting.entry(name).or_default().push((form, moment));
                self.scopes.history.first_runs.insert(moment, Moment::MAX);
                continue;
            }
            let mut running = vec![form];
            while let Some(code) = running.pop() {
                let names = self.syntax.atoms(code).filter_map(|atom| self.syntax.symbol(atom));
                for (definition, own) in names.filter_map(|name| waiting.remove(&name)).flatten() {
                    self.scopes.history.first_runs.insert(own, moment);
                    running.push(definition);
                }
            }
        }
    }

    /// The name that a form defines, if by its look it runs nothing.
    fn only_defines(&self, form: Node) -> Option<Symbol> {
        let keyword =
            self.syntax.head_name(form).filter(|keyword| keyword.starts_with("define"))?;
        let mut operands = self.syntax.elements(form).skip(1);
        let (head, value) = (operands.next()?, operands.next()?);
        let is_procedure = self.syntax.pair(head).is_some() && keyword != "define-values";
        let is_lambda =
            matches!(self.syntax.head_name(value), Some("lambda" | "lambda*" | "case-lambda"));
        let name = self.syntax.symbol(self.syntax.atoms(head).next()?);
        name.filter(|_| is_procedure || is_lambda || keyword.starts_with("define-syntax"))
    }

    /// The last moment at which a macro can be used, or else that of its definition.
    pub fn last_moment_of(&self, id: MacroId) -> Moment {
        let found = &self.macros[id.index()];
        let last = |replaced: Moment| {
            self.scopes.history.last_active(found.defined_at..replaced).unwrap_or(found.defined_at)
        };
        found.replaced_at.map_or(self.scopes.now, last)
    }

    /// Runs a walk apart, with the meanings that names have at some moment.
    pub fn at_moment<T>(&mut self, moment: Moment, walk: impl FnOnce(&mut Self) -> T) -> T {
        let now = std::mem::replace(&mut self.scopes.now, moment);
        let result = self.apart(walk);
        self.scopes.now = now;
        result
    }

    /// Runs a walk once for each stretch of a macro's life in which the names that it looks up keep
    /// their meanings, the last one first. Each result comes with the binding that begins its stretch.
    pub fn all_through_life_of<T>(
        &mut self,
        id: MacroId,
        mut walk: impl FnMut(&mut Self) -> T,
    ) -> Vec<(T, Option<BindingId>)> {
        let (mut results, mut next) = (Vec::new(), Some(self.last_moment_of(id)));
        while let Some(moment) = next {
            let outer = self.scopes.history.relied_on.take();
            let result = self.at_moment(moment, &mut walk);
            let (history, born) = (&self.scopes.history, self.macros[id.index()].defined_at);
            let change = history.relied_on.get();
            history.relied_on.set(outer.max(change));
            next = change.and_then(|change| history.last_active(born..change.since.min(moment)));
            results.push((result, change.map(|change| change.binding)));
        }
        results
    }
}
