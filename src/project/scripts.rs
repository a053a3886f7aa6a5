//! Files that are run as if they were typed at the prompt of a system.

use super::Loader;
use super::built_in::BuiltIn;
use super::import::imports_system;
use super::unseen::admit;
use crate::dialect::{self, Dialect, defined};
use crate::forms::{Doubt, Noting};
use crate::hygiene::{Denotation, Env};
use crate::program::Context;
use crate::syntax::{Ident, Node};
use rustc_hash::FxHashSet;

impl Loader {
    /// The system that the program is for, if any program may be run at its prompt.
    pub(super) fn prompt(&self) -> Option<&'static dyn Dialect> {
        self.host().filter(|host| host.habits().has_prompt)
    }

    /// What a program sees before its imports, if it may be run at a prompt. One that has a base
    /// library may also be run apart, where the names that it defines never meant anything else.
    pub(super) fn base_at_prompt(
        &self,
        cx: &mut Context,
        forms: &[Node],
        has_base: bool,
    ) -> Option<Env> {
        let host = self.prompt()?;
        let all = self.built_in(cx, BuiltIn::Base(dialect::id(host)));
        self.state.borrow_mut().linked.note_dialect(host);
        cx.store.scopes.history.binds_early = !has_base || imports_system(&cx.store.syntax, forms);
        if !has_base {
            return Some(all);
        }
        let syntax = &mut cx.store.syntax;
        let own: FxHashSet<Ident> = forms
            .iter()
            .filter_map(|&form| Some(syntax.names.find(defined(syntax, form)?)?.into()))
            .collect();
        let others = Env::top(None);
        for name in all.own_idents().into_iter().filter(|name| !own.contains(name)) {
            others.insert(syntax, name, all.own(name)?);
        }
        Some(others)
    }

    /// Binds the variables that a script makes as it runs, once its definitions are known.
    pub(super) fn admit_assigned(&self, cx: &mut Context, forms: &[Node], env: &Env) {
        let Some(host) = self.prompt() else { return };
        let assigned = host.assigned(&cx.store.syntax, forms);
        assigned.quoted.into_iter().for_each(|name| cx.doubt(name.into(), Doubt::Quoted));
        if cx.job.allows_free {
            return;
        }
        for name in assigned.names {
            admit(cx, env, name, Denotation::Variable);
        }
        if assigned.is_open {
            env.imports().open();
        }
    }
}
