//! `import`: library names, import sets, and loading.

use super::built_in::BuiltIn;
use super::{Exports, Loader};
use crate::dialect::{self, Dialect, Habits, Name};
use crate::forms::{Doubt, Noting, Role, Walked};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env};
use crate::program::{Context, Gap, Job};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol, Syntax, deeper};
use std::path::Path;
use std::rc::Rc;

/// The most libraries that may be waiting for one another at once.
const DEEPEST: usize = 1_000;

impl Exports {
    pub fn unknown() -> Exports {
        Exports { names: Vec::new(), is_open: true }
    }

    /// The binding that an import set names. In an open set, a name that is not listed is unknown.
    pub fn find(&self, cx: &mut Context, node: Node) -> Option<(Symbol, BindingId)> {
        let symbol = cx.store.syntax.symbol(node)?;
        let listed = self.names.iter().find(|(own, _)| *own == symbol).copied();
        if listed.is_none() && !self.is_open {
            let message = format!(
                "`{}` is not among the names that this import offers",
                cx.store.syntax.names.text(symbol)
            );
            cx.report(Diagnostic::new(Code::Unbound, cx.store.syntax.span(node), message));
        }
        listed.iter().for_each(|&(_, binding)| cx.note_link(node, binding));
        Some(listed.unwrap_or_else(|| {
            (symbol, cx.store.scopes.add(symbol.into(), Span::NONE, Denotation::Unknown))
        }))
    }

    /// chez-srfi includes files by a procedural macro, which no transformer here is allowed to do.
    fn include_resolve(cx: &mut Context) -> Exports {
        let name = cx.store.syntax.names.intern("include/resolve");
        let include = Denotation::Core(Core::Directive(Directive::Include { fold_case: false }));
        Exports {
            names: vec![(name, cx.store.scopes.add(name.into(), Span::NONE, include))],
            is_open: false,
        }
    }

    /// Systems differ on whether it is an error to exclude a name that is not there.
    pub fn exclude(&mut self, cx: &mut Context, nodes: &[Node]) {
        self.names.retain(|&(name, binding)| {
            let node = nodes.iter().find(|&&node| cx.store.syntax.symbol(node) == Some(name));
            node.inspect(|&&node| cx.note_link(node, binding)).is_none()
        });
    }

    pub fn with_prefix(mut self, cx: &mut Context, prefix: &str) -> Exports {
        cx.notes.graph.iter_mut().for_each(|graph| graph.prefixes.push(prefix.to_owned()));
        for (name, _) in &mut self.names {
            *name = cx
                .store
                .syntax
                .names
                .intern(&format!("{prefix}{}", cx.store.syntax.names.text(*name)));
        }
        self
    }

    fn without_prefix(mut self, cx: &mut Context, prefix: &str) -> Exports {
        for (name, _) in &mut self.names {
            // Each name must keep the prefix.
            cx.doubt((*name).into(), Doubt::InModule);
            let text = cx.store.syntax.names.text(*name);
            let rest = text.strip_prefix(prefix).unwrap_or(text).to_owned();
            *name = cx.store.syntax.names.intern(&rest);
        }
        self
    }

    /// An import after a definition of its name replaces that in Chez, and not in Guile.
    pub fn import_into(&self, cx: &mut Context, env: &Env) {
        if cx.notes.graph.is_some() {
            let defined = self.names.iter().filter(|&&(name, _)| env.own(name.into()).is_some());
            defined.for_each(|&(name, _)| cx.doubt(name.into(), Doubt::DefinedAgain));
        }
        self.add_to(cx, env.imports());
    }

    pub fn add_to(&self, cx: &mut Context, frame: &Env) {
        // The first import is the largest, and changes no meaning.
        let rest =
            if frame.fill(&mut cx.store.syntax, &self.names) { &[] } else { &self.names[..] };
        for &(name, binding) in rest {
            if cx.store.scopes.is_weak(binding) && frame.get(name.into()).is_some() {
                continue;
            }
            cx.store.scopes.note_rebinding(frame, name.into(), binding);
            frame.insert(&mut cx.store.syntax, name.into(), binding);
        }
        if self.is_open {
            frame.open();
        }
    }
}

const OPERATORS: [&str; 9] =
    ["only", "except", "prefix", "rename", "for", "library", "add-prefix", "drop-prefix", "alias"];

/// The operator of an import set such as `(only (a b) c)`, and the set within.
pub fn import_operator(syntax: &Syntax, set: Node) -> Option<(&'static str, Node)> {
    any_operator(syntax, set).filter(|&(_, inner)| syntax.pair(inner).is_some())
}

/// The same, where the set within may be the name of a module.
pub fn any_operator(syntax: &Syntax, set: Node) -> Option<(&'static str, Node)> {
    let head = syntax.head_name(set).filter(|_| syntax.is_list(set))?;
    OPERATORS.into_iter().find(|&own| own == head).zip(syntax.elements(set).nth(1))
}

/// Whether an import set draws on the library of a system that has all of some report.
fn extends_a_report(syntax: &Syntax, set: Node) -> bool {
    let inner = |&set: &Node| import_operator(syntax, set).map(|(_, inner)| inner);
    let name = std::iter::successors(Some(set), inner).last().and_then(|set| Name::of(syntax, set));
    name.is_some_and(|name| {
        dialect::all()
            .any(|own| own.shares_forms_with().is_some() && !own.library(&name.key()).is_empty())
    })
}

/// Whether a program imports the base library of some report.
pub fn imports_base(syntax: &Syntax, forms: &[Node]) -> bool {
    let imports = forms.iter().filter(|&&form| syntax.head_name(form) == Some("import"));
    let words: Vec<&str> =
        imports.flat_map(|&form| syntax.atoms(form)).filter_map(|word| syntax.name(word)).collect();
    words.contains(&"rnrs")
        || words.windows(2).any(|pair| matches!(pair, ["scheme", "base" | "r5rs"]))
        || imports_system(syntax, forms)
}

/// Whether it imports a library that has all of some report, and more.
pub fn imports_system(syntax: &Syntax, forms: &[Node]) -> bool {
    let imports = forms.iter().filter(|&&form| syntax.head_name(form) == Some("import"));
    imports.flat_map(|&form| syntax.elements(form).skip(1)).any(|set| extends_a_report(syntax, set))
}

impl Loader {
    /// What a program sees before its imports. One that imports no base library is a script, and
    /// its imports add to the standard names.
    pub(super) fn base_of(&self, cx: &mut Context, forms: &[Node]) -> Env {
        let has_imports =
            forms.iter().any(|&form| cx.store.syntax.head_name(form) == Some("import"));
        let has_base = imports_base(&cx.store.syntax, forms);
        self.state.borrow_mut().linked.has_header |= has_imports;
        if let Some(base) = self.base_at_prompt(cx, forms, has_base) {
            return base;
        }
        if !has_base {
            return self.built_in(
                cx,
                self.host().map_or(BuiltIn::Script, |host| BuiltIn::Base(dialect::id(host))),
            );
        }
        let bare = Env::top(None);
        for name in ["import", "define-library", "library", "cond-expand"] {
            let binding = cx.store.built_in(name);
            bare.insert(&mut cx.store.syntax, cx.store.scopes.binding(binding).ident, binding);
        }
        bare
    }

    pub(super) fn import(&self, cx: &mut Context, form: Node, env: &Env) -> Walked<()> {
        for set in cx.store.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            cx.note_all(set, env, |_| Role::Spelled)?;
            let exports = self.import_set(cx, set, None);
            self.note_open_import(cx, &exports, set);
            exports.import_into(cx, env);
        }
        Ok(())
    }

    pub(super) fn note_open_import(&self, cx: &mut Context, exports: &Exports, set: Node) {
        if exports.is_open && cx.counts_gaps() {
            self.state.borrow_mut().has_unread_imports = true;
            cx.note_gap(Gap::Names, cx.store.syntax.span(set), |cx| {
                format!(
                    "it imports {}, whose exports are not all known",
                    brief(&cx.store.syntax, set)
                )
            });
        }
    }

    /// `modules` is where the names of local modules are looked up, if the set may have one.
    pub(super) fn import_set(&self, cx: &mut Context, set: Node, modules: Option<&Env>) -> Exports {
        let parts = cx.store.syntax.to_vec(set).unwrap_or_default();
        let operator = if modules.is_some() { any_operator } else { import_operator };
        let Some((operator, inner)) = operator(&cx.store.syntax, set) else {
            return match Name::of(&cx.store.syntax, set) {
                Some(name) => (*self.library(cx, &name)).clone(),
                None => self.local_module(cx, set, modules),
            };
        };
        let (mut offered, operands) =
            (deeper(|| self.import_set(cx, inner, modules)), parts.get(2..).unwrap_or_default());
        match (operator, operands) {
            ("only", _) => {
                offered = Exports {
                    names: operands.iter().filter_map(|&name| offered.find(cx, name)).collect(),
                    is_open: false,
                }
            }
            ("except", _) => offered.exclude(cx, operands),
            ("prefix" | "add-prefix", &[prefix]) if cx.store.syntax.ident(prefix).is_some() => {
                offered = offered.with_prefix(cx, &brief(&cx.store.syntax, prefix))
            }
            ("drop-prefix", &[prefix]) if cx.store.syntax.ident(prefix).is_some() => {
                offered = offered.without_prefix(cx, &brief(&cx.store.syntax, prefix))
            }
            ("prefix" | "add-prefix" | "drop-prefix", _) => {
                cx.malformed(set, "an import set and one identifier")
            }
            ("rename" | "alias", _) => {
                let mut renamed = Vec::new();
                for &pair in operands {
                    match cx.store.syntax.to_vec(pair).as_deref() {
                        Some(&[old, new]) => {
                            renamed.extend(offered.find(cx, old).zip(cx.store.syntax.symbol(new)))
                        }
                        _ => cx.malformed(set, "an import set and pairs of an old and a new name"),
                    }
                }
                if operator == "rename" {
                    offered
                        .names
                        .retain(|(name, _)| !renamed.iter().any(|((old, _), _)| old == name));
                }
                offered.names.extend(renamed.into_iter().map(|((_, binding), new)| (new, binding)));
            }
            _ => {}
        }
        offered
    }

    pub(super) fn is_for(&self, system: &str) -> bool {
        self.state.borrow().system.iter().chain(&self.settings.features).any(|own| own == system)
    }

    pub(super) fn exists(&self, cx: &Context, name: &Name) -> bool {
        let is_loaded =
            self.state.borrow().libraries.get(&name.key()).is_some_and(|known| {
                known.as_ref().is_none_or(|exports| !exports.names.is_empty())
            });
        let exists = is_loaded
            || dialect::with_library(&name.key()).is_some()
            || self.has_stand_in(cx, &name.key()).is_some()
            || !self.candidates(cx, name).is_empty();
        if !exists {
            self.sharing.iter().for_each(|sharing| sharing.note_missing(name));
        }
        exists
    }

    /// Whether the program has loaded a library, directly or not.
    pub(super) fn has_loaded(&self, name: &str) -> bool {
        let is_read = self.state.borrow().libraries.contains_key(name);
        let Some(sharing) = self.sharing.as_ref().filter(|_| !is_read) else { return is_read };
        let is_loaded = sharing.has_loaded(name);
        if !is_loaded {
            sharing.note_unloaded(name);
        }
        is_loaded
    }

    /// What a library exports. It is loaded on first use.
    pub(super) fn library(&self, cx: &mut Context, name: &Name) -> Rc<Exports> {
        let (key, span, shown) =
            (name.key(), cx.store.syntax.span(name.node), name.parts.join(" "));
        if !cx.job.is_import && self.settings.folder.files_of(&key).is_empty() {
            self.state.borrow_mut().has_outside_imports |= !dialect::is_of_a_system(&key);
        }
        let known = self.state.borrow().libraries.get(&key).cloned();
        let (exports, problem) = match known {
            Some(Some(exports)) => (exports, None),

            Some(None)
                if self.systems().any(|system| system.habits().allows_cycles)
                    && !cx.job.expands() =>
            {
                (Rc::new(Exports::unknown()), None)
            }
            Some(None) => {
                self.state.borrow_mut().cycle = Some(shown.clone());
                (Rc::new(Exports::unknown()), None)
            }
            None => match self.find_library(cx, name) {
                Some(exports) => {
                    self.state.borrow_mut().libraries.insert(key, Some(exports.clone()));
                    (exports, None)
                }
                None => (
                    Rc::new(Exports::unknown()),
                    Some(format!("the library ({shown}) was not found")),
                ),
            },
        };
        // Findings in imported files are not shown, so a cycle is reported at the outermost import.
        let is_outermost = !cx.job.is_import;
        let cycle = is_outermost.then(|| self.state.borrow_mut().cycle.take()).flatten();
        let problem = problem
            .or(cycle
                .map(|name| format!("the library ({name}) imports itself, through this import")));
        if let Some(message) = problem {
            let code = if cx.job.expands() { Code::Unsupported } else { Code::UnknownLibrary };
            let finding = Diagnostic::new(code, span, message)
                .note("nothing is claimed about the names that it may provide");
            cx.report(if finding.message.ends_with("found") {
                finding.note("add the folder that holds it with `-L`")
            } else {
                finding
            });
        }
        exports
    }

    fn find_library(&self, cx: &mut Context, name: &Name) -> Option<Rc<Exports>> {
        if name.key() == "srfi private include" {
            return Some(Rc::new(Exports::include_resolve(cx)));
        }
        if let Some((dialect, names)) = self.has_stand_in(cx, &name.key()) {
            return self.stand_in(cx, name, dialect, names);
        }
        let Some(mut exports) = self.built_in_library(cx, &name.key()) else {
            return self.load_library(cx, name).or_else(|| self.extended_report(cx, name));
        };
        // A system's own version of a standard library may export more, and Racket's `(scheme base)` is not R7RS.
        let system = self.state.borrow().system.clone();
        let habits = system.as_deref().and_then(dialect::named).map(|own| own.habits());
        let Habits { has_standard_files: has_files, is_native_r7rs, .. } =
            habits.unwrap_or_default();
        exports.is_open = system.is_some()
            && !has_files
            && !is_native_r7rs
            && name.parts[0] == "scheme"
            && !extends_a_report(&cx.store.syntax, name.node);
        if has_files
            && !cx.job.expands()
            && let Some(own) = self.load_library(cx, name)
        {
            let more: Vec<_> = own
                .names
                .iter()
                .copied()
                .filter(|(name, _)| !exports.names.iter().any(|(known, _)| known == name))
                .collect();
            exports.names.extend(more);
        }
        Some(Rc::new(exports))
    }

    /// A list that starts with `+` stands in for only those macros of the library's own file.
    fn stand_in(
        &self,
        cx: &mut Context,
        name: &Name,
        dialect: &'static dyn Dialect,
        names: &str,
    ) -> Option<Rc<Exports>> {
        let Some(names) = names.strip_prefix('+') else {
            return Some(Rc::new(self.built_in_names(cx, dialect, &[names])));
        };
        let mut exports = (*self.load_library(cx, name)?).clone();
        for (replaced, binding) in self.built_in_names(cx, dialect, &[names]).names {
            let is_macro = |own: BindingId| {
                matches!(cx.store.scopes.binding(own).denotation, Denotation::Macro(_))
            };
            let own = exports.names.iter_mut().filter(|own| own.0 == replaced && is_macro(own.1));
            own.for_each(|own| own.1 = binding);
        }
        Some(Rc::new(exports))
    }

    /// The main library of a system that is not known, so far as a report says what it has.
    fn extended_report(&self, cx: &mut Context, name: &Name) -> Option<Rc<Exports>> {
        let base = dialect::foreign::extended_by(&name.key()).filter(|_| cx.job.is_review)?;
        Some(Rc::new(Exports { is_open: true, ..self.built_in_library(cx, base)? }))
    }

    fn load_library(&self, cx: &mut Context, name: &Name) -> Option<Rc<Exports>> {
        if self.state.borrow().importing >= DEEPEST {
            self.sharing.iter().for_each(|sharing| _ = sharing.refuse(cx));
            return None;
        }
        let candidates = self.candidates(cx, name);
        let exports = self.as_import(cx, |cx| {
            candidates.iter().find_map(|path| {
                deeper(|| {
                    self.by_summary(cx, path, name)
                        .unwrap_or_else(|| self.read_library(cx, path, name))
                })
            })
        });
        if exports.is_none() && dialect::with_library(&name.key()).is_none() {
            self.sharing.iter().for_each(|sharing| sharing.note_missing(name));
        }
        exports
    }

    pub(super) fn read_library(
        &self,
        cx: &mut Context,
        path: &Path,
        name: &Name,
    ) -> Option<Rc<Exports>> {
        let unit = self.load(cx, path, false)?;
        self.define_from(&mut cx.apart(), &unit, name)
    }

    /// Runs a walk over files that are imported, and not checked.
    pub(super) fn as_import<T>(&self, cx: &mut Context, walk: impl FnOnce(&mut Context) -> T) -> T {
        self.state.borrow_mut().importing += 1;
        let (job, now) = (Job { is_import: true, ..cx.job.clone() }, cx.store.scopes.now);
        let result = walk(&mut cx.with_job(job).without_graph());
        cx.store.scopes.now = now;
        self.state.borrow_mut().importing -= 1;
        result
    }
}
