//! Names that a program gets from what is not read with it: loaded files, neighbours, and its host.

use super::define::Parts;
use super::layout::normal;
use super::{Loader, import::imports_base};
use crate::dialect::{self, RunTime};
use crate::forms::{Store, Unit};
use crate::hygiene::{Denotation, Env};
use crate::program::{Context, Gap};
use crate::syntax::{Node, Span, Symbol, deeper, limits};
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::rc::Rc;

/// Binds a name that is not bound yet, among the imports of a top level.
pub(super) fn admit(cx: &mut Context, env: &Env, name: Symbol, denotation: Denotation) {
    if env.get(name.into()).is_none() {
        let binding = cx.store.scopes.add(name.into(), Span::NONE, denotation);
        env.imports().insert(&mut cx.store.syntax, name.into(), binding);
    }
}

/// Whether a file defines `syntax-rules` itself, as the start-up code of a system does.
fn replaces_the_expander(cx: &Context, unit: &Unit) -> bool {
    unit.forms.iter().any(|&form| dialect::defined(&cx.store.syntax, form) == Some("syntax-rules"))
}

impl Loader {
    /// Stops reporting free names in code that binds names while it runs. Tells whether it does.
    pub(super) fn open_if_dynamic(&self, cx: &mut Context, run_time: RunTime, env: &Env) -> bool {
        run_time.names.iter().for_each(|&name| admit(cx, env, name, Denotation::Variable));
        let Some(&call) = run_time.calls.first() else { return false };
        env.imports().open();
        cx.note_gap(Gap::Names, cx.store.syntax.span(call), |cx| {
            format!("it calls `{}`, which may bind any name", cx.store.keyword_of(call))
        });
        true
    }

    /// The same, for what macros have put into the top-level forms from the `first` on.
    pub(super) fn open_if_expanded_so(&self, cx: &mut Context, first: usize, env: &Env) -> bool {
        let (syntax, forms) = (&cx.store.syntax, &cx.program.phases.top_forms[first..]);
        let is_made = |form: Node| {
            syntax.ident(cx.store.keyword_in(form)).is_some_and(|keyword| keyword.is_alias())
        };
        let own = forms.iter().filter(|top| top.defines.is_none() && top.env.is(env));
        let made: Vec<Node> = own.map(|top| top.form).filter(|&form| is_made(form)).collect();
        if made.is_empty() {
            return false;
        }
        let run_time = RunTime::within(syntax, &made, &[]);
        self.open_if_dynamic(cx, run_time, env)
    }

    /// Binds what the user, or an earlier reading, has found to come from elsewhere.
    pub(super) fn admit_names(&self, cx: &mut Context, env: &Env) {
        if cx.job.is_import {
            return;
        }
        if self.is_foreign() {
            env.imports().open();
        }
        for (name, denotation) in &self.state.borrow().guess.names {
            let name = cx.store.syntax.names.intern(name);
            admit(cx, env, name, *denotation);
        }
    }

    /// Binds the names that a host program provides. It comes after the first pass, which reads the included files.
    pub(super) fn admit_provided(&self, cx: &mut Context, env: &Env) {
        for pattern in &self.settings.provided {
            let names = &cx.store.syntax.names;
            // A name may end in `*` itself, and then fits its own pattern.
            let fitting: Vec<Symbol> = match pattern.strip_suffix('*') {
                Some(prefix) => {
                    let texts = names.spellings().filter(|text| text.starts_with(prefix));
                    texts.filter_map(|text| names.find(text)).collect()
                }
                None => vec![cx.store.syntax.names.intern(pattern)],
            };
            fitting.into_iter().for_each(|name| admit(cx, env, name, Denotation::Variable));
        }
    }

    /// Takes the free names of a library for the variables of its compiled code, once its macros are known.
    pub(super) fn admit_compiled(&self, cx: &mut Context, parts: &mut Parts, env: &Env) {
        let Some(declaration) = parts.compiled else { return };
        let why = "it takes in compiled code, which may define them";
        cx.note_gap(Gap::Names, cx.store.syntax.span(declaration), |_| why.to_owned());
        (parts.may_export_anything, parts.has_primitives) = (true, !env.is_open());
        if env.is_open() {
            return;
        }
        let Store { syntax, literals, .. } = &*cx.store;
        let atoms = parts.forms.iter().flat_map(|&form| syntax.atoms(form).take(limits::NODES));
        // A literal that is not bound here matches one that is not bound elsewhere.
        let names: Vec<Symbol> = atoms
            .filter_map(|atom| syntax.symbol(atom))
            .filter(|name| !literals.contains(name))
            .collect();
        names.into_iter().for_each(|name| admit(cx, env, name, Denotation::Variable));
    }

    /// Says so if the free names of a top level cannot be reported, and nothing has said why.
    pub(super) fn note_if_open(&self, cx: &mut Context, env: &Env, start: Span) {
        let is_told = cx.program.reading.gaps.keys().any(|&(_, gap)| gap == Gap::Names);
        if env.is_open() && !is_told {
            let why = "a form that was passed over, or that has an error, may define them";
            cx.note_gap(Gap::Names, start, |_| why.to_owned());
        }
    }

    /// Opens a script that is only a piece of some program. Tells why its free names are not checked.
    pub(super) fn open_if_piece(
        &self,
        cx: &mut Context,
        forms: &[Node],
        env: &Env,
    ) -> Option<&'static str> {
        let syntax = &cx.store.syntax;
        let (start, run_time) = (syntax.span(forms[0]), RunTime::of(syntax, forms));

        let heads = || forms.iter().filter_map(|&form| syntax.head_name(form));
        if heads().any(|head| head == "export") && self.host().is_none() && cx.job.is_review {
            env.imports().open();
            cx.note_gap(Gap::Names, start, |_| "it holds declarations of some library".to_owned());
            return None;
        }
        if heads().any(|head| matches!(head, "import" | "define-library" | "library")) {
            self.open_if_dynamic(cx, run_time, env);
            return None;
        }
        self.state.borrow_mut().is_script = true;
        let piece = self.state.borrow().guess.piece;
        if let Some(why) = piece {
            env.imports().open();
            cx.note_gap(Gap::Names, start, |_| why.to_owned());
        }
        let loads = self.open_if_dynamic(cx, run_time, env).then_some("it loads code as it runs");
        let why = piece.or(loads);
        // Before R7RS these two names meant something else in each system.
        if (why.is_some() || self.is_foreign()) && self.host().is_none() {
            for name in ["define-record-type", "syntax-error"] {
                let name = cx.store.syntax.names.intern(name).into();
                let binding = cx.store.scopes.add(name, Span::NONE, Denotation::Unknown);
                env.imports().insert(&mut cx.store.syntax, name, binding);
            }
        }
        why
    }

    /// Some top-level forms, with each `(load "name")` replaced by the forms of that file.
    /// Only a check may do so, since the call has its effect when it runs.
    pub(super) fn with_loaded(
        &self,
        cx: &mut Context,
        forms: &[Node],
        module: Option<&str>,
    ) -> Vec<Node> {
        let (mut all, mut seen) = (Vec::with_capacity(forms.len()), FxHashSet::default());
        let first = forms
            .first()
            .and_then(|&form| cx.store.syntax.sources.file_of(cx.store.syntax.span(form)));
        seen.extend(first.map(|file| normal(&file.name)));
        self.add_loaded(cx, forms, module, &mut all, &mut seen);
        all
    }

    fn add_loaded(
        &self,
        cx: &mut Context,
        forms: &[Node],
        module: Option<&str>,
        all: &mut Vec<Node>,
        seen: &mut FxHashSet<PathBuf>,
    ) {
        for &form in forms {
            let name = dialect::loaded_file(&cx.store.syntax, form).filter(|_| cx.job.is_review);
            let is_own = |cx: &Context| {
                let syntax = &cx.store.syntax;
                forms.iter().any(|&other| dialect::defined(syntax, other) == syntax.head_name(form))
            };
            let Some(unit) = name.filter(|_| !is_own(cx)).and_then(|name| self.loaded(cx, name))
            else {
                all.push(form);
                continue;
            };
            let syntax = &cx.store.syntax;
            let names: Vec<_> =
                unit.forms.iter().map(|&form| dialect::library_name(syntax, form)).collect();
            let is_elsewhere = |name: &Option<dialect::Name>| {
                name.as_ref().is_some_and(|name| Some(name.key().as_str()) != module)
            };
            let is_module =
                unit.forms.first().is_some_and(|&form| dialect::module_at(syntax, form).is_some());
            if names.iter().all(is_elsewhere) || (is_module && is_elsewhere(&names[0])) {
                // It defines libraries, which are found by their names.
            } else if names.iter().any(is_elsewhere)
                || imports_base(syntax, &unit.forms)
                || replaces_the_expander(cx, &unit)
            {
                all.push(form);
            } else if seen.insert(normal(&unit.file.name)) {
                self.take_in(cx, &unit);
                self.state.borrow_mut().has_loaded |= !cx.job.is_import;
                deeper(|| self.add_loaded(cx, &unit.forms, module, all, seen));
            }
        }
    }

    fn loaded(&self, cx: &mut Context, name: Node) -> Option<Rc<Unit>> {
        let text = cx.store.syntax.string(name)?.to_owned();
        // Its findings count only once it is taken in.
        self.as_import(cx, |cx| self.find_file(cx, name, &text, false).ok())
    }
}
