//! The proof of one macro.
//!
//! The uses that fit the signature are split into cases until the rules decide each one. The
//! chosen template is then instantiated, with holes for the user's code, and read like any
//! program. A case that no rule takes is a witness against coverage.

use super::parameters::verify_parameter;
use super::wording::Blame;
use crate::rules::{Halt, Rules};
use crate::scope::{BindingId, Env, Flaw, MacroId, Proof, Resolver, Stop, Unsaid};
use crate::signature::{Cases, Difference, Fault, Sample, TooIntricate, Type};
use crate::syntax::symbolic::{Question, Token};
use crate::syntax::{Diagnostic, Node, Span};
use std::rc::Rc;

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<Diagnostic>,
    /// Where and why some case could not be decided.
    pub unsure: Option<(Span, String)>,
    pub rests_on: Vec<MacroId>,
    /// The macros that it expands.
    pub followed: Vec<MacroId>,
    pub is_partial: bool,
    pub unsaid: Unsaid,
    /// The operands of some uses that fit the signature, and that the rules refuse.
    pub refused: Vec<Node>,

    /// Conditions on operands that would mend some fault, each with the operand's place in the signature.
    pub remedies: Vec<(Span, Remedy)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    /// Some pattern asks whether the expression is this token, or starts with it.
    Tell(Token),
    /// The expression lands outside one of its binders.
    Loosen,
    /// The expression is passed on as a reserved one.
    Reserve,
}

impl Outcome {
    /// Stores what the proof showed with its macro. Gives the findings.
    pub fn record(self, resolver: &mut Resolver, id: MacroId) -> Vec<Diagnostic> {
        self.followed.iter().for_each(|helper| resolver.macros[helper.index()].is_followed = true);
        let subject = &mut resolver.macros[id.index()];
        (subject.rests_on, subject.unsaid) = (self.rests_on, self.unsaid);
        // Another proof may have given a partial transformer to a syntax parameter.
        subject.is_partial |= self.is_partial;
        self.findings
    }

    /// Adds what another proof for the same signature relies on, and lets through.
    pub(super) fn absorb(&mut self, mut other: Outcome) {
        self.unsure = self.unsure.take().or(other.unsure);
        self.rests_on.append(&mut other.rests_on);
        self.followed.append(&mut other.followed);
        self.refused.append(&mut other.refused);
        self.is_partial |= other.is_partial;
        self.unsaid |= other.unsaid;
    }

    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.code.is_error())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum RuleState {
    Unreached,
    Reached,
    /// It has an error, or cannot be decided. Its other cases would only repeat that.
    Closed,
}

struct Verifier<'a> {
    resolver: &'a mut Resolver,
    id: MacroId,
    rules: Rc<Rules>,
    domain: Type,
    trusts_guesses: bool,
    env: Env,
    states: Vec<RuleState>,
    outcome: Outcome,
    witness: Option<String>,
    unrelated: Vec<Span>,
}

pub fn verify(resolver: &mut Resolver, id: MacroId, trusts_guesses: bool) -> Outcome {
    let subject = &resolver.macros[id.index()];
    if subject.parameter.is_some() {
        return verify_parameter(resolver, id, trusts_guesses);
    }
    let (Some(rules), Some(domain)) = (subject.rules(), subject.domain) else {
        return Outcome::default();
    };
    let env = resolver.scopes.origins[subject.origin.0 as usize].without_binders();
    let stretches = resolver.all_through_life_of(id, |resolver| {
        let states = vec![RuleState::Unreached; rules.rules.len()];
        let mut verifier = Verifier {
            resolver,
            id,
            rules: rules.clone(),
            domain,
            trusts_guesses,
            env: env.clone(),
            states,
            outcome: Outcome::default(),
            witness: None,
            unrelated: Vec::new(),
        };
        if verifier.all_cases().is_err() {
            let span = verifier.resolver.macros[id.index()].span;
            verifier.outcome.unsure.get_or_insert((
                span,
                "its uses fall into more cases than the checker can go through".to_owned(),
            ));
        }
        verifier.finish()
    });
    all_along(resolver, id, stretches)
}

/// A macro is right if it is so at every moment of its life, and wrong if it is right at none.
fn all_along(
    resolver: &Resolver,
    id: MacroId,
    stretches: Vec<(Outcome, Option<BindingId>)>,
) -> Outcome {
    let turn = stretches.windows(2).find(|pair| pair[0].0.has_errors() != pair[1].0.has_errors());
    if let Some([(later, Some(cause)), _]) = turn {
        let (cause, when) =
            (resolver.scopes.binding(*cause), if later.has_errors() { "until" } else { "once" });
        let why = format!(
            "it holds only {when} `{}` gets a new meaning",
            resolver.syntax.names.text(cause.ident)
        );
        return Outcome {
            unsure: Some((resolver.macros[id.index()].span, why)),
            ..Outcome::default()
        };
    }
    let mut outcomes = stretches.into_iter().map(|(outcome, _)| outcome);
    let mut last = outcomes.next().unwrap_or_default();
    outcomes.for_each(|earlier| last.absorb(earlier));
    last
}

/// Where the signature declares a hole.
fn declared(resolver: &Resolver, node: Node) -> Option<Span> {
    Some(resolver.types.unknown(resolver.syntax.hole(node)?.id).span)
}

fn remedy(resolver: &Resolver, question: &Question) -> Option<(Span, Remedy)> {
    let &Question::Peek(node, token) = question else { return None };
    Some((declared(resolver, node)?, Remedy::Tell(token)))
}

impl Verifier<'_> {
    fn all_cases(&mut self) -> Result<(), TooIntricate> {
        let mut cases = self
            .resolver
            .with_reader(&self.env, |reader, _| Cases::of(self.domain, false, false, reader));
        while let Some(case) =
            self.resolver.with_reader(&self.env, |reader, _| cases.next(reader))?
        {
            self.resolver.proof.insert(Proof::new(case.promise)).trusts_guesses =
                self.trusts_guesses;
            let asked = self.one_case(case.form);
            self.resolver.proof = None;
            // Whoever tries a guess only wants to know whether it holds.
            if self.trusts_guesses && (self.outcome.unsure.is_some() || self.outcome.has_errors()) {
                break;
            }
            if let Some((question, unrolls)) = asked {
                self.resolver.with_reader(&self.env, |reader, _| {
                    cases.split(case.form, case.depth, &question, unrolls, reader)
                })?;
            }
        }
        Ok(())
    }

    /// Decides a case, or gives the question that splits it, and whether that can go on for ever.
    fn one_case(&mut self, form: Node) -> Option<(Question, bool)> {
        let rules = self.rules.clone();
        let rule = match self
            .resolver
            .with_reader(&self.env, |reader, found| found.select(&rules, form, reader))
        {
            Ok(Some(rule)) => rule,
            Ok(None) => {
                self.outcome.refused.push(form);
                let name = self.resolver.macro_name(self.id).to_owned();
                self.witness.get_or_insert_with(|| {
                    Sample::new(&mut self.resolver.syntax, &self.resolver.types)
                        .text(Some(&name), form)
                });
                return None;
            }
            Err((_, question @ Question::Spine(_))) => return Some((question, true)),
            Err((_, question)) if question.is_answerable() => return Some((question, false)),
            Err((rule, question)) => {
                self.outcome.remedies.extend(remedy(self.resolver, &question));
                if std::mem::replace(&mut self.states[rule], RuleState::Closed) != RuleState::Closed
                {
                    let error = Blame::new(self.resolver, self.id, form)
                        .inspects(&rules.rules[rule], question.subject());
                    self.outcome.findings.push(error);
                }
                return None;
            }
        };
        if self.states[rule] == RuleState::Closed {
            return None;
        }
        self.states[rule] = RuleState::Reached;
        let question = self.one_rule(form, rule)?;
        let unrolls = self.resolver.types.unrolls(&self.resolver.syntax, &question);
        Some((question, unrolls))
    }

    fn one_rule(&mut self, form: Node, rule: usize) -> Option<Question> {
        let (resolver, rules) = (&mut *self.resolver, self.rules.clone());
        let matched: Vec<Vec<Node>> = (0..rules.rules[rule].variables.len())
            .map(|variable| resolver.found.forms(variable, &resolver.syntax))
            .collect();
        let template = resolver.found.transcribe(&rules, rule, &mut resolver.syntax, true);
        self.unrelated.extend(resolver.found.unrelated);
        let known = resolver.diagnostics.len();
        let walked = match template {
            Ok(template) => resolver
                .check_template(template, resolver.types.defines(self.domain), &self.env)
                .map_err(|stop| *stop),
            Err(Halt::Ask(question)) => return Some(question),
            Err(Halt::Lengths(_)) => return None,
            Err(Halt::Intricate(span)) => Err(Stop::Unsure(
                span,
                "this ellipsis mixes sequences in a way that the checker cannot follow".to_owned(),
            )),
            Err(Halt::TooLarge) => Err(Stop::Unsure(
                resolver.syntax.span(rules.rules[rule].template_node),
                "this template is too large".to_owned(),
            )),
        };
        let mut findings = resolver.diagnostics.split_off(known);
        let proof = resolver.proof.take()?;
        let template = resolver.syntax.span(rules.rules[rule].template_node);
        let unsure = match walked {
            Ok(()) => None,
            Err(Stop::Ask(question)) => return Some(question),
            Err(Stop::Unsure(span, why)) => Some((span.or(template), why)),
            Err(Stop::Limit(limit)) => Some((limit.span.or(template), limit.message)),
        };
        self.outcome
            .remedies
            .extend(proof.inspected.iter().filter_map(|question| remedy(resolver, question)));
        self.outcome.remedies.extend(proof.flaws.iter().filter_map(|flaw| match flaw {
            Flaw::Fault(Fault::Ask(question), _) => remedy(resolver, question),
            Flaw::Fault(Fault::Scope(node, difference), _)
                if matches!(**difference, Difference::Missing(_)) =>
            {
                Some((declared(resolver, *node)?, Remedy::Loosen))
            }
            Flaw::Unreserved(node) => Some((declared(resolver, *node)?, Remedy::Reserve)),
            _ => None,
        }));
        let mut blame =
            Blame::new(resolver, self.id, form).with_names(&rules.rules[rule], &matched);
        findings.iter_mut().for_each(|finding| blame.place_in_rule(finding, template));
        findings.extend(proof.flaws.iter().map(|flaw| blame.flaw(flaw, &proof.promise, template)));
        if unsure.is_some() || findings.iter().any(|finding| finding.code.is_error()) {
            self.states[rule] = RuleState::Closed;
        }
        let outcome = &mut self.outcome;
        outcome.unsure = outcome.unsure.take().or(unsure);
        outcome.findings.append(&mut findings);
        outcome.rests_on.extend(proof.rests_on);
        outcome.followed.extend(proof.followed);
        outcome.is_partial |= proof.refuses;
        outcome.unsaid |= proof.unsaid;
        outcome.refused.extend(proof.refuses.then_some(form));

        self.unrelated.extend(proof.unrelated);
        None
    }

    fn finish(mut self) -> Outcome {
        self.outcome.rests_on.sort_unstable();
        self.outcome.rests_on.dedup();
        if self.outcome.has_errors() || self.outcome.unsure.is_some() {
            return self.outcome;
        }
        let blame = Blame::new(self.resolver, self.id, Node::NIL);
        self.outcome.is_partial |= self.witness.is_some() || !self.unrelated.is_empty();
        self.outcome.findings.extend(self.witness.map(|witness| blame.uncovered(&witness)));
        self.unrelated.sort_unstable();
        self.unrelated.dedup();
        self.outcome
            .findings
            .extend(self.unrelated.iter().map(|&ellipsis| blame.unrelated(ellipsis)));
        let unreached = self
            .rules
            .rules
            .iter()
            .zip(&self.states)
            .filter(|(_, state)| **state == RuleState::Unreached);
        self.outcome.findings.extend(unreached.filter_map(|(rule, _)| blame.unreachable(rule)));
        self.outcome
    }
}
