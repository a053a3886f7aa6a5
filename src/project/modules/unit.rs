//! Units: a module's code, read against interfaces alone.

use super::configuration::{Definition, Sort, clause, spell, unknown_clause};
use super::interface::{Interface, Part, base};
use super::route::Template;
use super::target::Target;
use super::text;
use crate::dialect::RunTime;
use crate::expand::Output;
use crate::forms::{Body, BodyKind, Noting, Role, Walked};
use crate::hygiene::{BindingId, Denotation, Env};
use crate::jobs::Walks;
use crate::program::Context;
use crate::project::{Exports, Loader};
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
    pub(super) fn module(&self, cx: &mut Context, name: Node) -> Walked<Option<Rc<Unit>>> {
        self.elaborated(cx, (Sort::Module, name), |all| &mut all.modules, Loader::define_unit)
    }

    /// Whether a name is that of `scheme` or `higher-order-modules`, which every program has.
    pub(super) fn is_built_in_module(&self, cx: &Context, name: Node) -> bool {
        cx.store.syntax.symbol(name).is_some_and(|name| {
            matches!(text(cx.store, name), "scheme" | "higher-order-modules")
                && !self.modules.borrow().definitions.contains_key(&(Sort::Module, name))
        })
    }

    fn define_unit(&self, cx: &mut Context, definition: Definition) -> Walked<Option<Rc<Unit>>> {
        let operands = definition.operands(&cx.store.syntax);
        let (Some(name), Some((&export, clauses))) =
            (cx.store.syntax.symbol(definition.name), operands.split_first())
        else {
            cx.malformed(definition.form, "a name, an interface, and clauses");
            return Ok(None);
        };
        if cx.store.syntax.head_name(export) == Some("copy-module") {
            if let (&[original], []) = (&clause(cx, export)?.1[..], clauses) {
                return self.module(cx, original);
            }
            cx.malformed(export, "the name of one module, and no clause follows it");
            return Ok(None);
        }
        let title = (format!("`{}`", text(cx.store, name)), cx.store.syntax.span(definition.name));
        let anonymous =
            cx.store.syntax.names.intern(&format!("the interface of {}", text(cx.store, name)));
        let mut fragment = self.fragment(cx, title, anonymous, export)?;
        for &own in clauses {
            self.module_clause(cx, own, &mut fragment)?;
        }
        // The same files under the same interfaces are one unit (§2.4).
        let names = |opens: &[Node]| {
            opens.iter().map(|&name| cx.store.syntax.symbol(name)).collect::<Vec<_>>()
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
            return fragment.opens.iter().try_for_each(|&name| spell(cx, name)).map(|()| same);
        }
        let around = base(cx);
        let mut unit = self.unit(cx, fragment, &around, |outer| Env::top(Some(outer)))?;
        if cx.job.expands() {
            let mut target = Target::new(cx, &around);
            let variable = target.fresh(&format!("{}-unit", text(target.store, name)));
            let definition =
                target.form("define", &[variable, std::mem::replace(&mut unit.code, variable)]);
            cx.program.libraries.push(definition);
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
        cx: &mut Context,
        title: (String, Span),
        name: Symbol,
        export: Node,
    ) -> Walked<Fragment> {
        let interface =
            self.described(cx, name, export)?.unwrap_or_else(|| unknown_interface(name));
        if interface.parts.is_empty() && !interface.exports.names.is_empty() {
            let message = "this interface is built in, and no module can provide it";
            cx.report(Diagnostic::new(Code::Unsupported, cx.store.syntax.span(export), message));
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

    fn module_clause(&self, cx: &mut Context, form: Node, fragment: &mut Fragment) -> Walked<()> {
        let (keyword, operands) = clause(cx, form)?;
        match keyword.as_str() {
            "open" => fragment.opens.extend(operands),
            "begin" => fragment.forms.extend(operands),
            "files" => {
                for file in operands {
                    spell(cx, file)?;
                    let syntax = &cx.store.syntax;
                    match syntax
                        .string(file)
                        .map(str::to_owned)
                        .or_else(|| syntax.name(file).map(|name| format!("{name}.scm")))
                    {
                        Some(name) => match self.included(cx, file, &name, false) {
                            Some(source) => fragment.forms.extend(&source.forms),
                            None => fragment.is_open = true,
                        },
                        None => unknown_clause(cx, form, file, "a name or a string"),
                    }
                }
                if fragment.is_open && cx.job.expands() {
                    cx.report(Diagnostic::new(
                        Code::Unsupported,
                        cx.store.syntax.span(form),
                        "this cannot be expanded: a file was not found",
                    ));
                }
            }
            "import-from-config" => {
                for name in operands {
                    spell(cx, name)?;
                    if self.is_built_in_module(cx, name) {
                        fragment.values.push((name, None));
                    } else if self.definition(cx, Sort::Module, name)?.is_some() {
                        let unit = self.module(cx, name)?;
                        fragment.values.push((name, unit));
                    } else {
                        self.interface(cx, name)?;
                    }
                }
            }
            _ => unknown_clause(
                cx,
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
        cx: &mut Context,
        fragment: Fragment,
        around: &Env,
        inner: fn(&Env) -> Env,
    ) -> Walked<Unit> {
        let (mut imports, mut imported) = self.opened(cx, &fragment.opens, false)?;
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
        imported.add_to(cx, &opened);
        Exports { names: keywords.collect(), is_open: false }.add_to(cx, &own);
        self.open_if_dynamic(cx, RunTime::of(&cx.store.syntax, &fragment.forms), &env);
        // No binder around the module may capture a standard name that it imports.
        for &(name, _) in imported.names.iter().filter(|_| !around.is_top()) {
            cx.store.uncover(name.into(), None, around);
        }
        let template =
            Template::new(cx, &fragment.export, &imports, [opened, own.clone(), env.clone()]);
        self.modules.borrow_mut().templates.push(template);
        let code = self.unit_code(cx, &fragment, &own, &env);
        let template = self.modules.borrow_mut().templates.pop();
        let code = code?;
        let code = template
            .filter(|_| cx.job.expands())
            .map_or(Node::NIL, |template| template.procedure(cx, code));
        Ok(Unit { fragment, imports, env, code })
    }

    /// The body of a unit's procedure, which ends in its package.
    fn unit_code(
        &self,
        cx: &mut Context,
        fragment: &Fragment,
        own: &Env,
        env: &Env,
    ) -> Walked<Vec<Node>> {
        let values = self.module_values(cx, &fragment.values, own)?;
        let mut body = Body::new(cx.store, env.clone(), BodyKind::Local);
        if env.is_top() {
            cx.scan_top_level(&mut body, &fragment.forms);
        } else {
            cx.scan(&mut body, &fragment.forms)?;
        }
        if cx.job.is_import && env.is_top() && !cx.job.expands() {
            return cx.settle_macros(&body.macros).map(|()| Vec::new());
        }
        let forms = cx.finish_body(body)?;
        if !cx.job.expands() {
            return Ok(forms);
        }
        let package = self.package(cx, &fragment.export, env);
        let mut target = Target::new(cx, env);
        Ok([values, target.as_definitions(forms), vec![package]].concat())
    }

    /// Holds each module to its interface. It comes last, since any client may show that a hidden export is needed.
    pub(in crate::project) fn check_providers(&self, cx: &mut Context) {
        let modules = self.modules.borrow();
        for unit in &modules.units {
            let mut errors = Vec::new();
            for part in &unit.fragment.export.parts {
                let listed = part.variables.iter().map(|&(name, binding)| {
                    (name, Some(cx.store.scopes.binding(binding).span), false)
                });
                let hidden = part
                    .hidden
                    .iter()
                    .map(|&(name, binding)| (name, cx.program.ledger.where_needed(binding), true));
                for (name, promise, is_hidden) in listed.chain(hidden).collect::<Vec<_>>() {
                    let supplied = unit.env.get(name.into());
                    supplied.into_iter().for_each(|binding| fix_name(cx, binding));
                    errors.extend(
                        promise.and_then(|promise| {
                            shortfall(cx, unit, part, (name, promise), is_hidden)
                        }),
                    );
                }
            }
            cx.notes.findings.extend(errors.into_iter().reduce(Diagnostic::also));
        }
    }
}

/// A provider supplies a variable by its name.
fn fix_name(cx: &mut Context, binding: BindingId) {
    cx.note(cx.store.scopes.binding(binding).span, Role::Spelled);
}

/// The error, if a provider lacks a variable that its interface promises.
fn shortfall(
    cx: &Context,
    unit: &Unit,
    part: &Part,
    (name, promise): (Symbol, Span),
    is_hidden: bool,
) -> Option<Diagnostic> {
    let (denotation, binding) =
        cx.store.scopes.denotation(&cx.store.syntax, name.into(), &unit.env);
    let ((title, span), name, interface) =
        (&unit.fragment.title, text(cx.store, name), text(cx.store, part.name));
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
