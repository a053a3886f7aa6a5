//! Units: a module's code, read against interfaces alone.

use super::configuration::{Definition, Sort, clause, spell, unknown_clause};
use super::interface::{Interface, Part, base};
use super::route::Template;
use super::target::Target;
use super::text;
use crate::library::{Exports, Loader};
use crate::scope::{BindingId, BodyKind, Denotation, Env, Resolver, Role, Walk};
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol};
use std::rc::Rc;

/// What a module's definition says.
pub struct Fragment {
    /// What to call it, and where.
    pub title: (String, Span),
    pub export: Rc<Interface>,
    pub opens: Vec<Node>,
    pub forms: Vec<Node>,
    /// The modules that `import-from-config` makes values of.
    pub values: Vec<(Node, Option<Rc<Unit>>)>,
    /// Whether some of its code could not be read.
    pub is_open: bool,
}

pub struct Unit {
    pub fragment: Fragment,
    /// The interfaces that it needs providers for, in the order of its parameters.
    pub imports: Vec<Rc<Interface>>,
    env: Env,
    /// In an expansion, its procedure.
    pub code: Node,
}

/// The interface of a module whose own has an error, so that its code is still checked.
fn unknown_interface(name: Symbol) -> Rc<Interface> {
    Rc::new(Interface {
        name,
        includes: Vec::new(),
        parts: Vec::new(),
        exports: Exports::unknown(),
    })
}

impl Loader {
    pub(super) fn module(&self, resolver: &mut Resolver, name: Node) -> Walk<Option<Rc<Unit>>> {
        self.elaborated(resolver, (Sort::Module, name), |all| &mut all.modules, Loader::define_unit)
    }

    /// Whether a name is that of `scheme` or `higher-order-modules`, which every program has.
    pub(super) fn is_built_in_module(&self, resolver: &Resolver, name: Node) -> bool {
        resolver.syntax.symbol(name).is_some_and(|name| {
            matches!(text(resolver, name), "scheme" | "higher-order-modules")
                && !self.modules.borrow().definitions.contains_key(&(Sort::Module, name))
        })
    }

    fn define_unit(
        &self,
        resolver: &mut Resolver,
        definition: Definition,
    ) -> Walk<Option<Rc<Unit>>> {
        let operands = definition.operands(&resolver.syntax);
        let (Some(name), Some((&export, clauses))) =
            (resolver.syntax.symbol(definition.name), operands.split_first())
        else {
            resolver.malformed(definition.form, "a name, an interface, and clauses");
            return Ok(None);
        };
        if resolver.syntax.head_name(export) == Some("copy-module") {
            if let (&[original], []) = (&clause(resolver, export)?.1[..], clauses) {
                return self.module(resolver, original);
            }
            resolver.malformed(export, "the name of one module, and no clause follows it");
            return Ok(None);
        }
        let title = (format!("`{}`", text(resolver, name)), resolver.syntax.span(definition.name));
        let anonymous =
            resolver.syntax.names.intern(&format!("the interface of {}", text(resolver, name)));
        let mut fragment = self.fragment(resolver, title, anonymous, export)?;
        for &own in clauses {
            self.module_clause(resolver, own, &mut fragment)?;
        }
        // The same files under the same interfaces are one unit (§2.4).
        let names = |opens: &[Node]| {
            opens.iter().map(|&name| resolver.syntax.symbol(name)).collect::<Vec<_>>()
        };
        let is_same = |Fragment { forms, export, opens, values, .. }: &Fragment| {
            !forms.is_empty()
                && *forms == fragment.forms
                && export.name == fragment.export.name
                && names(opens) == names(&fragment.opens)
                && values.is_empty()
                && fragment.values.is_empty()
        };
        let same = self.modules.borrow().units.iter().find(|unit| is_same(&unit.fragment)).cloned();
        if same.is_some() {
            return fragment
                .opens
                .iter()
                .try_for_each(|&name| spell(resolver, name))
                .map(|()| same);
        }
        let around = base(resolver);
        let mut unit = self.unit(resolver, fragment, &around, |outer| Env::top(Some(outer)))?;
        if resolver.expanding {
            let mut target = Target::new(resolver, &around);
            let variable = target.fresh(&format!("{}-unit", text(target.resolver, name)));
            let definition =
                target.form("define", &[variable, std::mem::replace(&mut unit.code, variable)]);
            self.state.borrow_mut().linked.forms.push(definition);
        }
        Ok(Some(self.keep(unit)))
    }

    pub(super) fn keep(&self, unit: Unit) -> Rc<Unit> {
        let unit = Rc::new(unit);
        self.modules.borrow_mut().units.push(unit.clone());
        unit
    }

    /// A fragment with no code yet. `name` is for an interface that is written in place.
    pub(super) fn fragment(
        &self,
        resolver: &mut Resolver,
        title: (String, Span),
        name: Symbol,
        export: Node,
    ) -> Walk<Fragment> {
        let interface =
            self.described(resolver, name, export)?.unwrap_or_else(|| unknown_interface(name));
        if interface.parts.is_empty() && !interface.exports.names.is_empty() {
            let message = "this interface is built in, and no module can provide it";
            resolver.report(Diagnostic::new(
                Code::Unsupported,
                resolver.syntax.span(export),
                message,
            ));
        }
        Ok(Fragment {
            title,
            is_open: interface.exports.is_open,
            export: interface,
            opens: Vec::new(),
            forms: Vec::new(),
            values: Vec::new(),
        })
    }

    fn module_clause(
        &self,
        resolver: &mut Resolver,
        form: Node,
        fragment: &mut Fragment,
    ) -> Walk<()> {
        let (keyword, operands) = clause(resolver, form)?;
        match keyword.as_str() {
            "open" => fragment.opens.extend(operands),
            "begin" => fragment.forms.extend(operands),
            "files" => {
                for file in operands {
                    spell(resolver, file)?;
                    let syntax = &resolver.syntax;
                    match syntax
                        .string(file)
                        .map(str::to_owned)
                        .or_else(|| syntax.name(file).map(|name| format!("{name}.scm")))
                    {
                        Some(name) => match self.included(resolver, file, &name, false) {
                            Some(source) => fragment.forms.extend(&source.forms),
                            None => fragment.is_open = true,
                        },
                        None => unknown_clause(resolver, form, file, "a name or a string"),
                    }
                }
                if fragment.is_open && resolver.expanding {
                    resolver.report(Diagnostic::new(
                        Code::Unsupported,
                        resolver.syntax.span(form),
                        "this cannot be expanded: a file was not found",
                    ));
                }
            }
            "import-from-config" => {
                for name in operands {
                    spell(resolver, name)?;
                    if self.is_built_in_module(resolver, name) {
                        fragment.values.push((name, None));
                    } else if self.definition(resolver, Sort::Module, name)?.is_some() {
                        let unit = self.module(resolver, name)?;
                        fragment.values.push((name, unit));
                    } else {
                        self.interface(resolver, name)?;
                    }
                }
            }
            _ => unknown_clause(
                resolver,
                form,
                form,
                "an `open`, `begin`, `files` or `import-from-config` clause",
            ),
        }
        Ok(())
    }

    /// Reads a fragment within some scope. `inner` makes one frame within another.
    pub(super) fn unit(
        &self,
        resolver: &mut Resolver,
        fragment: Fragment,
        around: &Env,
        inner: fn(&Env) -> Env,
    ) -> Walk<Unit> {
        let (mut imports, mut imported) = self.opened(resolver, &fragment.opens, false)?;
        imported.is_open |= fragment.is_open;
        // What its own interface opens, it needs a provider for as well, since the macros may refer to it.
        for further in fragment.export.parts.iter().flat_map(|part| &part.opens) {
            if !imports.iter().any(|known| known.includes.contains(&further.name)) {
                imports.push(further.clone());
            }
        }
        imports.retain(|interface| !interface.parts.is_empty());
        let opened = inner(around);
        let (own, keywords) = (
            inner(&opened),
            fragment.export.parts.iter().flat_map(|part| part.keywords.iter().copied()),
        );
        let env = inner(&own);
        imported.add_to(resolver, &opened);
        Exports { names: keywords.collect(), is_open: false }.add_to(resolver, &own);
        self.open_if_dynamic(resolver, &fragment.forms, &env, &mut false);
        // No binder around the module may capture a standard name that it imports.
        for &(name, _) in imported.names.iter().filter(|_| !around.is_top()) {
            resolver.uncover(name.into(), None, around);
        }
        let template =
            Template::new(resolver, &fragment.export, &imports, [opened, own.clone(), env.clone()]);
        self.modules.borrow_mut().templates.push(template);
        let code = self.unit_code(resolver, &fragment, &own, &env);
        let template = self.modules.borrow_mut().templates.pop();
        let code = code?;
        let code = template
            .filter(|_| resolver.expanding)
            .map_or(Node::NIL, |template| template.procedure(resolver, code));
        Ok(Unit { fragment, imports, env, code })
    }

    /// The body of a unit's procedure, which ends in its package.
    fn unit_code(
        &self,
        resolver: &mut Resolver,
        fragment: &Fragment,
        own: &Env,
        env: &Env,
    ) -> Walk<Vec<Node>> {
        let values = self.module_values(resolver, &fragment.values, own)?;
        let mut body = resolver.open_body(env.clone(), BodyKind::Local);
        if env.is_top() {
            resolver.scan_top_level(&mut body, &fragment.forms);
        } else {
            fragment.forms.iter().try_for_each(|&form| resolver.scan(&mut body, form, env))?;
        }
        if self.state.borrow().importing > 0 && env.is_top() && !resolver.expanding {
            return resolver.finish_macros(&body).map(|()| Vec::new());
        }
        let forms = resolver.finish_body(body)?;
        if !resolver.expanding {
            return Ok(forms);
        }
        let package = self.package(resolver, &fragment.export, env);
        let mut target = Target::new(resolver, env);
        Ok([values, target.as_definitions(forms), vec![package]].concat())
    }

    /// Holds each module to its interface. It comes last, since any client may show that a hidden export is needed.
    pub(in crate::library) fn check_providers(&self, resolver: &mut Resolver) {
        let modules = self.modules.borrow();
        for unit in &modules.units {
            let mut errors = Vec::new();
            for part in &unit.fragment.export.parts {
                let listed = part.variables.iter().map(|&(name, binding)| {
                    (name, Some(resolver.scopes.binding(binding).span), false)
                });
                let hidden = part
                    .hidden
                    .iter()
                    .map(|&(name, binding)| (name, modules.needed.get(&binding).copied(), true));
                for (name, promise, is_hidden) in listed.chain(hidden).collect::<Vec<_>>() {
                    let supplied = unit.env.get(name.into());
                    supplied.into_iter().for_each(|binding| fix_name(resolver, binding));
                    errors.extend(promise.and_then(|promise| {
                        shortfall(resolver, unit, part, (name, promise), is_hidden)
                    }));
                }
            }
            resolver.diagnostics.extend(errors.into_iter().reduce(Diagnostic::also));
        }
    }
}

/// A provider supplies a variable by its name.
fn fix_name(resolver: &mut Resolver, binding: BindingId) {
    resolver.note(resolver.scopes.binding(binding).span, Role::Spelled);
}

/// The error, if a provider lacks a variable that its interface promises.
fn shortfall(
    resolver: &Resolver,
    unit: &Unit,
    part: &Part,
    (name, promise): (Symbol, Span),
    is_hidden: bool,
) -> Option<Diagnostic> {
    let (denotation, binding) =
        resolver.scopes.denotation(&resolver.syntax, name.into(), &unit.env);
    let ((title, span), name, interface) =
        (&unit.fragment.title, text(resolver, name), text(resolver, part.name));
    let interface =
        if interface.contains(' ') { "its interface".to_owned() } else { format!("`{interface}`") };
    let (why, words) = if is_hidden {
        ("a macro of ", "this name defaults to the provider")
    } else {
        ("", "exported here")
    };
    let promised = format!("{why}{interface} {}", if is_hidden { "refers to" } else { "exports" });
    let error = match (denotation, binding) {
        (Denotation::Unknown, _) | (Denotation::Variable, Some(_)) => return None,
        (Denotation::Variable, None) => {
            let error = Diagnostic::new(Code::Unbound, *span, format!("{title} does not define `{name}`, which {promised}"));
            if is_hidden { error.note(format!("define `{name}` in the module, or let the interface `open` one that exports it")) } else { error }
        }
        _ => Diagnostic::new(Code::KindMismatch, *span, format!("`{name}` is a keyword in {title}, but {promised} it as a variable")).note(if is_hidden {
            "clients know only the interface: let it `open` the interface that has this keyword, or define the macro there"
        } else {
            "clients know only the interface: move the `define-syntax` there"
        }),
    };
    Some(error.label(promise, words))
}
