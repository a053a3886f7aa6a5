//! Modules as values: `make-module`, and the built-in module `higher-order-modules`.

use super::configuration::clause;
use super::target::Target;
use super::unit::Unit;
use crate::expand::Output;
use crate::forms::{Body, BodyKind, Bound, Noting, Walked};
use crate::hygiene::{Core, Denotation, Env};
use crate::jobs::Walks;
use crate::program::Context;
use crate::project::{Exports, Loader};
use crate::syntax::{Node, Span, Symbol};
use std::rc::Rc;

const RUN_TIME: (&str, &str) = ("<first-class modules>", include_str!("first_class.scm"));

impl Loader {
    fn run_time(&self, cx: &mut Context) -> Walked<Env> {
        if let Some(env) = &self.modules.borrow().run_time {
            return Ok(env.clone());
        }
        let env = Env::top(Some(&cx.store.prelude.all));
        self.modules.borrow_mut().run_time = Some(env.clone());
        cx.store.built_in_from(&env, "make-module", Denotation::Core(Core::MakeModule));
        if !cx.job.expands() {
            cx.store.install_derived(&env, RUN_TIME.0, RUN_TIME.1);
            return Ok(env);
        }
        let file = cx.store.syntax.sources.add(RUN_TIME.0, RUN_TIME.1.into());
        let (forms, mut body) = (
            cx.store.read(file, &[], false, cx.notes.findings).forms,
            Body::new(cx.store, env.clone(), BodyKind::Local),
        );
        cx.apart().scan_top_level(&mut body, &forms);
        for bound in &body.defined {
            if let Bound::Name(_, binding) = bound {
                cx.store.scopes.binding_mut(*binding).renamed = true;
            }
        }
        let forms = cx.apart().finish_body(body)?;
        cx.program.libraries.extend(forms);
        Ok(env)
    }

    pub(super) fn higher_order_modules(&self, cx: &mut Context) -> Walked<Exports> {
        let env = self.run_time(cx)?;
        let names = ["make-module", "link", "link-all", "eval-package", "package-binding"]
            .map(|name| cx.store.syntax.names.intern(name));
        Ok(Exports {
            names: names
                .into_iter()
                .filter_map(|name| Some((name, env.own(name.into())?)))
                .collect(),
            is_open: false,
        })
    }

    /// The code that makes a value of a unit, or else of a built-in module.
    fn module_value(&self, cx: &mut Context, unit: Option<&Unit>, env: &Env) -> Walked<Node> {
        let run_time = self.run_time(cx)?;
        let maker = cx.store.built_in_from(&run_time, "new-module", Denotation::Variable);
        let (maker, mut target) = (cx.store.variable(maker), Target::new(cx, env));
        let parts = unit.iter().flat_map(|unit| &unit.fragment.export.parts);
        let names: [Vec<Symbol>; 3] = [
            unit.map(|unit| unit.fragment.export.includes.clone()).unwrap_or_default(),
            parts.flat_map(|part| &part.variables).map(|&(name, _)| name).collect(),
            unit.iter().flat_map(|unit| &unit.imports).map(|import| import.name).collect(),
        ];
        let [provides, exports, imports] = names.map(|names| {
            let symbols: Vec<Node> = names.into_iter().map(|name| target.symbol(name)).collect();
            let list = target.list(&symbols);
            target.form("quote", &[list])
        });
        let code = unit.map_or_else(|| target.standard("list"), |unit| unit.code);
        Ok(target.list(&[maker, provides, exports, imports, code]))
    }

    /// Binds the modules of `import-from-config` in a frame, and gives their definitions.
    pub(super) fn module_values(
        &self,
        cx: &mut Context,
        values: &[(Node, Option<Rc<Unit>>)],
        frame: &Env,
    ) -> Walked<Vec<Node>> {
        let mut definitions = Vec::new();
        for (name, unit) in values {
            let Some(ident) = cx.store.syntax.ident(*name) else { continue };
            let binding = cx.store.scopes.add(ident, Span::NONE, Denotation::Variable);
            frame.insert(&mut cx.store.syntax, ident, binding);
            if cx.job.expands() {
                let variable = Target::new(cx, frame).placed(binding);
                let definition = [variable, self.module_value(cx, unit.as_deref(), frame)?];
                definitions.push(Target::new(cx, frame).form("define", &definition));
            }
        }
        Ok(definitions)
    }

    /// `(make-module interface (open interface ..) definition ..)`.
    pub(in crate::project) fn first_class_module(
        &self,
        cx: &mut Context,
        form: Node,
        env: &Env,
    ) -> Walked<Node> {
        let parts = cx.store.syntax.to_vec(form).unwrap_or_default();
        let Some(&[_, export, opens]) =
            parts.get(..3).filter(|parts| cx.store.syntax.head_name(parts[2]) == Some("open"))
        else {
            cx.malformed(form, "an interface, an `open` clause, and definitions");
            return Ok(form);
        };
        let title = ("this module".to_owned(), cx.store.syntax.span(form));
        let name = cx
            .store
            .syntax
            .names
            .intern(&format!("interface number {}", self.modules.borrow().homes.len()));
        let mut fragment = self.fragment(cx, title, name, export)?;
        (fragment.opens, fragment.forms) = (clause(cx, opens)?.1, parts[3..].to_vec());
        let unit = self.unit(cx, fragment, &env.linked(), Env::linked)?;
        let unit = self.keep(unit);
        if cx.job.expands() { self.module_value(cx, Some(&unit), env) } else { Ok(form) }
    }
}
