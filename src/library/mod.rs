//! Programs and libraries: where a file's names come from.
//!
//! A [`Session`] reads one program, with all that it imports and includes. Sessions share
//! nothing, so files can be checked side by side.

mod define;
mod dialect;
mod features;
mod files;
mod folder;
mod guile;
mod import;
mod link;
mod modules;
mod record;

pub(crate) use files::read_text;
pub(crate) use folder::{Folder, Glance};

use crate::check::{conform, judge, lint_all, withdraw_failed};
use crate::eval::{Transformers, prepare};
use crate::infer::{infer, infer_all, named_by};
use crate::scope::{
    BindingId, BodyKind, Directive, Env, Failure, Host, MacroId, Resolver, Stop, Unit, Walk,
};
use crate::syntax::{Code, Diagnostic, File, Ident, Mark, Node, Span, Symbol};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// What the user says about where and how to read programs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub library_paths: Vec<PathBuf>,
    /// The name and text of each signature file that applies to every source.
    pub signatures: Vec<(String, Arc<str>)>,
    pub features: Vec<String>,
    /// The program of a configuration that is wanted.
    pub program: Option<String>,
    pub folder: Arc<Folder>,
    /// Text to use in place of what some files hold.
    pub overrides: FxHashMap<PathBuf, Arc<str>>,
}

/// What importing a library, or part of one, brings.
#[derive(Clone, Default)]
pub struct Exports {
    pub names: Vec<(Symbol, BindingId)>,
    /// Whether there may be more names than these.
    pub is_open: bool,
}

#[derive(Default)]
struct State {
    /// By name. `None` while it is being loaded.
    libraries: FxHashMap<String, Option<Rc<Exports>>>,
    units: FxHashMap<PathBuf, Rc<Unit>>,
    /// For each included file, the file that includes it.
    includers: FxHashMap<u32, u32>,
    /// The files that are checked, as opposed to imported.
    own: Vec<Rc<Unit>>,
    /// How many imports deep the walk is.
    importing: usize,
    /// A library that was imported while it was still being read.
    cycle: Option<String>,
    /// Folders that the names of the libraries read so far point to.
    roots: Vec<PathBuf>,
    shared_signatures: Vec<Span>,
    dialects: FxHashMap<&'static str, Env>,
    /// What `export` has named so far in the Guile module that is being read.
    module_exports: Vec<(Node, Node)>,
    /// The system that the checked file is written for, if it shows that.
    system: Option<String>,
    linked: link::Linked,
}

struct Loader {
    transformers: Transformers,
    settings: Settings,
    state: RefCell<State>,
    modules: RefCell<modules::Modules>,
}

impl Host for Loader {
    fn verify(&self, resolver: &mut Resolver, macros: &[MacroId]) {
        judge(resolver, macros, |resolver, id| {
            named_by(resolver, id).into_iter().for_each(|helper| infer(resolver, helper))
        });
    }

    fn judge(&self, resolver: &mut Resolver, macros: &[MacroId]) {
        self.verify(resolver, macros);
        if self.state.borrow().importing > 0 {
            withdraw_failed(resolver, macros);
        }
        // An imported macro gets a signature only when the inference of another asks for it.
        if self.state.borrow().importing == 0
            && resolver.proof.is_none()
            && resolver.phases.root.is_none()
        {
            lint_all(resolver, macros);
            let own: Vec<MacroId> = macros
                .iter()
                .copied()
                .filter(|id| !resolver.macros[id.index()].name.is_alias())
                .collect();
            let suspicions = infer_all(resolver, &own);
            resolver.diagnostics.extend(suspicions);
        }
    }

    fn conform(&self, resolver: &mut Resolver, id: MacroId, transformer: MacroId) -> Walk<()> {
        conform(resolver, id, transformer)
    }

    fn guess(&self, resolver: &mut Resolver, id: MacroId) {
        let (found, state) = (&resolver.macros[id.index()], self.state.borrow());
        let is_own = state.importing == 0
            && state.own.iter().any(|unit| unit.file.span().contains(found.span));
        let is_wanted = !found.name.is_alias() && (is_own || resolver.graph.is_some());
        drop(state);
        if is_wanted {
            infer(resolver, id);
        }
    }

    fn transform(
        &self,
        resolver: &mut Resolver,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, Failure> {
        self.transformers.transform(resolver, id, form, env)
    }

    fn run_for_syntax(&self, resolver: &mut Resolver, forms: &[Node]) -> Result<(), Failure> {
        self.transformers.run(resolver, forms)
    }

    fn prepare_evaluator(&self, resolver: &mut Resolver) {
        prepare(resolver);
    }

    fn take_libraries(&self) -> Vec<Node> {
        std::mem::take(&mut self.state.borrow_mut().linked.forms)
    }

    fn make_module(&self, resolver: &mut Resolver, form: Node, env: &Env) -> Walk<Node> {
        Loader::make_module(self, resolver, form, env)
    }

    fn imported(
        &self,
        resolver: &mut Resolver,
        node: Node,
        binding: BindingId,
        env: &Env,
    ) -> Option<Node> {
        Loader::imported(self, resolver, node, binding, env)
    }

    fn note_steps(&self, resolver: &Resolver, keyword: Ident, env: &Env, since: Mark) {
        Loader::note_steps(self, resolver, keyword, env, since);
    }

    fn directive(
        &self,
        resolver: &mut Resolver,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walk<Option<Vec<Node>>> {
        Ok(match directive {
            Directive::Include { fold_case } => self.include(resolver, form, fold_case, env)?,
            Directive::CondExpand => Some(self.cond_expand(resolver, form, env)?),
            Directive::Import => self.import(resolver, form, env).map(|()| Some(Vec::new()))?,
            Directive::Library => self.define_library(resolver, form).map(|()| Some(Vec::new()))?,
            Directive::UseModules => {
                self.use_modules(resolver, form, env).map(|()| Some(Vec::new()))?
            }
            Directive::Export => {
                self.export(resolver, form);
                Some(Vec::new())
            }
            Directive::Record => {
                let r6rs = self.dialect(resolver, &dialect::R6RS);
                record::spell_out(resolver, form, &r6rs, env)
            }
        })
    }
}

pub struct Session {
    pub resolver: Resolver,
    loader: Rc<Loader>,
    /// Why the program's free names are not reported, if that is for want of a header.
    pub unchecked: Option<&'static str>,
    /// The top level of the program that was read last.
    pub top: Env,
    has_expanded: bool,
}

impl Session {
    pub fn new(settings: &Settings) -> Session {
        let loader = Rc::new(Loader {
            transformers: Transformers::default(),
            settings: settings.clone(),
            state: RefCell::default(),
            modules: RefCell::default(),
        });
        let mut resolver = Resolver::new(loader.clone());
        for (name, text) in &settings.signatures {
            loader
                .state
                .borrow_mut()
                .shared_signatures
                .push(resolver.syntax.sources.add(name, text.clone()).span());
        }
        Session { resolver, loader, unchecked: None, top: Env::top(None), has_expanded: false }
    }

    /// Reads a file that is to be checked. `on_disk` tells whether its name is a path.
    pub fn read(&mut self, name: &str, text: Arc<str>, on_disk: bool) -> Rc<Unit> {
        let unit = self.loader.read(&mut self.resolver, name, text, on_disk, false);
        let host = if folder::is_guile(&self.resolver.syntax, &unit.forms) {
            Some("guile")
        } else {
            self.loader.settings.folder.host(name)
        };
        // R6RS systems mark their own version of a library as in `x.chezscheme.sls`.
        let marked = name
            .strip_suffix(".sls")
            .and_then(|stem| Path::new(stem).extension())
            .map(|system| system.to_string_lossy().into_owned());
        self.loader.state.borrow_mut().system =
            marked.or(host.filter(|&host| host != "r7rs").map(str::to_owned));
        unit
    }

    /// Reads a program once. Gives its expanded forms if the resolver is expanding.
    pub fn walk(&mut self, forms: &[Node]) -> Vec<Node> {
        let syntax = &self.resolver.syntax;
        if modules::is_configuration(syntax, forms) {
            return self.configuration(forms).unwrap_or_else(|stop| self.stopped(*stop));
        }
        if let Some(wanted) = &self.loader.settings.program {
            let message =
                format!("this file has no `define-program`, and so no program `{wanted}`");
            self.resolver.diagnostics.push(Diagnostic::new(Code::Unsupported, Span::NONE, message));
        }
        let mut expanded = Vec::new();
        for part in forms
            .chunk_by(|_, &next| guile::module_name(syntax, next).is_none())
            .collect::<Vec<_>>()
        {
            let walked = match guile::module_name(&self.resolver.syntax, part[0]) {
                Some(name) => self.loader.define_module(&mut self.resolver, &name, part),
                None => {
                    let base = self.loader.base_of(&mut self.resolver, part);
                    self.program(part, &base).map(|forms| expanded = forms)
                }
            };
            if let Err(stop) = walked {
                self.stopped(*stop);
            }
        }
        expanded
    }

    fn stopped(&mut self, stop: Stop) -> Vec<Node> {
        self.resolver.diagnostics.extend(if let Stop::Limit(error) = stop {
            Some(error)
        } else {
            None
        });
        Vec::new()
    }

    fn configuration(&mut self, forms: &[Node]) -> Walk<Vec<Node>> {
        let mut script = self.loader.configure(&mut self.resolver, forms)?;
        self.top = Env::top(Some(&Env::top(Some(&self.resolver.prelude.standard))));
        if !script.is_empty() {
            let base = self.loader.script_base(&mut self.resolver)?;
            script = self.program(&script, &base)?;
        }
        self.loader.check_providers(&mut self.resolver);
        Ok(script)
    }

    fn program(&mut self, forms: &[Node], base: &Env) -> Walk<Vec<Node>> {
        let resolver = &mut self.resolver;
        let env = Env::top(Some(&Env::top(Some(base))));
        let has_header = |&form: &Node| {
            matches!(resolver.syntax.head_name(form), Some("import" | "define-library" | "library"))
        };
        let file = resolver.syntax.sources.file_of(resolver.syntax.span(forms[0])).cloned();
        // A free name is no fault to `alpha` and `expand`, so they need no excuse for it.
        match file.filter(|_| !resolver.allows_free) {
            Some(_) if forms.iter().any(has_header) => {
                self.loader.open_if_dynamic(resolver, forms, &env, &mut false)
            }
            Some(file) => {
                self.unchecked = self.loader.admit_neighbours(resolver, &file.name, forms, &env)
            }
            None => {}
        }
        self.top = env.clone();
        let mut body = resolver.open_body(env, BodyKind::Top);
        body.forbids_redefinition = import::imports_base(&resolver.syntax, forms);
        resolver.scan_top_level(&mut body, forms);
        self.loader.state.borrow_mut().linked.claim(&body.defined, true);
        let defined = if resolver.graph.is_some() && !body.forbids_redefinition {
            body.defined.clone()
        } else {
            Vec::new()
        };
        let forms = resolver.finish_body(body)?;
        dialect::doubt_names_of_hosts(resolver, &defined);
        Ok(forms)
    }

    /// Checks a program.
    pub fn check(&mut self, unit: &Unit) {
        let (known, graph) = (self.resolver.diagnostics.len(), self.resolver.graph.clone());
        loop {
            let set_aside =
                |resolver: &Resolver| resolver.distrusted.len() + resolver.exceptions.count();
            let before = set_aside(&self.resolver);
            self.walk(&unit.forms);
            // A guess may be to blame for an error, or a use was read by a signature that does not hold of it.
            let has_errors =
                self.resolver.diagnostics[known..].iter().any(|finding| finding.code.is_error());
            let doubts_guesses = has_errors
                && std::mem::take(&mut self.resolver.has_guessed)
                && self.resolver.trusts_guesses;
            if !doubts_guesses && before == set_aside(&self.resolver) {
                break;
            }
            self.resolver.trusts_guesses &= !doubts_guesses;
            self.resolver.work = 0;
            self.resolver.redexes.iter_mut().for_each(|redexes| *redexes = Default::default());
            let is_from_reading =
                |finding: &Diagnostic| matches!(finding.code, Code::Syntax | Code::IllFormedType);
            let later = self.resolver.diagnostics.split_off(known);
            self.resolver.diagnostics.extend(later.into_iter().filter(is_from_reading));
            self.resolver.graph.clone_from(&graph);
            self.forget_libraries();
        }
        self.resolver.doubt_unread_uses();
        self.resolver.doubt_guard_literals();
        for file in self.files() {
            self.resolver.report_unused_signatures(&file);
        }
    }

    fn forget_libraries(&mut self) {
        let mut state = self.loader.state.borrow_mut();
        state.libraries.clear();
        state.linked = link::Linked::default();
    }

    fn begin_expansion(&mut self) {
        self.forget_libraries();
        (self.resolver.expanding, self.resolver.work, self.has_expanded) = (true, 0, true);
    }

    /// Data is written as the program's dialect reads it. Where that has a choice, as the program writes it.
    fn choose_notation(&mut self) {
        let mut notation = self.loader.state.borrow().linked.notation();
        if self.loader.is_for("guile") {
            notation = dialect::GUILE.notation;
        }
        let has = |text: &str| self.files().iter().any(|file| file.text.contains(text));
        notation.has_vu8 = (notation.has_vu8 || has("#vu8(")) && !has("#u8(");
        self.resolver.syntax.notation = notation;
    }

    /// Expands a program that has been checked, and links it with its libraries.
    pub fn expand(&mut self, forms: &[Node]) -> Vec<Node> {
        self.begin_expansion();
        let forms = self.walk(forms);
        self.resolver.expanding = false;
        self.choose_notation();
        std::mem::take(&mut self.loader.state.borrow_mut().linked).link(&mut self.resolver, forms)
    }

    /// Expands a checked program and its libraries for the evaluator. The resolver stays ready for `eval`.
    pub fn lower(&mut self, forms: &[Node]) -> Vec<Node> {
        prepare(&mut self.resolver);
        self.begin_expansion();
        // The check is done, and the lowered forms call procedures that no scope holds.
        self.resolver.allows_free = true;
        self.resolver.phases.is_lowering = true;
        let forms = self.walk(forms);
        self.choose_notation();
        [self.loader.take_libraries(), forms].concat()
    }

    /// The files that are checked: those that were read, and those that they include.
    pub fn files(&self) -> Vec<Arc<File>> {
        self.loader.state.borrow().own.iter().map(|unit| unit.file.clone()).collect()
    }

    /// The top-level bindings of the program and its libraries.
    pub fn globals(&self) -> Vec<BindingId> {
        self.loader.state.borrow().linked.globals.clone()
    }

    /// What each library and interface of the checked files exports. Then forgets them all, so that
    /// another version of them can be read.
    pub fn take_offers(&mut self) -> Vec<(String, Exports)> {
        let offers = std::mem::take(&mut self.loader.state.borrow_mut().linked.offers);
        self.forget_libraries();
        self.loader.state.borrow_mut().roots.clear();
        offers
    }

    /// The folders that the names of its libraries point to.
    pub fn roots(&self) -> Vec<PathBuf> {
        self.loader.state.borrow().roots.clone()
    }

    /// Takes the findings that concern the checked files, in order and each once.
    pub fn findings(&mut self) -> Vec<Diagnostic> {
        let (state, mut findings) =
            (self.loader.state.borrow(), std::mem::take(&mut self.resolver.diagnostics));
        let touches =
            |span: Span, damage: &Span| span.start < damage.end && damage.start < span.end;
        findings.retain(|finding| {
            let unit = state.units.values().find(|unit| unit.contains(finding.span));
            let is_foreign =
                unit.is_some_and(|unit| !state.own.iter().any(|own| Rc::ptr_eq(own, unit)));
            let is_damaged = state
                .own
                .iter()
                .flat_map(|unit| &unit.damage)
                .any(|damage| touches(finding.span, damage));
            // An expansion holds the code of its libraries, and so their errors.
            let stops =
                finding.code == Code::Unsupported || (self.has_expanded && finding.code.is_error());
            stops || !is_foreign && (finding.code == Code::Syntax || !is_damaged)
        });
        findings.sort_by_key(|finding| (finding.span.start, finding.code));
        findings.dedup_by_key(|finding| (finding.span, finding.code));
        findings
    }
}
