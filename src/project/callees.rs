//! Finds out which names in templates are variables, where the program itself does not show it.
//!
//! A name that may be a macro stops a proof. None is taken for a variable without evidence.

use super::Loader;
use super::definitions::Definition;
use super::layout::normal;
use super::unseen::admit;
use crate::forms::Body;
use crate::hygiene::Denotation;
use crate::program::Context;
use crate::syntax::Symbol;

impl Loader {
    /// It comes after the first pass over a top level, and before its macros are judged.
    pub(super) fn find_callees(&self, cx: &mut Context, body: &Body) {
        if !cx.job.is_review || cx.job.expands() {
            return;
        }
        for &id in &body.macros {
            for form in cx.store.remote_operators(id) {
                if self.is_remote_variable(cx, form) {
                    let home = cx.store.home(id).clone();
                    cx.store.add_remote_variable(form, &home);
                }
            }
        }
        // A library that was not found may have a macro by any name, and so may a system that is not known.
        let has_strangers = self.state.borrow().has_outside_imports || self.is_foreign();
        if body.env.is_open() && !cx.job.is_import && !has_strangers {
            for name in self.variables_elsewhere(cx, body) {
                admit(cx, &body.env, name, Denotation::Variable);
            }
        }
    }

    /// The free names of templates that a script nearby, or the host, defines as a variable, and nothing otherwise.
    fn variables_elsewhere(&self, cx: &Context, body: &Body) -> Vec<Symbol> {
        let (store, state) = (&*cx.store, self.state.borrow());
        let Some(main) = state.own.first().map(|unit| normal(&unit.file.name)) else {
            return Vec::new();
        };
        let is_beside = |own: &Definition| {
            state.is_script && !own.has_header && own.file.parent() == main.parent()
        };
        let is_variable = |name: &Symbol| {
            let text = store.syntax.names.text(*name);
            let definitions = self.definitions_of(text);
            definitions.iter().all(|own| own.is_variable)
                && (definitions.iter().any(is_beside) || self.host_has(text))
                && store
                    .prelude
                    .all
                    .get((*name).into())
                    .is_none_or(|own| store.scopes.is_variable(own))
        };
        let rules = body.macros.iter().filter_map(|&id| store.macros[id].rules());
        let mut names: Vec<Symbol> = Vec::new();
        for rules in rules {
            let introduced = rules.rules.iter().flat_map(|rule| &rule.introduced);
            names.extend(introduced.map(|&name| store.syntax.names.symbol(name)));
        }
        names
            .retain(|&name| body.env.get(name.into()).is_none() && !store.literals.contains(&name));
        names.retain(is_variable);
        names
    }
}
