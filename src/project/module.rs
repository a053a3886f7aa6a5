//! Modules whose body is the rest of their file, and imports in the notation of a dialect.

use super::built_in::BuiltIn;
use super::define::Parts;
use super::folder::is_at_its_path;
use super::layout::normal;
use super::{Exports, Loader};
use crate::dialect::{self, Dialect, Filter, Import, ModuleClause, Name, RunTime};
use crate::forms::{Body, BodyKind, Noting, Role, Store, Walked};
use crate::hygiene::{Denotation, Env};
use crate::jobs::Walks;
use crate::program::{Context, Gap};
use crate::syntax::{Node, limits};
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::rc::Rc;

/// Whether some form of a module that could not be read may add to its exports.
fn may_export_more(store: &Store, body: &Body) -> bool {
    let (syntax, mut seen) = (&store.syntax, FxHashSet::default());
    let is_telling =
        |name: &str| ["export", "public", "module-"].iter().any(|word| name.contains(word));
    let mut pending: Vec<(Node, Env)> = Vec::new();
    for (form, env) in body.unread_forms() {
        let keyword = store.keyword_in(form);
        // Of a keyword whose definition is not known, only the name can tell.
        let is_known = matches!(store.denotation(keyword, env), Denotation::Macro(_));
        if !is_known
            && syntax
                .name(keyword)
                .is_none_or(|name| name.starts_with("def") || dialect::may_add_to_a_module(name))
        {
            return true;
        }
        pending.push((form, env.clone()));
    }
    // A form with an error is not among those.
    let mut may_export = pending.is_empty();
    while let Some((code, env)) = pending.pop().filter(|_| !may_export) {
        for atom in syntax.atoms(code).take(limits::SYMBOLIC_NODES) {
            may_export |= syntax.name(atom).is_some_and(is_telling);
            if let Denotation::Macro(id) = store.denotation(atom, &env)
                && seen.insert(id)
            {
                pending.push((store.macros[id].spec, store.home(id).clone()));
            }
        }
    }
    may_export
}

impl Loader {
    /// `forms` starts with the header of a module, and holds its body.
    pub(super) fn define_module(
        &self,
        cx: &mut Context,
        dialect: &'static dyn Dialect,
        name: &Name,
        forms: &[Node],
    ) -> Walked<()> {
        let earlier = self.opened_before(cx, name);
        self.begin_library(cx, name);
        let base =
            earlier.unwrap_or_else(|| self.built_in(cx, BuiltIn::Base(dialect::id(dialect))));
        let mut parts = Parts { may_export_anything: true, ..Parts::default() };
        // A file that it loads may have a header for the same module.
        let all = self.with_loaded(cx, forms, Some(&name.key()));
        let (headers, forms): (Vec<Node>, Vec<Node>) =
            all.iter().partition(|&&form| dialect.module_name(&cx.store.syntax, form).is_some());
        let module = dialect.module(&cx.store.syntax, headers[0], &forms);
        let env = Env::top(Some(&Env::top(if module.is_pure { None } else { Some(&base) })));
        for &header in &headers {
            cx.note_all(header, &env, Role::Latent)?;
            let body = if header == headers[0] { &forms[..] } else { &[] };
            for clause in dialect.module(&cx.store.syntax, header, body).clauses {
                match clause {
                    ModuleClause::Import(import) => self.import_by(cx, import, &env)?,
                    ModuleClause::Export(names) => parts.exports.extend(names),
                }
            }
        }
        let has_primitives = module.loads_only_primitives && !(module.re_exports && env.is_open());
        let run_time = RunTime::of_loading(&cx.store.syntax, &forms);
        let mut is_dynamic = run_time.may_export(&cx.store.syntax);
        self.open_if_dynamic(cx, run_time, &env);
        if self.is_opened_again(cx, name) {
            env.imports().open();
            is_dynamic = true;
            cx.note_gap(Gap::Names, cx.store.syntax.span(name.node), |_| {
                "its file opens the module more than once".to_owned()
            });
        }
        self.admit_names(cx, &env);
        self.state.borrow_mut().module_exports.push(Vec::new());
        self.state.borrow_mut().module_tops.insert(name.key(), env.clone());
        let (mut body, first) =
            (Body::new(cx.store, env.clone(), BodyKind::Top), cx.program.phases.top_forms.len());
        cx.apart().scan_top_level(&mut body, &forms);
        is_dynamic |= self.open_if_expanded_so(cx, first, &env);
        parts.exports.extend(self.state.borrow_mut().module_exports.pop().into_iter().flatten());
        // The system's own modules list all their exports.
        parts.is_open = (is_dynamic || (body.has_failed && may_export_more(cx.store, &body)))
            && !module.loads_only_primitives;
        parts.has_primitives = has_primitives && !body.has_failed && !cx.job.expands();
        self.finish_library(cx, name, body, &parts)
    }

    /// The top level that a module has from its own file, if this file only opens it again.
    fn opened_before(&self, cx: &mut Context, name: &Name) -> Option<Env> {
        if !cx.job.is_review || cx.job.is_import {
            return None;
        }
        let (key, folder) = (name.key(), &self.settings.folder);
        let here = normal(&cx.store.syntax.sources.file_of(cx.store.syntax.span(name.node))?.name);
        let is_home = |file: &&PathBuf| {
            **file != here
                && (is_at_its_path(file, &key)
                    || folder.mentioning(&here).any(|other| other == *file))
        };
        let home =
            folder.files_of(&key).iter().find(is_home).filter(|_| !is_at_its_path(&here, &key))?;
        self.as_import(cx, |cx| self.read_library(cx, home, name));
        let top = self.state.borrow().module_tops.get(&key).cloned()?;
        if top.is_open() {
            self.state.borrow_mut().has_unread_imports = true;
            let why = "it opens a module again, whose names are not all known";
            cx.note_gap(Gap::Names, cx.store.syntax.span(name.node), |_| why.to_owned());
        }
        Some(top)
    }

    /// Whether the file of a module has a second header for it.
    fn is_opened_again(&self, cx: &Context, name: &Name) -> bool {
        let (state, syntax) = (self.state.borrow(), &cx.store.syntax);
        let unit = state
            .own
            .iter()
            .chain(state.units.values())
            .find(|unit| unit.contains(syntax.span(name.node)));
        let names = unit
            .into_iter()
            .flat_map(|unit| &unit.forms)
            .filter_map(|&form| dialect::module_at(syntax, form));
        names.filter(|(_, own)| own.parts == name.parts).count() > 1
    }

    /// Whether `(@ (module) name)` is a variable. With `@@` the name need not be exported.
    pub(super) fn is_remote_variable(&self, cx: &mut Context, form: Node) -> bool {
        let syntax = &cx.store.syntax;
        let Some(&[keyword, module, name]) = syntax.to_vec(form).as_deref() else { return false };
        let Some((module, symbol)) = Name::of(syntax, module).zip(syntax.symbol(name)) else {
            return false;
        };
        let is_public = syntax.name(keyword) == Some("@");
        let Some(exports) = self.optional_library(cx, &module) else { return false };
        let public =
            exports.names.iter().find(|(own, _)| *own == symbol).map(|&(_, binding)| binding);
        // An import by its summary has no top level, so a private name is known only by its look.
        let is_private_variable = || {
            let (folder, text) = (&self.settings.folder, cx.store.syntax.names.text(symbol));
            let mut definitions = self.definitions_of(text).iter();
            definitions
                .any(|own| own.is_variable && folder.files_of(&module.key()).contains(&own.file))
        };
        match public {
            Some(binding) => cx.store.scopes.is_variable(binding),
            None if is_public => false,
            None => is_private_variable(),
        }
    }

    /// The exports of a library that the program may do without, if it is there.
    fn optional_library(&self, cx: &mut Context, name: &Name) -> Option<Rc<Exports>> {
        self.exists(cx, name).then(|| self.library(cx, name))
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
        let library = import.library.as_ref().and_then(|name| match import.is_optional {
            true if cx.job.expands() => None,
            true => self.optional_library(cx, name),
            false => Some(self.library(cx, name)),
        });
        let mut offered = library.map_or_else(Exports::unknown, |exports| (*exports).clone());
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
        self.note_open_import(cx, &offered, import.form);
        if !env.is_top() && cx.counts_gaps() {
            let frame = Env::top(None);
            offered.add_to(cx, &frame);
            self.state.borrow_mut().late_imports.push(frame);
        }
        offered.import_into(cx, env);
        Ok(())
    }
}
