//! Phases: code that runs while a program is expanded, and what it may see.
//!
//! A transformer sees the names of `begin-for-syntax` first. It may also use a top-level definition
//! of the program or of a library, which is then evaluated for it, apart from any run of the program.

use super::{Clause, Context, Job, Product, Quotation, TransformerError};
use crate::forms::{WalkError, Walked};
use crate::hygiene::{BindingId, Env, MacroId};
use crate::rules::Rules;
use crate::syntax::{Ident, Mark, Node, Span, Symbol, limits};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A form at top level, after its head has been expanded.
pub struct TopForm {
    pub form: Node,
    pub env: Env,
    /// `None` for an expression.
    pub defines: Option<BindingId>,
}

/// The last use that a transformer failed on.
pub struct Failed {
    pub form: Node,
    /// Whether it is not worth running again.
    pub is_lasting: bool,
    pub reason: String,
    /// If a built-in procedure has failed, where and with what words.
    pub crash: Option<(Span, String)>,
}

#[derive(Default)]
pub struct Phases {
    /// Set once transformers nest past the limit. All of them then fail, so that none tries again.
    is_too_deep: bool,
    pub failures: FxHashMap<MacroId, Failed>,
    /// The rules for the primitive forms that the evaluator lacks.
    pub lowerings: FxHashMap<Symbol, Rc<Rules>>,
    /// The top level of the procedures that are written in Scheme.
    pub library: Option<Env>,
    /// The dialects that the program is written for, which decide what some procedures mean.
    pub dialects: Vec<&'static str>,
    pub top_forms: Vec<TopForm>,
    /// Each name of a `begin-for-syntax`, with the top level that it is in.
    pub for_syntax: Vec<(Env, Ident, BindingId)>,
    /// For each pattern variable of `syntax-case`, its number of ellipses.
    pub(super) depths: FxHashMap<BindingId, usize>,
    /// The mark that keeps the variables of `syntax-lambda` apart from all others.
    pub(super) meta: Option<Mark>,
    /// What the evaluator needs of the expanded clauses and templates.
    pub clauses: FxHashMap<Node, Rc<Clause>>,
    pub quotations: FxHashMap<Node, Rc<Quotation>>,
}

impl Phases {
    /// The last top-level form that defines a variable, and where that stands.
    pub fn definition_of(&self, binding: BindingId) -> Option<(Node, Env)> {
        let found = self.top_forms.iter().rfind(|top| top.defines == Some(binding))?;
        Some((found.form, found.env.clone()))
    }

    #[inline]
    pub fn has_failed_on(&self, id: MacroId, form: Node) -> bool {
        !self.failures.is_empty()
            && self.failures.get(&id).is_some_and(|failed| failed.is_lasting || failed.form == form)
    }
}

/// A top level that sees `env` as a transformer does.
fn next_phase(cx: &mut Context, env: &Env) -> Env {
    let names = Env::top(Some(env));
    for (top, ident, binding) in &cx.program.phases.for_syntax {
        if top.is(env.top_level()) && env.get(*ident) == top.get(*ident) {
            names.insert(&mut cx.store.syntax, *ident, *binding);
        }
    }
    Env::top(Some(&names))
}

/// Has `read` walk the code of a transformer in `env`. Its findings are no findings of the program.
pub fn in_next_phase<T>(
    cx: &mut Context,
    env: &Env,
    product: Product,
    read: impl FnOnce(Context, Env) -> Walked<T>,
) -> Result<T, TransformerError> {
    let too_deep = || {
        TransformerError::lasting(
            Span::NONE,
            format!("its code nests transformers more than {} deep", limits::PHASES),
        )
    };
    let (nesting, phases) = (cx.job.nesting, &mut cx.program.phases);
    phases.is_too_deep = nesting > 0 && (phases.is_too_deep || nesting == limits::PHASES);
    if phases.is_too_deep {
        return Err(too_deep());
    }
    let (top, mut findings) = (next_phase(cx, env), Vec::new());
    let job = Job {
        product,
        allows_free: true,
        is_audit: false,
        is_reducible: false,
        root: Some(env.clone()),
        nesting: nesting + 1,
        ..cx.job.clone()
    };
    let mut inner = Context { job, ..cx.apart() };
    if inner.job.expands() {
        inner = inner.without_graph();
    }
    inner.notes.findings = &mut findings;
    let result = read(inner, top).map_err(|stop| *stop);
    match (result, findings.into_iter().find(|finding| finding.code.is_error())) {
        _ if cx.program.phases.is_too_deep => Err(too_deep()),
        (Ok(result), None) => Ok(result),
        (Err(WalkError::Limit(error)), _) | (_, Some(error)) => {
            Err(TransformerError::lasting(error.span, error.message))
        }
        (Err(_), None) => {
            Err(TransformerError::lasting(Span::NONE, "its code cannot be read".to_owned()))
        }
    }
}
