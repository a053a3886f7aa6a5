//! Modules whose body is the rest of their file, and imports in the notation of a dialect.

use super::built_in::BuiltIn;
use super::define::Parts;
use super::{Exports, Loader};
use crate::dialect::{self, Dialect, Filter, Import, ModuleClause, Name};
use crate::forms::{Body, BodyKind, Noting, Role, Walked};
use crate::hygiene::Env;
use crate::jobs::Walks;
use crate::program::Context;
use crate::syntax::Node;

impl Loader {
    /// `forms` starts with the header of a module, and holds its body.
    pub(super) fn define_module(
        &self,
        cx: &mut Context,
        dialect: &'static dyn Dialect,
        name: &Name,
        forms: &[Node],
    ) -> Walked<()> {
        self.begin_library(cx, name);
        let (base, mut parts) = (
            self.built_in(cx, BuiltIn::Base(dialect::id(dialect))),
            Parts { may_export_anything: true, ..Parts::default() },
        );
        let (header, forms) = (forms[0], &forms[1..]);
        let module = dialect.module(&cx.store.syntax, header, forms);
        let env = Env::top(Some(&Env::top(if module.is_pure { None } else { Some(&base) })));
        cx.note_all(header, &env, Role::Latent)?;
        for clause in module.clauses {
            match clause {
                ModuleClause::Import(import) => self.import_by(cx, import, &env)?,
                ModuleClause::Unknown(names) => {
                    let names = names
                        .into_iter()
                        .filter_map(|name| Exports::unknown().find(cx, name))
                        .collect();
                    Exports { names, is_open: false }.add_to(cx, env.imports());
                }
                ModuleClause::Export(names) => parts.exports.extend(names),
            }
        }
        let has_primitives = module.loads_only_primitives && !(module.re_exports && env.is_open());
        self.open_if_dynamic(cx, forms, &env, &mut parts.is_open);
        if module.may_be_reopened {
            env.imports().open();
        }
        self.state.borrow_mut().module_exports.push(Vec::new());
        let mut body = Body::new(cx.store, env, BodyKind::Top);
        cx.apart().scan_top_level(&mut body, forms);
        parts.exports.extend(self.state.borrow_mut().module_exports.pop().into_iter().flatten());
        // A macro that could not be read may have exported more.
        parts.is_open |= body.has_failed;
        parts.has_primitives = has_primitives && !body.has_failed && !cx.job.expands();
        self.finish_library(cx, name, body, &parts)
    }

    /// Each operand is a name, or `(inner . outer)`.
    pub(super) fn export(&self, cx: &Context, form: Node) {
        let syntax = &cx.store.syntax;
        if let Some(exports) = self.state.borrow_mut().module_exports.last_mut() {
            exports.extend(
                syntax.elements(form).skip(1).map(|name| syntax.pair(name).unwrap_or((name, name))),
            );
        }
    }

    pub(super) fn import_by(&self, cx: &mut Context, import: Import, env: &Env) -> Walked<()> {
        cx.note_all(import.form, env, |_| Role::Spelled)?;
        let mut offered =
            import.library.map_or_else(Exports::unknown, |name| (*self.library(cx, &name)).clone());
        for filter in import.filters {
            match filter {
                Filter::Select(names) => {
                    // A system's own version of a standard library may export more than the report says.
                    offered.is_open = true;
                    let select = |(old, new): (Node, Node)| {
                        Some((cx.store.syntax.symbol(new)?, offered.find(cx, old)?.1))
                    };
                    offered = Exports {
                        names: names.into_iter().filter_map(select).collect(),
                        is_open: false,
                    };
                }
                Filter::Hide(names) => offered.exclude(cx, &names),
                Filter::Prefix(prefix) => offered = offered.with_prefix(cx, &prefix),
                Filter::Unknown => offered = Exports::unknown(),
            }
        }
        offered.import_into(cx, env);
        Ok(())
    }
}
