//! Finds the scope of a program: elaboration (Fig. 7.1, 7.2) fused with the typing rules for
//! forms (Fig. 5.3, 5.4).
//!
//! One walk, the [`Resolver`], serves every command. It reads a use of a typed macro by its
//! signature and expands a use of any other. It can record the role of each identifier, or build
//! the expanded program. And the checker runs it on instantiated templates, so a template is held
//! to exactly the rules that a program is.

mod alpha;
mod body;
mod contract;
mod doubts;
mod env;
mod exceptions;
mod expression;
mod graph;
mod guard;
mod history;
mod keywords;
mod let_syntax;
mod macros;
mod observe;
mod parameters;
mod phases;
mod prelude;
mod procedural;
mod proof;
mod quasiquote;
mod records;
mod ribs;
mod signatures;
mod stencil;
mod syntax_case;
mod table;
mod top_level;
mod uses;
mod wording;

pub(crate) use alpha::{Program, Verdict, compare};
pub(crate) use body::{Body, BodyKind, Bound};
pub(crate) use doubts::Doubt;
pub(crate) use env::{
    Binding, BindingId, Core, Denotation, Directive, Env, Here, Scopes, Splicing,
};
pub(crate) use exceptions::Unsaid;
pub(crate) use graph::{Graph, Role, Target};
pub(crate) use history::Moment;
pub(crate) use macros::{Macro, MacroId, Status, Transformer};
pub(crate) use observe::{Call, Observed};
pub(crate) use phases::{Phases, TopForm};
pub(crate) use prelude::{Prelude, sections};
pub(crate) use procedural::{Context, Failure};
pub(crate) use proof::{Flaw, Proof};
pub(crate) use quasiquote::QUASI_KEYWORDS;
pub(crate) use signatures::Unit;
pub(crate) use syntax_case::{Clause, Quotation};

use crate::rules::Match;
use crate::signature::{Parse, Reader, Types};
use crate::syntax::symbolic::Question;
use crate::syntax::{
    Code, Diagnostic, Ident, Mark, Node, Shortcut, Span, Symbol, Syntax, deeper, limits,
};
use rustc_hash::{FxHashMap, FxHashSet};
use signatures::Signatures;
use std::rc::Rc;

/// Why a walk ended early.
pub enum Stop {
    Limit(Diagnostic),
    /// A proof must split its case.
    Ask(Question),
    /// A proof met something that it cannot see through.
    Unsure(Span, String),
}

pub type Walk<T> = Result<T, Box<Stop>>;

pub fn ask<T>(question: Question) -> Walk<T> {
    Err(Box::new(Stop::Ask(question)))
}

/// The later stages, as far as the walk needs them.
pub trait Host {
    /// Decides the status of the macros of one body, once all its definitions are known.
    fn judge(&self, resolver: &mut Resolver, macros: &[MacroId]);
    /// The same, for just those that are declared.
    fn verify(&self, resolver: &mut Resolver, macros: &[MacroId]);
    /// Holds a transformer to the signature of the syntax parameter that it is given to.
    fn conform(&self, resolver: &mut Resolver, id: MacroId, transformer: MacroId) -> Walk<()>;
    /// Looks for a signature for a macro that is used before its body is complete.
    fn guess(&self, resolver: &mut Resolver, id: MacroId);
    /// Runs the transformer of a procedural macro on a use.
    fn transform(
        &self,
        resolver: &mut Resolver,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, Failure>;
    /// Runs expanded forms among the transformers.
    fn run_for_syntax(&self, resolver: &mut Resolver, forms: &[Node]) -> Result<(), Failure>;
    /// Makes sure that the forms which the evaluator lacks can be lowered.
    fn prepare_evaluator(&self, resolver: &mut Resolver);
    /// The expanded bodies of the libraries that have been imported since the last call.
    fn take_libraries(&self) -> Vec<Node>;
    /// Reads a `make-module` form, as `Resolver::expression` does.
    fn make_module(&self, resolver: &mut Resolver, form: Node, env: &Env) -> Walk<Node>;
    /// Sees each reference to a variable. In an expansion, gives the code for one that an interface declares.
    fn imported(
        &self,
        resolver: &mut Resolver,
        node: Node,
        binding: BindingId,
        env: &Env,
    ) -> Option<Node>;
    /// Sees each macro step of an expansion: its keyword, and the last mark before it.
    fn note_steps(&self, resolver: &Resolver, keyword: Ident, env: &Env, since: Mark);
    /// Handles `import`, `include` and their kin. Gives the forms that stand in for `form`, if it can.
    fn directive(
        &self,
        resolver: &mut Resolver,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walk<Option<Vec<Node>>>;
}

/// What the stepper needs from one reading of a program.
#[derive(Default)]
pub struct Redexes {
    pub uses: FxHashMap<Node, (MacroId, Env)>,
    /// Forms within which nothing may be reduced yet.
    pub frozen: FxHashSet<Node>,
    /// Forms whose text is kept, and which may not be reduced themselves either.
    pub quoted: FxHashSet<Node>,
    /// Macros that the program defines, and those that it names.
    pub defined: Vec<MacroId>,
    pub named: FxHashSet<MacroId>,
    /// Macros from earlier readings. A definition that is read again is the same macro, so the
    /// aliases that it has made stay valid.
    pub known: FxHashMap<(Span, Ident), MacroId>,
}

impl Redexes {
    /// Prepares for the next reading.
    pub fn forget_uses(&mut self) {
        *self = Redexes { known: std::mem::take(&mut self.known), ..Redexes::default() };
    }
}

pub struct Resolver {
    pub syntax: Syntax,
    pub types: Types,
    pub scopes: Scopes,
    pub macros: Vec<Macro>,
    pub diagnostics: Vec<Diagnostic>,
    pub prelude: Prelude,
    pub phases: Phases,
    pub stencils: stencil::Stencils,
    pub host: Rc<dyn Host>,
    /// Whether to expand every use and build the result, rather than read by signatures.
    pub expanding: bool,
    pub allows_free: bool,
    /// Whether the host needs `imported` and `note_steps`.
    pub has_interfaces: bool,
    /// Whether uses may be read by inferred signatures, and whether any has been.
    pub trusts_guesses: bool,
    pub has_guessed: bool,
    /// Whether the program, or a template that it may use, has a `guard`.
    has_guard: bool,
    pub graph: Option<Graph>,
    /// A name that marks a place in the text, and once it is met, the environments there and at its macro.
    pub probe: Option<(Symbol, Option<(Env, Env)>)>,
    pub redexes: Option<Redexes>,
    pub proof: Option<Proof>,
    /// Transformers whose signatures turned out not to hold after uses had been read by them, and why.
    pub distrusted: FxHashMap<Span, (Span, String)>,
    pub exceptions: exceptions::Exceptions,
    signatures: FxHashMap<u32, Signatures>,
    /// The innermost use in the user's own text that is being expanded, and its macro.
    site: Option<(Span, MacroId)>,
    /// Whether an expansion is being compared with an assumed signature.
    is_auditing: bool,
    depth: u32,
    steps: u32,
    pub most_steps: u32,
    /// How many uses `syntax-error` has refused.
    pub refusals: u32,
    pub work: u64,
    pub found: Match,
    #[expect(clippy::vec_box, reason = "a parse is moved often, and is large")]
    spare_parses: Vec<Box<Parse>>,
    built: Vec<Node>,
}

impl Resolver {
    pub fn new(host: Rc<dyn Host>) -> Resolver {
        let mut syntax = Syntax::default();
        let mut resolver = Resolver {
            types: Types::new(&mut syntax),
            syntax,
            scopes: Scopes::default(),
            macros: Vec::new(),
            diagnostics: Vec::new(),
            prelude: Prelude::default(),
            phases: Phases::default(),
            stencils: stencil::Stencils::default(),
            host,
            expanding: false,
            allows_free: false,
            has_interfaces: false,
            trusts_guesses: true,
            has_guessed: false,
            has_guard: false,
            graph: None,
            probe: None,
            redexes: None,
            proof: None,
            distrusted: FxHashMap::default(),
            exceptions: Default::default(),
            signatures: FxHashMap::default(),
            site: None,
            is_auditing: false,
            depth: 0,
            steps: 0,
            most_steps: limits::STEPS,
            refusals: 0,
            work: 0,
            found: Match::default(),
            spare_parses: Vec::new(),
            built: Vec::new(),
        };
        resolver.install_prelude();
        resolver
    }

    /// Runs `read` with a reader for forms that stand in `env`.
    pub fn with_reader<T>(
        &mut self,
        env: &Env,
        read: impl FnOnce(&mut Reader, &mut Match) -> T,
    ) -> T {
        let here = Here { scopes: &self.scopes, env, proof: self.proof.as_ref() };
        let consultations = self.scopes.history.consultations.get();
        let result =
            read(&mut Reader::new(&mut self.syntax, &mut self.types, &here), &mut self.found);
        if consultations != self.scopes.history.consultations.get()
            || !Shortcut::Goals.is_taken(true)
        {
            self.types.forget_goals();
        }
        result
    }

    /// Reports a finding. One that lies in a template is tied to the use that led there.
    pub fn report(&mut self, mut finding: Diagnostic) {
        if let Some((site, id)) = self.site.filter(|(site, _)| !site.contains(finding.span)) {
            let file = |span: Span| self.syntax.sources.file_of(span).map(|file| file.base);
            let words = format!("in the expansion of this use of `{}`", self.macro_name(id));
            if file(site) == file(finding.span) {
                finding = finding.label(site, words);
            } else {
                let (span, here) = (
                    std::mem::replace(&mut finding.span, site),
                    std::mem::replace(&mut finding.here, words),
                );
                finding = finding.label(span, here);
            }
        }
        self.diagnostics.push(finding);
    }

    /// Whether the run has used up a limit that holds for all of it.
    pub fn is_spent(&self) -> bool {
        self.work > limits::WORK || self.syntax.is_full()
    }

    /// Runs a walk that is no part of the current one, such as that of an imported library.
    pub fn apart<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (
            self.site.take(),
            std::mem::take(&mut self.steps),
            self.proof.take(),
            self.built.len(),
        );
        let result = walk(self);
        (self.site, self.steps, self.proof) = (outer.0, outer.1, outer.2);
        self.built.truncate(outer.3);
        result
    }

    /// Counts the work for one form.
    #[inline]
    pub fn charge(&mut self, node: Node) -> Walk<()> {
        self.work += 1;
        if self.is_spent() { Err(self.limit(node, "grows too large".to_owned())) } else { Ok(()) }
    }

    #[cold]
    fn limit(&self, node: Node, what: String) -> Box<Stop> {
        let (span, subject) = match self.site {
            Some((site, id)) => (site, format!("the expansion of `{}`", self.macro_name(id))),
            None => (self.syntax.span(node), "this form".to_owned()),
        };
        let error = Diagnostic::new(Code::Limit, span, format!("{subject} {what}"));
        Box::new(Stop::Limit(
            error.note("a macro may never end, or may double its input at each step"),
        ))
    }

    /// Runs one level of the walk within `node`.
    #[inline]
    fn nested<T>(&mut self, node: Node, level: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<T> {
        self.charge(node)?;
        if self.depth == limits::EXPANSION_DEPTH {
            return Err(
                self.limit(node, format!("nests more than {} deep", limits::EXPANSION_DEPTH))
            );
        }
        let site = self.site;
        self.depth += 1;
        // A few levels fit in the room that `deeper` leaves.
        let result =
            if self.depth.is_multiple_of(4) { deeper(|| level(self)) } else { level(self) };
        (self.depth, self.site) = (self.depth - 1, site);
        result
    }
}
