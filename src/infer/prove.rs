//! Puts proposals to the checker.

use super::Lab;
use super::propose::Choices;
use super::repair::repaired;
use super::{NODES, Reason};
use crate::hygiene::MacroId;
use crate::kernel::{Basis, Proof, verify};
use crate::kernel::{Remedy, Verdict};
use crate::rules::Rule;
use crate::signature::TypeNames;
use crate::syntax::signature::{Declared, Definitions, Signature, read_declarations};
use crate::syntax::{Code, Diagnostic, Span};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The most proposals that one search puts to the checker, and the most repairs of each.
const PROPOSALS: usize = 40;
const REPAIRS: usize = 12;

/// Declarations for one macro, and the types of another macro's signature that they may name.
#[derive(Clone)]
pub struct Proposal {
    pub text: String,
    pub shared: Rc<Definitions>,
}

/// What a proposal must show.
#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    /// It is a signature for the macro, and reaches all its rules.
    Whole,
    /// It could be one variant of that. The macro's own uses are expanded.
    Part,
}

/// Why a proposal was refused. Its text is at `file`.
pub struct Refusal {
    pub reason: Reason,
    file: Span,
    remedies: Vec<(Span, Remedy)>,
}

/// A proposal that the kernel has proved.
pub struct Proved {
    pub proof: Proof,
    pub basis: Basis,
    pub signature: Signature,
}

/// Puts a proposal to the kernel. The macro stays untyped either way.
pub fn prove(
    lab: &mut Lab,
    id: MacroId,
    proposal: &Proposal,
    claim: Claim,
) -> Result<Proved, Refusal> {
    let (mut names, mut errors) = (TypeNames::sharing(proposal.shared.clone()), Vec::new());
    let origin = lab.store.macros[id].origin;
    let file = lab.store.syntax.sources.add("<inferred>", proposal.text.as_str().into()).span();
    let declarations = read_declarations(&mut lab.store.syntax, &[file], &mut errors);
    for declaration in declarations.iter().filter(|found| found.declared == Declared::Type) {
        names.declare(declaration, &lab.store.syntax, &mut errors);
    }
    let written =
        declarations.last().and_then(|found| found.written.clone()).filter(|_| errors.is_empty());
    let ty = written.as_ref().and_then(|written| {
        lab.store.types.elaborate(written, &mut names, origin, &mut lab.store.syntax, &mut errors)
    });
    let (Some(domain), Some(written)) = (ty.and_then(|ty| lab.store.types.domain(ty)), written)
    else {
        let why = format!(
            "no type describes its patterns: {}",
            errors.first().map_or("", |error| &error.message)
        );
        return Err(Refusal { reason: (Span::NONE, why), file, remedies: Vec::new() });
    };
    // A type with no forms makes a proof easy, and a signature useless.
    for own in names.all() {
        let ty =
            lab.store.types.elaborate(&own, &mut names, origin, &mut lab.store.syntax, &mut errors);
        if ty.is_some_and(|ty| lab.store.types.smallest(ty).is_none()) {
            let why = "no type describes its patterns: a recursion does not end".to_owned();
            return Err(Refusal { reason: (Span::NONE, why), file, remedies: Vec::new() });
        }
    }
    let mut supposed = lab.ledger.clone();
    if claim == Claim::Whole {
        supposed.suppose(lab.store, id, domain);
    }
    let (outcome, learnt) =
        verify(lab.store, &supposed, id, domain, lab.options, lab.graph.as_deref_mut());
    *lab.ledger = learnt;
    lab.ledger.forget(lab.store, id);
    let rules = lab.store.macros[id].rules();
    let is_wanted = |pattern: Span| {
        let mut rules = rules.iter().flat_map(|rules| &rules.rules);
        !rules.any(|rule| {
            lab.store.syntax.span(rule.pattern_node) == pattern && is_idle(lab, id, rule)
        })
    };
    let is_fatal = |finding: &&Diagnostic| {
        finding.code != Code::UnreachableRule || (claim == Claim::Whole && is_wanted(finding.span))
    };
    let fault =
        outcome.findings.iter().find(is_fatal).map(|fault| (fault.span, fault.message.clone()));
    let reason = match (fault, outcome.verdict) {
        (None, Verdict::Proved(proof)) => {
            return Ok(Proved {
                proof,
                basis: outcome.basis,
                signature: names.signature(&written),
            });
        }
        (None, Verdict::Unsure(span, why)) => (span, why),
        (fault, _) => fault.unwrap_or_default(),
    };
    Err(Refusal { reason, file, remedies: outcome.remedies })
}

/// Whether a signature need not reach a rule: it only refuses, or earlier rules hide it.
pub fn is_idle(lab: &Lab, id: MacroId, rule: &Rule) -> bool {
    let refuses = |head: &str| head.ends_with("syntax-error") || head == "syntax-violation";
    lab.store.syntax.head_name(rule.template_node).is_some_and(refuses)
        || lab.guesses.of(id).hidden_rules.contains(&lab.store.syntax.span(rule.pattern_node))
}

/// The proposals of one search.
pub struct Prover {
    pub id: MacroId,

    claim: Claim,
    pub shared: Rc<Definitions>,
    /// The size of the arena at which to give up.
    pub limit: usize,
    tried: FxHashSet<String>,
    /// Proposals that might hold if some operand could do without its binders.
    too_strict: Vec<String>,
    /// The fault in the first proposal, which is the most natural one.
    pub reason: Option<Reason>,
}

impl Prover {
    pub fn new(id: MacroId, claim: Claim, limit: usize) -> Prover {
        let (shared, tried) = (Rc::default(), FxHashSet::default());
        Prover { id, claim, shared, limit, tried, too_strict: Vec::new(), reason: None }
    }

    /// A prover for one variant of the same macro.
    pub fn for_part(&self, lab: &Lab) -> Prover {
        let limit = self.limit.min(lab.store.syntax.size() + NODES / 2);
        Prover { shared: self.shared.clone(), ..Prover::new(self.id, Claim::Part, limit) }
    }

    /// The proposal, or a repair of it, that is proved.
    pub fn holds(&mut self, lab: &mut Lab, text: String) -> Option<Proposal> {
        let is_new = self.tried.len() < PROPOSALS && self.tried.insert(text.clone());
        is_new.then(|| self.mend(lab, text, false))?
    }

    /// The last resort, for a macro that passes an operand on to itself under more binders. Elsewhere,
    /// an operand in two scopes is more likely a fault.
    pub fn loosened(&mut self, lab: &mut Lab) -> Option<Proposal> {
        let texts = std::mem::take(&mut self.too_strict);
        let is_recursive = lab.store.named_by(self.id).contains(&self.id);
        self.limit = self.limit.max(lab.store.syntax.size() + NODES).min(lab.store.syntax.capacity);
        texts
            .into_iter()
            .filter(|_| is_recursive)
            .take(PROPOSALS / 2)
            .find_map(|text| self.mend(lab, text, true))
    }

    fn mend(&mut self, lab: &mut Lab, text: String, loosens: bool) -> Option<Proposal> {
        let mut proposal = Proposal { text, shared: self.shared.clone() };
        for repairs in 0..=REPAIRS {
            if lab.store.syntax.size() >= self.limit + repairs.min(1) * NODES {
                break;
            }
            let Err(Refusal { reason, file, mut remedies }) = self.attempt(lab, &proposal) else {
                return Some(proposal);
            };
            self.note(reason);
            let is_strict = !loosens
                && remedies.extract_if(.., |(_, remedy)| *remedy == Remedy::Loosen).count() > 0;
            let Some(text) = repaired(lab, file, &remedies) else {
                self.too_strict.extend(is_strict.then_some(proposal.text));
                break;
            };
            proposal.text = text;
        }
        None
    }

    fn attempt(&self, lab: &mut Lab, proposal: &Proposal) -> Result<Proved, Refusal> {
        let capacity = lab.store.syntax.capacity;
        lab.store.syntax.capacity = capacity.min(self.limit + 4 * NODES);
        let verdict = prove(lab, self.id, proposal, self.claim);
        lab.store.syntax.capacity = capacity;

        verdict
    }

    fn note(&mut self, reason: Reason) {
        // A fault about an empty list often hides a deeper one, so any other is a better reason.
        let is_petty = |(_, why): &Reason| {
            ["at least one", "is empty", "does not fit", "no rule of"]
                .iter()
                .any(|words| why.contains(words))
        };
        if self.reason.as_ref().is_none_or(|known| is_petty(known) && !is_petty(&reason)) {
            self.reason = Some(reason);
        }
    }

    /// The most generous variation that holds. Each open choice has a generous and a cautious side.
    pub fn choose(
        &mut self,
        lab: &mut Lab,
        print: &dyn Fn(&Lab, &mut Choices) -> String,
    ) -> Option<Proposal> {
        let mut generous = Choices::default();
        let first = print(lab, &mut generous);
        if let Some(proposal) = self.holds(lab, first) {
            return Some(proposal);
        }
        let open = generous.asked;
        let mut attempt = |cautious: &[usize]| {
            let text = print(lab, &mut Choices::cautious_about(cautious));
            self.holds(lab, text)
        };
        if let Some(proposal) =
            open.iter().take(PROPOSALS / 4).find_map(|&choice| attempt(&[choice]))
        {
            return Some(proposal);
        }
        let all_but = |choice: usize, all: &[usize]| {
            all.iter().copied().filter(|&other| other != choice).collect::<Vec<_>>()
        };
        let starts = std::iter::once(open.clone())
            .chain(open.iter().take(PROPOSALS / 8).map(|&choice| all_but(choice, &open)));
        let (mut cautious, mut best) = { starts }
            .find_map(|cautious| attempt(&cautious).map(|proposal| (cautious, proposal)))?;
        for &choice in &open {
            if let Some(proposal) = attempt(&all_but(choice, &cautious)) {
                (cautious, best) = (all_but(choice, &cautious), proposal);
            }
        }
        Some(best)
    }
}
