//! The tables of one program, and the readings of it: a check, an expansion, or a lowering.

use super::disk::Disk;
use super::start::Start;
use super::summary::{Footprint, Sharing};
use super::{Exports, Guess, Loader, Settings, modules};
use crate::dialect::Sign;
use crate::dialect::foreign::NO_SCHEME;
use crate::eval::{Sandbox, prepare};
use crate::forms::{Graph, Notes, Place, Store, Unit};
use crate::hygiene::{BindingId, Env};
use crate::lint::Review;
use crate::program::{Context, Job, Product, Program, Stages};
use crate::resolve::doubt_unseen_uses;
use crate::syntax::{Code, Diagnostic, File, Node, Span};
use std::borrow::Cow;
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

pub struct Session {
    pub store: Store,
    pub program: Program,
    /// What each reading starts from.
    pub job: Job,
    pub place: Place,
    /// All that has been found, in imported files too.
    pub found: Vec<Diagnostic>,
    /// Set by whoever wants the binding graph.
    pub graph: Option<Graph>,
    /// Why the program's free names are not reported, if that is for want of a header.
    pub unchecked: Option<&'static str>,
    /// The top level of the program that was read last.
    pub top: Env,
    /// The readings of a review that take other clauses of its `cond-expand` forms.
    pub others: Vec<Session>,
    pub(super) loader: Rc<Loader>,
    has_expanded: bool,
}

impl Session {
    pub fn new(settings: &Settings) -> Session {
        Session::with(
            Arc::new(settings.clone()),
            Arc::default(),
            Rc::default(),
            Start::default(),
            None,
        )
    }

    pub(super) fn with(
        settings: Arc<Settings>,
        disk: Arc<Disk>,
        footprint: Rc<RefCell<Footprint>>,
        Start { mut store, installed }: Start,
        sharing: Option<Sharing>,
    ) -> Session {
        let loader = Rc::new(Loader {
            settings: settings.clone(),
            sandbox: Sandbox::default(),
            sharing,
            disk,
            footprint,
            installed: RefCell::new(installed),
            state: RefCell::default(),
            modules: RefCell::default(),
        });
        let stages = Stages {
            inference: Rc::new(Review),
            transformers: loader.clone(),
            libraries: loader.clone(),
            interfaces: None,
        };
        for (name, text) in &settings.signatures {
            loader
                .state
                .borrow_mut()
                .shared_signatures
                .push(store.syntax.sources.add(name, text.clone()).span());
        }
        Session {
            store,
            program: Program::new(stages),
            job: Job::default(),
            place: Place::default(),
            found: Vec::new(),
            graph: None,
            unchecked: None,
            top: Env::top(None),
            others: Vec::new(),
            loader,
            has_expanded: false,
        }
    }

    pub fn context(&mut self) -> Context<'_> {
        self.context_for(Product::Resolution)
    }

    pub fn context_for(&mut self, product: Product) -> Context<'_> {
        let (notes, job) = (
            Notes { findings: &mut self.found, graph: self.graph.as_mut() },
            Job { product, ..self.job.clone() },
        );
        Context {
            store: &mut self.store,
            program: &mut self.program,
            notes,
            job,
            place: self.place,
        }
    }

    /// Reads a file that is to be checked. `on_disk` tells whether its name is a path.
    pub fn read(&mut self, name: &str, text: Arc<str>, on_disk: bool) -> Rc<Unit> {
        self.loader.clone().read(&mut self.context(), name, text, on_disk, false, true)
    }

    /// Has the session start from what earlier ones have found.
    pub fn guessing(self, guess: &Guess) -> Session {
        self.loader.state.borrow_mut().guess = guess.clone();
        self
    }

    /// The file that was read first.
    pub fn unit(&self) -> Rc<Unit> {
        self.loader.state.borrow().own[0].clone()
    }

    /// The language that it is read in, and why.
    pub fn sign(&self) -> Sign {
        self.loader.state.borrow().choice.sign
    }

    /// Reads a program once. Gives its expanded forms if the product is no resolution.
    pub fn walk(&mut self, forms: &[Node], product: Product) -> Vec<Node> {
        let loader = self.loader.clone();
        let top = if modules::is_configuration(&self.store.syntax, forms) {
            self.program.stages.interfaces = Some(loader.clone());
            loader.configuration(&mut self.context_for(product), forms)
        } else {
            loader.modules_and_program(&mut self.context_for(product), forms)
        };
        if let Some(env) = top.env {
            self.top = env;
        }
        self.unchecked = top.unchecked.or(self.unchecked);
        top.forms
    }

    /// Checks a program. It is read again for as long as a reading takes back what it has relied on.
    pub fn check(&mut self, unit: &Unit) {
        let (known, graph) = (self.found.len(), self.graph.clone());
        for readings in 1.. {
            let retractions = self.program.retractions();
            self.walk(&self.legible(unit), Product::Resolution);
            let doubts_guesses = self.job.trusts_guesses && self.may_blame_guesses(known);
            if !doubts_guesses && retractions == self.program.retractions() {
                break;
            }
            if self.loader.sharing.as_ref().is_some_and(|sharing| sharing.gives_up(readings)) {
                break;
            }
            self.job.trusts_guesses &= !doubts_guesses;
            self.store.work = 0;
            self.program.reading.gaps.clear();
            self.program.redexes.iter_mut().for_each(|redexes| *redexes = Default::default());
            let later = self.found.split_off(known);
            self.found.extend(
                later
                    .into_iter()
                    .filter(|finding| matches!(finding.code, Code::Syntax | Code::IllFormedType)),
            );
            self.graph.clone_from(&graph);
            self.forget_libraries();
        }
        doubt_unseen_uses(&mut self.context());
        for file in self.files() {
            self.found.extend(self.store.unused_signatures(&file));
        }
    }

    /// Whether an inferred signature may be the cause of some error, among the findings from `known` on.
    /// A form that runs away with no guess in it would only do so again.
    fn may_blame_guesses(&mut self, known: usize) -> bool {
        let (guessed_in, limited_in) =
            (std::mem::take(&mut self.program.reading.guessed_in), self.store.limited_in.take());
        let is_blameless = |code: Code| {
            code == Code::Limit && limited_in.iter().all(|form| !guessed_in.contains(form))
        };
        let mut codes = self.found[known..].iter().map(|finding| finding.code);
        !guessed_in.is_empty() && codes.any(|code| code.is_error() && !is_blameless(code))
    }

    /// In a language that is not known, a form that the reader had to mend may be anything.
    fn legible<'a>(&self, unit: &'a Unit) -> Cow<'a, [Node]> {
        let language = self.sign().language.foreign().filter(|_| self.job.is_review);
        let Some(language) = language else { return Cow::Borrowed(&unit.forms) };
        let is_whole = |&form: &Node| {
            let span = self.store.syntax.span(form);
            language != NO_SCHEME
                && unit
                    .damage
                    .iter()
                    .all(|damage| damage.end <= span.start || span.end <= damage.start)
        };
        unit.forms.iter().copied().filter(is_whole).collect()
    }

    fn forget_libraries(&mut self) {
        let mut state = self.loader.state.borrow_mut();
        state.libraries.clear();
        state.module_tops.clear();
        state.other_clauses.clear();
        state.clauses = Default::default();
        state.linked = Default::default();
        self.program.libraries.clear();
        self.loader.sharing.iter().for_each(Sharing::forget);
    }

    /// Gives the expanded libraries, and the expanded program.
    fn expand_all(&mut self, forms: &[Node], product: Product) -> (Vec<Node>, Vec<Node>) {
        self.forget_libraries();
        (self.store.work, self.has_expanded) = (0, true);
        let forms = self.walk(forms, product);
        self.choose_notation();
        (std::mem::take(&mut self.program.libraries), forms)
    }

    /// Data is written as the program's dialect reads it. Where that has a choice, as the program writes it.
    fn choose_notation(&mut self) {
        let imported = self.loader.state.borrow().linked.dialect();
        let mut notation = self.loader.host().unwrap_or(imported).notation();
        let has = |text: &str| self.files().iter().any(|file| file.text.contains(text));
        notation.has_vu8 = (notation.has_vu8 || has("#vu8(")) && !has("#u8(");
        self.store.syntax.notation = notation;
    }

    /// Expands a program, and links it with its libraries. Stencils are only for one that checks.
    pub fn expand(&mut self, forms: &[Node], by_stencils: bool) -> Vec<Node> {
        let (libraries, forms) = self.expand_all(forms, Product::Expansion { by_stencils });
        std::mem::take(&mut self.loader.state.borrow_mut().linked).link(
            &mut self.store,
            libraries,
            forms,
        )
    }

    /// Expands a checked program and its libraries for the evaluator.
    pub fn lower(&mut self, forms: &[Node]) -> Vec<Node> {
        prepare(&mut self.context());
        // The check is done, and the lowered forms call procedures that no scope holds.
        self.job.allows_free = true;
        let (libraries, forms) = self.expand_all(forms, Product::Lowering);
        [libraries, forms].concat()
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
        let mut findings = std::mem::take(&mut self.found);
        findings.retain(|finding| self.is_shown(finding));
        findings.sort_by_key(|finding| (finding.span.start, finding.code));
        findings.dedup_by_key(|finding| (finding.span, finding.code));
        findings
    }

    pub(super) fn is_shown(&self, finding: &Diagnostic) -> bool {
        let (state, span) = (self.loader.state.borrow(), finding.span);
        let is_foreign = match state.units.values().find(|unit| unit.contains(span)) {
            Some(unit) => !state.own.iter().any(|own| Rc::ptr_eq(own, unit)),
            None => self.loader.sharing.as_ref().is_some_and(|sharing| sharing.has_copied(span)),
        };
        let touches = |damage: &Span| span.start < damage.end && damage.start < span.end;
        let is_damaged = state.own.iter().flat_map(|unit| &unit.damage).any(touches);
        // An expansion holds the code of its libraries, and so their errors.
        let stops =
            finding.code == Code::Unsupported || (self.has_expanded && finding.code.is_error());
        stops || !is_foreign && (finding.code == Code::Syntax || !is_damaged)
    }
}
