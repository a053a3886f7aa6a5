//! Trials: small uses of a macro, which are expanded and run.
//!
//! The uses come from the macro's signature and its patterns (`skeleton`, `sample`). In one, each
//! expression is a *probe*, a call such as `(a)`. The expansion is read as a `term`, whose `flow` says
//! where the copies of each probe have landed. A lint that suspects something there then needs a
//! `witness`: values for the probes with which a run shows the fault.

mod conduct;
mod flow;
mod patterns;
mod sample;
mod setting;
mod skeleton;
mod term;
mod witness;

pub use conduct::{Conducts, code_of};
pub use flow::{Flow, Landing, Position, is_pure};
pub use patterns::{Patterns, Source, lists_in};
pub use sample::{Expanded, Role, Sample, Sampler};
pub use setting::{Setting, replaced};
pub use skeleton::Variation;
pub use term::{Name, Term};
pub use witness::{Experiment, Unseen, Witness};

use crate::expand::{Expanding, Output};
use crate::forms::{Body, BodyKind, Notes, Place, Store, WalkError};
use crate::hygiene::MacroId;
use crate::program::{Context, Job, Product};
use crate::syntax::{Code, Diagnostic, Node, Span, limits};
use rustc_hash::FxHashSet;

/// What runs expanded code for the lints. It must reach no file, and must end.
pub trait Evaluator {
    /// Makes a procedure of some lowered forms.
    fn compile(&self, cx: &mut Context, forms: &[Node]) -> Option<Compiled>;
    /// Calls one. The probe of an operand calls the input with its number.
    fn run(&self, cx: &mut Context, code: Compiled, inputs: &[Compiled]) -> Run;
}

#[derive(Clone, Copy)]
pub struct Compiled(pub usize);

#[derive(Clone)]
pub struct Run {
    pub calls: Vec<Call>,
    pub ending: Ending,
}

/// One evaluation of a probe.
#[derive(Clone)]
pub struct Call {
    pub operand: usize,
    /// Which of the probes in the expansion it is.
    pub copy: usize,
    /// The value that it was given, if any, as `write` shows it.
    pub written: Option<String>,
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    Value(String),
    Error(String),
    /// The use does not expand, so nothing has run.
    Refused(String),
    /// The evaluator lacks something, or the run was cut short.
    Unknown,
}

impl Run {
    pub fn of(&self, operand: usize) -> impl Iterator<Item = &Call> + Clone {
        self.calls.iter().filter(move |call| call.operand == operand)
    }

    /// How many of the probes have run.
    pub fn reach(&self) -> usize {
        self.calls.iter().map(|call| call.copy).collect::<FxHashSet<usize>>().len()
    }

    pub fn has_value(&self) -> bool {
        matches!(self.ending, Ending::Value(_))
    }

    pub fn is_refused(&self) -> bool {
        matches!(self.ending, Ending::Refused(_))
    }
}

/// What the expander makes of a use.
pub struct Expansion {
    /// The forms that the evaluator takes.
    pub forms: Result<Vec<Node>, Box<ExpansionError>>,
    /// The macros that it has defined on the way.
    pub macros: Vec<MacroId>,
}

pub enum ExpansionError {
    /// Any Scheme would refuse the use.
    Refused(Diagnostic),
    /// A built-in procedure fails within a transformer.
    Crash(MacroId, Span, String),
    /// It goes on past the limit of a trial.
    Endless,
    /// The expander cannot follow it.
    Unsupported(String),
}

pub struct Trials<'a> {
    pub cx: Context<'a>,
    evaluator: &'a dyn Evaluator,
    /// The values that probes may give, once some witness is looked for.
    inputs: Vec<witness::Input>,
}

impl<'a> Trials<'a> {
    pub fn new(cx: Context<'a>, evaluator: &'a dyn Evaluator) -> Trials<'a> {
        // As under a running transformer, no form of an expansion reaches a file.
        let job =
            Job { product: Product::Lowering, allows_free: true, running: 1, ..cx.job.clone() };
        let place = Place { most_steps: limits::TRIAL_STEPS, ..Place::default() };
        Trials { cx: Context { job, place, ..cx.without_graph() }, evaluator, inputs: Vec::new() }
    }

    pub fn store(&self) -> &Store {
        self.cx.store
    }

    /// Whether the trials so far have left room for more.
    pub fn has_room(&self) -> bool {
        self.cx.store.syntax.size() < limits::NODES / 2
    }

    /// A context with the bounds of one trial, whose findings are no findings of the program.
    fn bounded<T>(&mut self, job: impl FnOnce(&mut Context) -> T) -> (T, Vec<Diagnostic>) {
        self.cx.program.stop_if_stale();
        let (mut findings, Context { store, program, place, job: own, .. }) =
            (Vec::new(), &mut self.cx);
        // A transformer gets the work that is left of half the limit.
        store.work = limits::WORK / 2 - limits::TRIAL_TRANSFORMER_STEPS;
        let room = store.syntax.size() + limits::TRIAL_NODES;
        let capacity = std::mem::replace(&mut store.syntax.capacity, room);
        let notes = Notes { findings: &mut findings, graph: None };
        let result = job(&mut Context { store, program, notes, job: own.clone(), place: *place });
        store.syntax.capacity = capacity;
        (result, findings)
    }

    /// Expands a form as the one form of a body, so it may be a definition.
    pub fn expand(&mut self, form: Node, setting: &Setting) -> Expansion {
        let (known, size) = (self.store().macros.len(), self.store().syntax.size());
        self.cx.program.phases.failures.retain(|_, failed| failed.is_lasting);
        let (walked, findings) = self.bounded(|cx| {
            let (env, mut walk) = (setting.env.linked(), Expanding::walk(cx.reborrow()));
            let mut body = Body::new(walk.store, env.clone(), BodyKind::Local);
            walk.scan(&mut body, form, &env)?;
            let forms = walk.finish_body(body)?;
            Ok::<_, Box<WalkError>>(walk.store.spliced(&forms))
        });
        let first_error = findings.into_iter().find(|finding| finding.code.is_error());
        let forms = match (walked.map_err(|stop| *stop), first_error) {
            (_, Some(error)) => Err(self.expansion_error(error)),
            (Ok(forms), None) => Ok(forms),
            // What outgrows a trial may well end.
            (Err(WalkError::Limit(_)), None)
                if self.store().syntax.size() - size < limits::TRIAL_NODES =>
            {
                Err(ExpansionError::Endless)
            }
            (Err(_), None) => Err(ExpansionError::Unsupported("it grows too large".to_owned())),
        };
        let macros = self.store().macro_ids().skip(known);
        let macros = macros.filter(|&id| !self.store().macros[id].is_imported).collect();
        Expansion { forms: forms.map_err(Box::new), macros }
    }

    /// The rules of a macro that earlier ones hide.
    pub fn hidden_rules(&mut self, id: MacroId) -> Vec<Diagnostic> {
        let (mut findings, _) = self.bounded(|cx| crate::lint::all_through_life(cx, id));
        findings.retain(|finding| finding.code == Code::UnreachableRule);
        findings
    }

    pub fn read(&self, forms: &[Node], setting: &Setting) -> Result<Expanded, Box<ExpansionError>> {
        let term = Term::of(self.store(), setting, forms).ok_or_else(|| {
            ExpansionError::Unsupported(
                "its expansion has a form whose flow is not known".to_owned(),
            )
        })?;
        if term.all().filter(|own| matches!(own, Term::Probe(_))).count() > limits::TRIAL_COPIES {
            return Err(Box::new(ExpansionError::Unsupported(
                "it makes too many copies".to_owned(),
            )));
        }
        Ok(Expanded { flow: Flow::of(self.store(), setting, &term), term })
    }

    fn expansion_error(&self, error: Diagnostic) -> ExpansionError {
        if !matches!(error.code, Code::Unsupported | Code::Limit) {
            return ExpansionError::Refused(error);
        }
        let failures = self.cx.program.phases.failures.iter();
        let crashes = failures.filter_map(|(&id, failed)| Some((id, failed.crash.clone()?)));
        match crashes.min() {
            Some((id, (span, message))) => ExpansionError::Crash(id, span, message),
            None => ExpansionError::Unsupported(error.message),
        }
    }
}
