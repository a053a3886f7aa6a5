//! Modules as values: `make-module`, and the built-in module `higher-order-modules`.

use super::configuration::clause;
use super::target::Target;
use super::unit::Unit;
use crate::library::{Exports, Loader};
use crate::scope::{BodyKind, Bound, Core, Denotation, Env, Resolver, Walk};
use crate::syntax::{Node, Span, Symbol};
use std::rc::Rc;

const RUN_TIME: (&str, &str) = ("<first-class modules>", include_str!("first_class.scm"));

impl Loader {
    fn run_time(&self, resolver: &mut Resolver) -> Walk<Env> {
        if let Some(env) = &self.modules.borrow().run_time {
            return Ok(env.clone());
        }
        let env = Env::top(Some(&resolver.prelude.all));
        self.modules.borrow_mut().run_time = Some(env.clone());
        resolver.built_in_from(&env, "make-module", Denotation::Core(Core::MakeModule));
        if !resolver.expanding {
            resolver.install_derived(&env, RUN_TIME.0, RUN_TIME.1);
            return Ok(env);
        }
        let file = resolver.syntax.sources.add(RUN_TIME.0, RUN_TIME.1.into());
        let (forms, mut body) = (
            resolver.read(file, &[], false).forms,
            resolver.open_body(env.clone(), BodyKind::Local),
        );
        resolver.apart(|resolver| resolver.scan_top_level(&mut body, &forms));
        for bound in &body.defined {
            if let Bound::Name(_, binding) = bound {
                resolver.scopes.binding_mut(*binding).renamed = true;
            }
        }
        let forms = resolver.apart(|resolver| resolver.finish_body(body))?;
        self.state.borrow_mut().linked.forms.extend(forms);
        Ok(env)
    }

    pub(super) fn higher_order_modules(&self, resolver: &mut Resolver) -> Walk<Exports> {
        let env = self.run_time(resolver)?;
        let names = ["make-module", "link", "link-all", "eval-package", "package-binding"]
            .map(|name| resolver.syntax.names.intern(name));
        Ok(Exports {
            names: names
                .into_iter()
                .filter_map(|name| Some((name, env.own(name.into())?)))
                .collect(),
            is_open: false,
        })
    }

    /// The code that makes a value of a unit, or else of a built-in module.
    fn module_value(&self, resolver: &mut Resolver, unit: Option<&Unit>, env: &Env) -> Walk<Node> {
        let run_time = self.run_time(resolver)?;
        let maker = resolver.built_in_from(&run_time, "new-module", Denotation::Variable);
        let (maker, mut target) = (resolver.variable(maker), Target::new(resolver, env));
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
        resolver: &mut Resolver,
        values: &[(Node, Option<Rc<Unit>>)],
        frame: &Env,
    ) -> Walk<Vec<Node>> {
        let mut definitions = Vec::new();
        for (name, unit) in values {
            let Some(ident) = resolver.syntax.ident(*name) else { continue };
            let binding = resolver.scopes.add(ident, Span::NONE, Denotation::Variable);
            frame.insert(&mut resolver.syntax, ident, binding);
            if resolver.expanding {
                let variable = Target::new(resolver, frame).placed(binding);
                let definition = [variable, self.module_value(resolver, unit.as_deref(), frame)?];
                definitions.push(Target::new(resolver, frame).form("define", &definition));
            }
        }
        Ok(definitions)
    }

    /// `(make-module interface (open interface ..) definition ..)`.
    pub(in crate::library) fn make_module(
        &self,
        resolver: &mut Resolver,
        form: Node,
        env: &Env,
    ) -> Walk<Node> {
        let parts = resolver.syntax.to_vec(form).unwrap_or_default();
        let Some(&[_, export, opens]) =
            parts.get(..3).filter(|parts| resolver.syntax.head_name(parts[2]) == Some("open"))
        else {
            resolver.malformed(form, "an interface, an `open` clause, and definitions");
            return Ok(form);
        };
        let title = ("this module".to_owned(), resolver.syntax.span(form));
        let name = resolver
            .syntax
            .names
            .intern(&format!("interface number {}", self.modules.borrow().homes.len()));
        let mut fragment = self.fragment(resolver, title, name, export)?;
        (fragment.opens, fragment.forms) = (clause(resolver, opens)?.1, parts[3..].to_vec());
        let unit = self.unit(resolver, fragment, &env.linked(), Env::linked)?;
        let unit = self.keep(unit);
        if resolver.expanding { self.module_value(resolver, Some(&unit), env) } else { Ok(form) }
    }
}
