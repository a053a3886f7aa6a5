//! Puts proposals to the kernel, and applies the remedies that it names.

use super::derive::Analysis;
use super::print::{Leaf, Printed, print};
use super::proposal::{Claim, Proposal, Ties};
use super::shape::{Shape, Slot, Usage};
use super::variant::Variant;
use super::{Lab, Reason};
use crate::forms::Domains;
use crate::hygiene::MacroId;
use crate::kernel::{Basis, Lemma, Proof, Remedy, Status, Verdict, verify_with};
use crate::signature::Type;
use crate::syntax::signature::Signature;
use crate::syntax::symbolic::Token;
use crate::syntax::{Code, Diagnostic, Meaning, Origin, Span};

/// The ways to say what has been found, the plainest first.
const TIES: [Ties; 6] = [
    Ties::empty(),
    Ties::IN_STEP,
    Ties::EVALUATED,
    Ties::BY_CASES,
    Ties::BY_CASES.union(Ties::APART),
    Ties::IN_STEP.union(Ties::BY_CASES),
];

/// A signature in the kernel's terms, with its lemmas.
pub struct Candidate {
    /// Its declarations, as they would be written.
    pub text: String,
    /// Missing if the macro has a declared one.
    pub signature: Option<Signature>,
    pub domain: Type,
    pub lemmas: Vec<Lemma>,
    /// Set once the kernel has taken it.
    pub proved: Option<Proved>,
}

pub struct Proved {
    pub proof: Proof,
    pub basis: Basis,
}

pub struct Refusal {
    pub reason: Reason,
    remedies: Vec<(Span, Remedy)>,
}

/// The first proposal that holds. Otherwise the fault of the plainest.
pub fn search(lab: &mut Lab, analysis: &Analysis) -> Result<Candidate, Reason> {
    let (mut tried, mut reason) = (Vec::new(), None);
    for ties in TIES {
        let mut proposal = Proposal::of(analysis, ties, &lab.store.syntax);
        if proposal.unions[proposal.signature.uses.0].variants.is_empty() {
            reason.get_or_insert((
                Span::NONE,
                "every use of it ends in a call that no rule takes".to_owned(),
            ));
            continue;
        }
        let claims = [&proposal.lemmas[..], &[proposal.signature]].concat();
        let text = print(&proposal, &claims, lab.store).text;
        if tried.contains(&text) || lab.store.syntax.is_full() {
            continue;
        }
        tried.push(text);
        match mend(lab, analysis, &mut proposal) {
            Ok(candidate) => return Ok(candidate),
            Err(fault) => drop(reason.get_or_insert(fault)),
        }
    }
    let is_plain = analysis.families.len() == 1;
    Err(analysis.conflict.clone().filter(|_| is_plain).or(reason).unwrap_or_default())
}

/// Each remedy adds a condition to a leaf, and there are only so many.
fn mend(lab: &mut Lab, analysis: &Analysis, proposal: &mut Proposal) -> Result<Candidate, Reason> {
    loop {
        let mut leaves = Vec::new();
        let candidate = elaborate(lab, proposal, &mut leaves)?;
        let refusal = match prove(lab, proposal.signature.id, &candidate, &analysis.needed) {
            Ok(proved) => return Ok(Candidate { proved: Some(proved), ..candidate }),
            Err(refusal) => refusal,
        };
        // An operand in two scopes is more likely a fault, unless recursion carries it under binders.
        let is_wanted = |remedy: Remedy| remedy != Remedy::Loosen || analysis.families.len() > 1;
        let mut has_changed = false;
        for (span, remedy) in refusal.remedies.into_iter().filter(|&(_, own)| is_wanted(own)) {
            has_changed |= remedy == Remedy::Shield && reserve_literals(proposal);
            let leaf = leaves.iter().find(|(start, _)| (span.start..span.end).contains(start));
            has_changed |= leaf.is_some_and(|(_, leaf)| apply(lab, proposal, leaf, remedy));
        }
        if !has_changed {
            return Err(refusal.reason);
        }
    }
}

/// Tells whether that changes anything. At the top of a lemma, a reserved literal would be a static operand.
fn reserve_literals(proposal: &mut Proposal) -> bool {
    let mut has_changed = false;
    let roots = proposal.lemmas.iter().chain([&proposal.signature]).map(|claim| claim.uses);
    let mut sorts = proposal.named_by(roots);
    sorts.push(proposal.signature.uses);
    for sort in sorts {
        for variant in &mut proposal.unions[sort.0].variants {
            variant.shape.visit_mut(&mut |part| {
                if let Shape::Literal(literal) = part {
                    has_changed |= !std::mem::replace(&mut literal.is_reserved, true);
                }
            });
        }
    }
    has_changed
}

/// Tells whether that changes the leaf.
fn apply(lab: &Lab, proposal: &mut Proposal, leaf: &Leaf, remedy: Remedy) -> bool {
    // A name that is bound anew for none of the user's code is more likely a fault.
    if remedy == Remedy::Rebind
        && !is_seen(&proposal.unions[leaf.sort.0].variants[leaf.variant], leaf)
    {
        return false;
    }
    let part = proposal.unions[leaf.sort.0].variants[leaf.variant].shape.at_mut(&leaf.path);
    let Some(Shape::Slot(slot)) = part else { return false };
    let before = slot.clone();
    amend(lab, slot, remedy);
    *slot != before
}

fn is_seen(variant: &Variant, leaf: &Leaf) -> bool {
    let mut scopes = variant.shape.slots().into_iter().map(|slot| (Some(slot.id), &slot.under));
    variant.shape.at(&leaf.path).and_then(Shape::id).is_some_and(|binder| {
        variant.exports.has(binder)
            || scopes.any(|(viewer, scope)| viewer != Some(binder) && scope.has(binder))
    })
}

fn amend(lab: &Lab, slot: &mut Slot, remedy: Remedy) {
    let usage = &mut slot.role.usage;
    match remedy {
        Remedy::Evaluate | Remedy::Loosen | Remedy::Reserve
            if *usage - Usage::DATA == Usage::FORM =>
        {
            *usage |= Usage::EXPR
        }
        Remedy::Evaluate if usage.is_empty() => *usage |= Usage::EXPR,
        Remedy::Loosen | Remedy::Reserve if !usage.contains(Usage::BINDER) => {
            *usage |= Usage::RESERVED
        }
        Remedy::Rebind if usage.contains(Usage::BINDER) => *usage |= Usage::REBOUND | Usage::REF,
        Remedy::Tell(Token::Constant(constant))
            if !slot.rivals.iter().any(|rival| **rival == Shape::Constant(constant)) =>
        {
            slot.rivals.push(Shape::Constant(constant).into())
        }
        Remedy::Tell(Token::Literal(meaning)) => slot.role.exclude(match meaning {
            Meaning::Bound(binding) => {
                lab.store.syntax.names.symbol(lab.store.scopes.binding(binding).ident)
            }
            Meaning::Free(symbol) => symbol,
        }),
        _ => {}
    }
}

/// The lemmas get types of their own, as they will when the signature has been written down.
fn elaborate(
    lab: &mut Lab,
    proposal: &Proposal,
    leaves: &mut Vec<(u32, Leaf)>,
) -> Result<Candidate, Reason> {
    let mut claimed = |lab: &mut Lab, claims: &[Claim]| {
        let Printed { text, leaves: own } = print(proposal, claims, lab.store);
        let origins: Vec<Origin> =
            claims.iter().map(|&claim| origin_for(lab, proposal, claim)).collect();
        let (base, domains) = read(lab, &text, &origins)?;
        leaves.extend(own.into_iter().map(|(offset, leaf)| (base + offset as u32, leaf)));
        Ok::<_, Reason>((text, domains))
    };
    let mut lemmas = Vec::new();
    if !proposal.lemmas.is_empty() {
        let domains = claimed(lab, &proposal.lemmas)?.1;
        lemmas.extend(
            proposal
                .lemmas
                .iter()
                .zip(domains)
                .map(|(own, (domain, _))| Lemma { id: own.id, domain }),
        );
    }
    if let Some(domain) = lab.store.macros[proposal.signature.id].domain() {
        return Ok(Candidate {
            text: String::new(),
            signature: None,
            domain,
            lemmas,
            proved: None,
        });
    }
    let (text, mut domains) = claimed(lab, &[proposal.signature])?;
    let (domain, signature) = domains.pop().unwrap_or((Type::NIL, None));
    Ok(Candidate { text, signature, domain, lemmas, proved: None })
}

/// A place where the literals of a claim mean what they should.
fn origin_for(lab: &Lab, proposal: &Proposal, claim: Claim) -> Origin {
    let (store, mut literals) = (&*lab.store, Vec::new());
    for sort in proposal.named_by([claim.uses]).into_iter().chain([claim.uses]) {
        for variant in &proposal.unions[sort.0].variants {
            variant.shape.visit(&mut |part, _, _| {
                literals.extend(if let Shape::Literal(own) = part { Some(*own) } else { None })
            });
        }
    }
    let suits = |&origin: &Origin| {
        literals.iter().all(|own| {
            let symbol = store.syntax.names.symbol(own.ident);
            store.scopes.meaning(&store.syntax, symbol.into(), store.scopes.home(origin))
                == own.meaning
        })
    };
    let [entry, helper] = [proposal.signature.id, claim.id].map(|id| store.macros[id].origin);
    let homes = literals.iter().filter_map(|own| Some(store.syntax.names.parent(own.ident)?.1));
    let mut origins =
        [entry, helper].into_iter().chain(homes).filter(|_| claim.id != proposal.signature.id);
    origins.find(suits).unwrap_or(entry)
}

pub fn read(lab: &mut Lab, text: &str, origins: &[Origin]) -> Result<Domains, Reason> {
    let reason = |why: String| (Span::NONE, format!("no type describes its patterns: {why}"));
    lab.store.read_inferred(text, origins).map_err(reason)
}

/// Asks the kernel. The signature must reach the `needed` rules. The macro keeps its status either way.
pub fn prove(
    lab: &mut Lab,
    id: MacroId,
    candidate: &Candidate,
    needed: &[usize],
) -> Result<Proved, Refusal> {
    let (Candidate { domain, lemmas, .. }, mut supposed) = (candidate, lab.ledger.clone());
    let is_declared = lab.status(id) == Status::Pending;
    supposed.suppose(lab.store, id, *domain);
    let (outcome, learnt) = verify_with(
        lab.store,
        &supposed,
        id,
        *domain,
        lemmas,
        lab.options,
        lab.graph.as_deref_mut(),
    );
    if !is_declared {
        *lab.ledger = learnt;
        lab.ledger.forget(lab.store, id);
    }
    let rules = lab.store.macros[id].rules();
    let is_needed = |pattern: Span| {
        let mut patterns =
            needed.iter().filter_map(|&rule| Some(rules.as_ref()?.rules[rule].pattern_node));
        patterns.any(|own| lab.store.syntax.span(own) == pattern)
    };
    let is_fatal = |finding: &&Diagnostic| match finding.code {
        code if is_declared => code.is_error(),
        Code::UnreachableRule => is_needed(finding.span),
        _ => true,
    };
    let fault = outcome.findings.iter().find(is_fatal).map(|own| (own.span, own.message.clone()));
    let reason = match (fault, outcome.verdict) {
        (None, Verdict::Proved(proof)) => return Ok(Proved { proof, basis: outcome.basis }),
        (None, Verdict::Unsure(span, why)) => (span, why),
        (fault, _) => fault.unwrap_or_default(),
    };
    Err(Refusal { reason, remedies: outcome.remedies })
}
