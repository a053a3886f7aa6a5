//! The top-level definitions that a transformer needs. Each is run when it is first used, and apart
//! from the program, so what the program's own expressions might change needs care.

use super::link::{Key, prepare};
use super::value::unsupported;
use super::{Eval, Value, Vm};
use crate::expand::lower_definitions;
use crate::hygiene::{BindingId, Env};
use crate::program::{TopForm, Wanted, is_constant};
use crate::syntax::{Node, Symbol};

impl Vm<'_, '_> {
    /// The value of a variable that a form at the top level `env` defines.
    pub fn run_definition(&mut self, slot: u32, binding: BindingId, form: Node, env: &Env) -> Eval {
        let ident = self.cx.store.scopes.binding(binding).ident;
        let name = self.cx.store.syntax.names.symbol(ident);
        let Some(changes) = self.changes(form, env, name) else {
            return unsupported(format!(
                "the value of `{}` depends on running the program; define it with `define-for-syntax`",
                self.cx.store.syntax.names.text(name)
            ));
        };
        self.cx.want(Wanted::Meanings(form, env));
        let (lowered, defined) = self.lend(|cx| {
            prepare(cx);
            lower_definitions(cx, &[form], env)
        })?;
        for new in defined {
            let scopes = &self.cx.store.scopes;
            let is_same = |&old: &BindingId| {
                old == binding || scopes.binding(old).span == scopes.binding(new).span
            };
            if let Some(old) = env.get(scopes.binding(new).ident).filter(is_same) {
                let slot = self.slot(Key::Binding(old));
                self.globals.share(new, slot);
            }
        }
        self.fill(slot, &lowered, false)?;
        if !changes.is_empty() {
            self.expansion.is_replaying = true;
            let result = self.replay(slot, &changes);
            self.expansion.is_replaying = false;
            result.inspect_err(|_| self.globals.values[slot as usize] = Value::Undefined)?;
        }
        match self.globals.values[slot as usize] {
            Value::Undefined => unsupported(format!(
                "the definition of `{}` cannot be run while the program is expanded",
                self.cx.store.syntax.names.text(name)
            )),
            value => Ok(value),
        }
    }

    fn replay(&mut self, slot: u32, changes: &[(Node, Env)]) -> Eval<()> {
        self.approximate_for_good("a variable that other libraries may have changed");
        changes.iter().try_for_each(|(form, env)| {
            self.cx.want(Wanted::Meanings(*form, env));
            let (lowered, _) = self.lend(|cx| lower_definitions(cx, &[*form], env))?;
            self.fill(slot, &lowered, false)
        })
    }

    /// The top-level expressions that might change a variable or its value. A library has run all of its
    /// own before its importer is expanded. `None` if they have not run, or cannot be run by themselves.
    fn changes(&mut self, definition: Node, env: &Env, name: Symbol) -> Option<Vec<(Node, Env)>> {
        let (syntax, top) = (&self.cx.store.syntax, env.top_level());
        let (all, expansion) = (&self.cx.program.phases.top_forms, &mut self.machine.expansion);
        let bearing = expansion.assignments.bearing_on(syntax, all, (definition, top), name);
        let (expressions, definitions): (Vec<&TopForm>, Vec<&TopForm>) =
            bearing.into_iter().partition(|own| own.defines.is_none());
        let can_replay = !expansion.is_replaying
            && expansion.user.as_ref().is_some_and(|user| !user.outwards().any(|own| own.is(top)))
            && definitions.iter().all(|own| is_constant(syntax, own.form));
        (expressions.is_empty() || can_replay)
            .then(|| expressions.iter().map(|own| (own.form, own.env.clone())).collect())
    }
}
