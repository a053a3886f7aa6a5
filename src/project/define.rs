//! `define-library` of R7RS and `library` of R6RS.

use super::{Exports, Loader};
use crate::dialect::{self, Declaration, Name, RunTime};
use crate::forms::{Body, BodyKind, Noting, Role, Unit, Walked};
use crate::hygiene::{BindingId, Denotation, Env};
use crate::jobs::Walks;
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol, deeper};
use std::rc::Rc;

/// The declarations of a library, gathered.
#[derive(Default)]
pub struct Parts {
    /// Each name in the library, and the name that it is exported under.
    pub exports: Vec<(Node, Node)>,
    /// What it exports of other libraries without importing it.
    pub passed_on: Vec<(Symbol, BindingId)>,
    pub forms: Vec<Node>,
    /// Whether some declaration could not be read.
    pub is_open: bool,
    /// Whether it may export a name that it never defines.
    pub may_export_anything: bool,
    /// Whether such names are surely variables.
    pub has_primitives: bool,
    /// A declaration that takes in compiled code.
    pub compiled: Option<Node>,
}

impl Loader {
    /// Defines the library of the given name, if a file holds it.
    pub(super) fn define_from(
        &self,
        cx: &mut Context,
        unit: &Unit,
        name: &Name,
    ) -> Option<Rc<Exports>> {
        let syntax = &cx.store.syntax;
        let named = |(at, &form): (usize, &Node)| Some((at, dialect::library_name(syntax, form)?));
        let (at, own) = unit
            .forms
            .iter()
            .enumerate()
            .filter_map(named)
            .find(|(_, own)| own.plain_key() == name.plain_key())?;
        let defined = match dialect::module_at(syntax, unit.forms[at]) {
            Some((dialect, _)) => {
                let body = unit.forms[at + 1..]
                    .iter()
                    .take_while(|&&form| dialect::module_at(syntax, form).is_none());
                let forms = &unit.forms[at..=at + body.count()];
                self.define_module(cx, dialect, &own, forms)
            }
            None => self.define_library(cx, unit.forms[at]),
        };
        let exports = self.state.borrow().libraries.get(&own.key()).cloned().flatten();
        Some(
            exports
                .filter(|_| defined.is_ok() && unit.damage.is_empty())
                .unwrap_or_else(|| Rc::new(Exports::unknown())),
        )
    }

    pub(super) fn define_library(&self, cx: &mut Context, form: Node) -> Walked<()> {
        let parts = cx.store.syntax.to_vec(form).unwrap_or_default();
        let Some(name) = parts.get(1).and_then(|&name| Name::of(&cx.store.syntax, name)) else {
            cx.malformed(form, "a name such as `(my library)`, and then declarations");
            return Ok(());
        };
        self.begin_library(cx, &name);
        let (env, mut gathered) = (Env::top(Some(&Env::top(None))), Parts::default());
        cx.note_all(name.node, &env, |_| Role::Spelled)?;
        // In R6RS the body follows the imports without `begin`.
        let header = if cx.store.syntax.head_name(form) == Some("library") {
            parts.len().min(4)
        } else {
            parts.len()
        };
        self.declarations(cx, &parts[2..header], &env, &mut gathered)?;
        gathered.forms.extend(&parts[header..]);
        // What is bound at a prompt is no name of a library.
        if self.prompt().is_none() {
            self.open_if_dynamic(cx, RunTime::of_loading(&cx.store.syntax, &gathered.forms), &env);
        }
        self.admit_names(cx, &env);
        self.state.borrow_mut().is_sealed |= !cx.job.is_import;
        if gathered.is_open {
            env.open();
        }
        gathered.forms = self.with_meta_clause(cx, &gathered.forms, &env);
        let mut body = Body::new(cx.store, env, BodyKind::Top);
        body.forbids_redefinition = true;
        body.visibility.is_library = true;
        cx.apart().scan_top_level(&mut body, &gathered.forms);
        gathered.add_exports_in(cx, &mut body)?;
        self.admit_compiled(cx, &mut gathered, &body.env);
        self.finish_library(cx, &name, body, &gathered)
    }

    pub(super) fn begin_library(&self, cx: &Context, name: &Name) {
        self.note_root(cx, name);
        if let (Some(sharing), Some(file)) =
            (&self.sharing, cx.store.syntax.sources.file_of(cx.store.syntax.span(name.node)))
        {
            sharing.note_read(name, &file.name);
        }
        self.state.borrow_mut().libraries.insert(name.key(), None);
    }

    /// Publishes the exports of a library whose definitions are known, and reads the rest of it.
    pub(super) fn finish_library(
        &self,
        cx: &mut Context,
        name: &Name,
        body: Body,
        parts: &Parts,
    ) -> Walked<()> {
        self.admit_provided(cx, &body.env);
        let exports = Rc::new(exports(cx, parts, &body.env));
        self.offer(format!("({})", name.key()), &exports);
        let mut state = self.state.borrow_mut();
        state.libraries.insert(name.key(), Some(exports));
        state.linked.has_header = true;
        state.linked.claim(&body.defined, false);

        drop(state);
        self.find_callees(cx, &body);
        let top = body.env.clone();
        let forms = if cx.job.is_import && !cx.job.expands() {
            cx.settle_macros(&body.macros).map(|()| Vec::new())
        } else {
            cx.finish_body(body)
        };
        self.note_if_open(cx, &top, cx.store.syntax.span(name.node));
        cx.store.scopes.history.close(&top);
        cx.program.libraries.extend(forms?);
        Ok(())
    }

    pub(super) fn offer(&self, name: String, exports: &Exports) {
        let mut state = self.state.borrow_mut();
        if state.importing == 0 {
            state.linked.offers.push((name, exports.clone()));
        }
    }

    fn declarations(
        &self,
        cx: &mut Context,
        declarations: &[Node],
        env: &Env,
        parts: &mut Parts,
    ) -> Walked<()> {
        for &declaration in declarations {
            let operands: Vec<Node> = cx.store.syntax.elements(declaration).skip(1).collect();
            if let Some((keyword, _)) = cx.store.syntax.pair(declaration) {
                cx.note_all(keyword, env, |_| Role::Spelled)?;
            }
            match cx.store.syntax.head_name(declaration).unwrap_or("") {
                "export" => {
                    operands.iter().try_for_each(|&spec| export_spec(cx, spec, env, parts))?
                }
                "import" => self.import(cx, declaration, env)?,
                "begin" => parts.forms.extend(operands),
                "cond-expand" => {
                    let chosen = self.cond_expand(cx, declaration, env)?;
                    deeper(|| self.declarations(cx, &chosen, env, parts))?;
                }
                keyword @ ("include" | "include-ci" | "include-library-declarations") => {
                    let (fold_case, are_declarations) =
                        (keyword == "include-ci", keyword.ends_with("declarations"));
                    match self.include(cx, declaration, fold_case, env)? {
                        Some(forms) if are_declarations => {
                            deeper(|| self.declarations(cx, &forms, env, parts))?
                        }
                        Some(forms) => parts.forms.extend(forms),
                        None => parts.is_open = true,
                    }
                }
                keyword => match dialect::all().find_map(|own| own.declaration(keyword)) {
                    Some(Declaration::Body) => parts.forms.extend(operands),
                    Some(Declaration::Alias) if let &[name] = &operands[..] => {
                        cx.note_all(name, env, |_| Role::Spelled)?;
                        let Exports { names, is_open } = self.import_set(cx, name, None);
                        parts.passed_on.extend(names);
                        parts.is_open |= is_open;
                    }
                    Some(Declaration::Compiled) if cx.job.is_review => {
                        parts.compiled = Some(declaration)
                    }
                    // Other systems have declarations of their own, and some take plain definitions here.
                    _ => {
                        parts.is_open = true;
                        parts.forms.push(declaration);
                    }
                },
            }
        }
        Ok(())
    }
}

fn export_spec(cx: &mut Context, spec: Node, env: &Env, parts: &mut Parts) -> Walked<()> {
    let syntax = &cx.store.syntax;
    let names = |nodes: &[Node]| match *nodes {
        [inner, outer] if syntax.ident(inner).and(syntax.ident(outer)).is_some() => {
            Some((inner, outer))
        }
        _ => None,
    };
    let operands: Vec<Node> = syntax.elements(spec).skip(1).collect();
    let pairs = match syntax.head_name(spec) {
        Some("rename") => names(&operands)
            .map(|pair| vec![pair])
            .or_else(|| operands.iter().map(|&pair| names(&syntax.to_vec(pair)?)).collect()),
        _ => names(&[spec, spec]).map(|pair| vec![pair]),
    };
    parts.is_open |= pairs.is_none();
    parts.exports.extend(pairs.into_iter().flatten());
    cx.note_all(spec, env, Role::Latent)
}

fn exports(cx: &mut Context, parts: &Parts, env: &Env) -> Exports {
    let mut exports = Exports { names: parts.passed_on.clone(), is_open: parts.is_open };
    for &(inner, outer) in &parts.exports {
        let (Some(ident), Some(name)) =
            (cx.store.syntax.ident(inner), cx.store.syntax.symbol(outer))
        else {
            continue;
        };
        cx.note_meaning(inner, env, Role::Reference);
        cx.note(cx.store.syntax.span(outer), Role::Spelled);
        let (denotation, binding) = cx.store.scopes.denotation(&cx.store.syntax, ident, env);
        if binding.is_none()
            && denotation == Denotation::Variable
            && !cx.job.allows_free
            && !parts.may_export_anything
        {
            let message = format!(
                "`{}` is exported, but the library neither defines nor imports it",
                cx.store.syntax.names.text(ident)
            );
            cx.report(Diagnostic::new(Code::Unbound, cx.store.syntax.span(inner), message));
        }
        let undefined =
            if parts.has_primitives { Denotation::Variable } else { Denotation::Unknown };
        let binding = binding.unwrap_or_else(|| cx.store.scopes.add(ident, Span::NONE, undefined));
        // A name that is exported and not defined is most likely one of the system's own procedures.
        if parts.may_export_anything && env.get(ident).is_none() {
            env.imports().insert(&mut cx.store.syntax, ident, binding);
        }
        cx.note_link(outer, binding);
        exports.names.push((name, binding));
    }
    exports
}
