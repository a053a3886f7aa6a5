//! Files that are run as if they were typed at the prompt of a system.

use super::Loader;
use crate::dialect::Dialect;
use crate::forms::{Doubt, Noting};
use crate::hygiene::{Denotation, Env};
use crate::program::Context;
use crate::syntax::{Node, Span};

impl Loader {
    /// The system at whose prompt some forms may be run.
    pub(super) fn script_host(&self, cx: &Context, forms: &[Node]) -> Option<&'static dyn Dialect> {
        let file = cx.store.syntax.sources.file_of(cx.store.syntax.span(*forms.first()?))?;
        let host = self.host().filter(|host| host.may_be_script(file))?;
        self.state.borrow_mut().linked.note_dialect(host);
        Some(host)
    }

    /// Binds the variables that a script makes as it runs, once its definitions are known.
    pub(super) fn admit_assigned(&self, cx: &mut Context, forms: &[Node], env: &Env) {
        let Some(host) = self.script_host(cx, forms) else { return };
        let assigned = host.assigned(&cx.store.syntax, forms);
        assigned.quoted.into_iter().for_each(|name| cx.doubt(name.into(), Doubt::Quoted));
        if cx.job.allows_free {
            return;
        }
        for name in assigned.names {
            if env.get(name.into()).is_none() {
                let binding = cx.store.scopes.add(name.into(), Span::NONE, Denotation::Variable);
                env.imports().insert(&mut cx.store.syntax, name.into(), binding);
            }
        }
        if assigned.is_open {
            env.imports().open();
        }
    }
}
