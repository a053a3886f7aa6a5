//! M-MACRO: the proof of one macro.
//!
//! The uses that fit the signature are split into cases until the rules decide each one. The
//! chosen template is then instantiated, with holes for the user's code, and read like any
//! program. A case that no rule takes is a witness against coverage.

use super::cases::{Case, TooIntricate};
use super::lemmas::{binds_any, with_lemmas};
use super::outcome::Draft;
use super::parameters::all_transformers;
use super::template::{ProofError, Proving};
use super::wording::Blame;
use super::{Cases, Difference, Goals, HoleError, Ledger, Lemma, Outcome, Remedy};
use crate::forms::{Graph, Notes, Obstacle, Place, Purpose, Store, Walk, WalkError};
use crate::hygiene::{BindingId, Env, MacroId};
use crate::rules::{Rules, TemplateError};
use crate::signature::audit::Rule;
use crate::signature::{Sample, Type};
use crate::syntax::symbolic::Question;
use crate::syntax::{Diagnostic, Node, Span, deeper};

/// The steps of untyped helpers that one case may take.
const MOST_STEPS: u32 = 800;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Whether inferred signatures are read like declared ones.
    pub trusts_guesses: bool,
    /// Whether the signature is only being tried. The proof then ends at its first flaw.
    pub is_trial: bool,
    /// Whether a free name in a template is taken for a variable.
    pub allows_free: bool,
    /// How deep the walk is that wants the proof.
    pub depth: u32,
}

impl Options {
    /// Whether a macro's inferred signature is read. A syntax parameter has no rules to follow instead.
    pub fn trusts(self, store: &Store, id: MacroId) -> bool {
        self.trusts_guesses || (self.is_trial && store.macros[id].parameter.is_some())
    }

    /// Where a walk over a template starts.
    pub fn place(self) -> Place {
        Place { depth: self.depth, most_steps: MOST_STEPS, ..Place::default() }
    }
}

/// That the rules of a macro keep a signature.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub id: MacroId,
    pub domain: Type,
    pub declared_at: Span,
}

impl Claim {
    pub fn of(store: &Store, id: MacroId, domain: Type) -> Claim {
        Claim { id, domain, declared_at: store.macros[id].declared_at() }
    }
}

/// What a proof works with. The ledger is its own copy.
pub(super) struct Setting<'a> {
    pub store: &'a mut Store,
    pub ledger: &'a mut Ledger,
    pub options: Options,
    pub lemmas: &'a [Lemma],
    /// It gets the roles of the templates' own names, and is never read.
    pub graph: Option<&'a mut Graph>,
}

/// Proves that the uses of a macro that fit `domain` expand as that promises.
///
/// Also gives the ledger with what the proof has learnt of other macros: those that its templates
/// define, and the syntax parameters that they give transformers to.
pub fn verify(
    store: &mut Store,
    ledger: &Ledger,
    id: MacroId,
    domain: Type,
    options: Options,
    graph: Option<&mut Graph>,
) -> (Outcome, Ledger) {
    verify_with(store, ledger, id, domain, &[], options, graph)
}

/// The same, with lemmas on its helpers, which are proved too.
pub fn verify_with(
    store: &mut Store,
    ledger: &Ledger,
    id: MacroId,
    domain: Type,
    lemmas: &[Lemma],
    options: Options,
    graph: Option<&mut Graph>,
) -> (Outcome, Ledger) {
    let (claim, mut ledger) = (Claim::of(store, id, domain), ledger.clone());
    let setting = &mut Setting { store, ledger: &mut ledger, options, lemmas, graph };
    let draft = match setting.store.macros[id].parameter {
        Some(parameter) => all_transformers(setting, claim, parameter.default),
        None => f_life(setting, claim),
    };
    (draft.conclude(store, id, domain), ledger)
}

/// F-LIFE: a macro is right if it is so at every moment of its life, and wrong if it is right at none.
pub(super) fn f_life(setting: &mut Setting, claim: Claim) -> Draft {
    let Setting { store, ledger, options, lemmas, graph } = setting;
    let span = store.macros[claim.id].span;
    let Some(rules) = store.macros[claim.id].rules() else {
        return Draft::unsure(span, Obstacle::NoRules.words(store));
    };
    let env = store.home(claim.id).without_binders();
    let stretches: Vec<(Draft, Option<BindingId>)> = store.all_through_life_of(claim.id, |store| {
        let graph = graph.as_deref_mut();
        let setting = &mut Setting { store, ledger, options: *options, lemmas, graph };
        let draft = deeper(|| m_macro(setting, claim, &rules, &env));
        with_lemmas(setting, claim.id, draft).allowing_for_lowering(store, ledger, claim.id)
    });
    let is_flawed = |(draft, _): &(Draft, _)| draft.error().is_some();
    if let Some([later @ (_, Some(cause)), _]) =
        stretches.windows(2).find(|pair| is_flawed(&pair[0]) != is_flawed(&pair[1]))
    {
        let name = store.scopes.binding(*cause).ident;
        return Draft::unsure(
            span,
            Obstacle::Changes { name, held_before: is_flawed(later) }.words(store),
        );
    }
    let mut drafts = stretches.into_iter().map(|(draft, _)| draft);
    let mut last =
        drafts.next().unwrap_or_else(|| Draft::unsure(span, Obstacle::NoRules.words(store)));
    drafts.for_each(|earlier| last.absorb(earlier));
    last
}

/// M-MACRO: each rule is right for each case that reaches it.
pub(super) fn m_macro(setting: &mut Setting, claim: Claim, rules: &Rules, env: &Env) -> Draft {
    let Setting { store, ledger, options, lemmas, graph } = setting;
    let goals = Goals::of_macro(&store.macros[claim.id]);
    let setting = Setting { store, ledger, options: *options, lemmas, graph: graph.as_deref_mut() };
    let states = vec![RuleState::Unreached; rules.rules.len()];
    let mut verifier = Verifier {
        setting,
        claim,
        rules,
        env,
        goals,
        states,
        draft: Draft::default(),
        first_rule: None,
        witness: None,
        unrelated: Vec::new(),
    };
    if verifier.all_cases().is_err() {
        let store = &verifier.setting.store;
        verifier
            .draft
            .unsure
            .get_or_insert((store.macros[claim.id].span, Obstacle::TooManyCases.words(store)));
    }
    verifier.finish()
}

#[derive(Clone, Copy, PartialEq)]
enum RuleState {
    Unreached,
    Reached,
    /// It has an error, or cannot be decided. Its other cases would only repeat that.
    Closed,
}

struct Verifier<'a> {
    setting: Setting<'a>,
    claim: Claim,
    rules: &'a Rules,
    env: &'a Env,
    goals: Goals,
    states: Vec<RuleState>,
    draft: Draft,
    /// Where the search for a rule that takes the case is still to go on.
    first_rule: Option<usize>,
    /// A use that no rule takes.
    witness: Option<String>,
    /// The ellipses that pair up sequences whose lengths may differ.
    unrelated: Vec<Span>,
}

/// How a case ends.
enum Decision {
    NoRule,
    /// The rules ask this. With no answer, the rule with this number looks into an opaque hole.
    Asks(usize, Question),
    /// The rule has a verdict already.
    Closed,
    /// The template of a rule asks this.
    Splits(usize, Question),
    /// No use of the case gets as far as the template of its rule.
    Void(usize),
    Read(usize, Box<Reading>),
}

/// What the template of a rule shows for one case.
struct Reading {
    /// What each pattern variable matched.
    matched: Vec<Vec<Node>>,
    unsure: Option<(Span, String)>,
    flaws: Vec<ProofError>,
    /// What the rules of an untyped macro wanted to know of an opaque hole.
    inspected: Option<Question>,
    basis: super::Basis,
    unrelated: Option<Span>,
}

impl Verifier<'_> {
    fn all_cases(&mut self) -> Result<(), TooIntricate> {
        let (env, domain) = (self.env, self.claim.domain);
        let mut cases =
            self.setting.store.with_reader(env, |reader| Cases::of(domain, false, false, reader));
        while let Some(case) = self.setting.store.with_reader(env, |reader| cases.next(reader))? {
            let asked = self.each_rule_for(&case);
            if self.setting.options.is_trial && self.draft.has_failed() {
                break;
            }
            if let Some((question, unrolls)) = asked {
                self.setting.store.with_reader(env, |reader| {
                    cases.split(case.form, case.depth, &question, unrolls, reader)
                })?;
            }
        }
        Ok(())
    }

    /// A case goes on to the later rules if it may pass by the one that it matches.
    fn each_rule_for(&mut self, case: &Case) -> Option<(Question, bool)> {
        self.first_rule = Some(0);
        while let Some(first) = self.first_rule.take() {
            if let Some(asked) = self.one_case(case, first) {
                return Some(asked);
            }
        }
        None
    }

    /// Decides a case, or gives the question that splits it, and whether that can go on for ever.
    fn one_case(&mut self, case: &Case, first: usize) -> Option<(Question, bool)> {
        let mut findings = Vec::new();
        let (decision, store) = (self.decide(case, first, &mut findings), &mut *self.setting.store);
        match decision {
            Decision::NoRule if first > 0 => self.draft.basis.is_partial = true,
            Decision::NoRule => {
                self.draft.refused.push(case.form);
                let name = store.macro_name(self.claim.id).to_owned();
                self.witness.get_or_insert_with(|| {
                    Sample::new(&mut store.syntax, &store.types).text(Some(&name), case.form)
                });
            }
            Decision::Asks(_, question) if question.is_answerable() => {
                let unrolls = matches!(question, Question::Spine(_));
                return Some((question, unrolls));
            }
            Decision::Asks(rule, question) => {
                self.draft.remedies.extend(telling(store, &question));
                if std::mem::replace(&mut self.states[rule], RuleState::Closed) != RuleState::Closed
                {
                    let blame = Blame::new(store, self.claim, case.form);
                    self.draft
                        .findings
                        .push(blame.inspects(&self.rules.rules[rule], question.subject()));
                }
            }
            Decision::Closed => {}
            Decision::Splits(rule, question) => {
                self.states[rule] = RuleState::Reached;
                let unrolls = store.types.unrolls(&store.syntax, &question);
                return Some((question, unrolls));
            }
            Decision::Void(rule) => self.states[rule] = RuleState::Reached,
            Decision::Read(rule, reading) => self.keep(case, rule, *reading, findings),
        }
        None
    }

    /// Finds the rule that takes a case, and reads its template.
    fn decide(&mut self, case: &Case, first: usize, findings: &mut Vec<Diagnostic>) -> Decision {
        let (Setting { store, ledger, options, lemmas, graph }, rules) =
            (&mut self.setting, self.rules);
        let lemma = Lemma { id: self.claim.id, domain: self.claim.domain };
        let (form, keywords) = match lemmas.contains(&lemma) {
            true => lemma.specialize(store, case.form),
            false => (case.form, Vec::new()),
        };
        let bindings = store.scopes.bindings.len();
        let (notes, proving) = (
            Notes { findings, graph: graph.as_deref_mut() },
            Proving { lemmas, ..Proving::new(ledger, &self.goals, &case.promise, *options) },
        );
        let mut walk = Walk::new(store, notes, proving, options.place());
        let rule = match walk.with_reader(self.env, Purpose::Other, |reader, found| {
            found.select_from(rules, first, form, reader)
        }) {
            Ok(Some(rule)) if self.states[rule] == RuleState::Closed => return Decision::Closed,
            Ok(Some(rule)) => rule,
            Ok(None) => return Decision::NoRule,
            Err((rule, question)) => return Decision::Asks(rule, question),
        };
        self.first_rule = walk.found.is_doubtful.then_some(rule + 1);
        let variables = 0..rules.rules[rule].variables.len();
        let matched =
            variables.map(|variable| walk.found.forms(variable, &walk.store.syntax)).collect();
        let instance = walk.instance(self.claim.id, rules, rule, self.env);
        self.unrelated.extend(walk.found.unrelated);
        let walked = match instance {
            Ok(template) => {
                walk.store.types.tally.note(Rule::Macro);
                let defines = walk.store.types.defines(self.claim.domain);
                let walked = if defines {
                    walk.f_defn(template, self.env)
                } else {
                    walk.expression(template, self.env)
                };
                walked.map_err(|stop| *stop)
            }
            Err(TemplateError::Ask(question)) => Err(WalkError::Ask(question)),
            Err(TemplateError::Lengths(_)) => return Decision::Void(rule),
            Err(TemplateError::Intricate(span)) => {
                Err(WalkError::Unsure(span, Obstacle::IntricateEllipsis.words(walk.store)))
            }
            Err(TemplateError::TooLarge) => {
                Err(WalkError::Unsure(Span::NONE, Obstacle::TooLarge.words(walk.store)))
            }
        };
        let walked = match walk.maker.rebinds {
            Some(name) => {
                walk.maker.flaws.clear();
                walk.unsure(name, Obstacle::Encloses).map_err(|stop| *stop)
            }
            None => walked,
        };
        let unsure = match walked {
            Ok(()) if binds_any(walk.store, bindings, &keywords) => {
                Some((Span::NONE, Obstacle::KeywordOrVariable.words(walk.store)))
            }
            Ok(()) => None,
            Err(WalkError::Ask(question)) => return Decision::Splits(rule, question),
            Err(WalkError::Unsure(span, why)) => Some((span, why)),
            Err(WalkError::Limit(limit)) => Some((limit.span, limit.message)),
        };
        let Proving { flaws, inspected, basis, unrelated, .. } = walk.maker;
        Decision::Read(
            rule,
            Box::new(Reading { matched, unsure, flaws, inspected, basis, unrelated }),
        )
    }

    fn keep(
        &mut self,
        case: &Case,
        number: usize,
        reading: Reading,
        mut findings: Vec<Diagnostic>,
    ) {
        let (store, rule, draft) =
            (&mut *self.setting.store, &self.rules.rules[number], &mut self.draft);
        let template = store.syntax.span(rule.template_node);
        draft.remedies.extend(reading.inspected.and_then(|question| telling(store, &question)));
        draft.remedies.extend(reading.flaws.iter().filter_map(|flaw| remedy(store, flaw)));
        let mut blame = Blame::new(store, self.claim, case.form).with_names(rule, &reading.matched);
        findings.iter_mut().for_each(|finding| blame.place_in_rule(finding, template));
        findings.extend(reading.flaws.iter().map(|flaw| blame.flaw(flaw, &case.promise, template)));
        let has_failed =
            reading.unsure.is_some() || findings.iter().any(|finding| finding.code.is_error());
        self.states[number] = if has_failed { RuleState::Closed } else { RuleState::Reached };
        draft.unsure =
            draft.unsure.take().or(reading.unsure.map(|(span, why)| (span.or(template), why)));
        draft.findings.append(&mut findings);
        draft.refused.extend(reading.basis.is_partial.then_some(case.form));
        draft.basis.absorb(reading.basis);
        self.unrelated.extend(reading.unrelated);
    }

    /// Adds the warnings on coverage, if nothing has failed.
    fn finish(self) -> Draft {
        let Verifier { setting, mut draft, witness, mut unrelated, .. } = self;
        draft.basis.rests_on.sort_unstable();
        draft.basis.rests_on.dedup();
        if draft.has_failed() {
            return draft;
        }
        let blame = Blame::new(setting.store, self.claim, Node::NIL);
        draft.basis.is_partial |= witness.is_some() || !unrelated.is_empty();
        draft.findings.extend(witness.map(|witness| blame.uncovered(&witness)));
        unrelated.sort_unstable();
        unrelated.dedup();
        draft.findings.extend(unrelated.iter().map(|&ellipsis| blame.unrelated(ellipsis)));
        let unreached = self
            .rules
            .rules
            .iter()
            .zip(&self.states)
            .filter(|(_, state)| **state == RuleState::Unreached);
        draft.findings.extend(unreached.filter_map(|(rule, _)| blame.unreachable(rule)));
        draft
    }
}

/// Where the signature declares a hole.
fn declared(store: &Store, node: Node) -> Option<Span> {
    Some(store.types.unknown(store.syntax.hole(node)?.id).span)
}

/// The condition that would answer a question.
fn telling(store: &Store, question: &Question) -> Option<(Span, Remedy)> {
    match *question {
        Question::Peek(node, token) => Some((declared(store, node)?, Remedy::Tell(token))),
        Question::Captured(node) => Some((declared(store, node)?, Remedy::Shield)),
        _ => None,
    }
}

fn remedy(store: &Store, flaw: &ProofError) -> Option<(Span, Remedy)> {
    match flaw {
        ProofError::Hole(HoleError::Ask(question), _) => telling(store, question),
        ProofError::Hole(HoleError::Scope(node, difference), _) => match &**difference {
            Difference::Missing(_) => Some((declared(store, *node)?, Remedy::Loosen)),
            Difference::Extra(atom) => {
                Some((store.types.unknown(atom.hole).span, Remedy::Evaluate))
            }
            Difference::Order(..) => None,
        },
        ProofError::Hole(HoleError::Ambiguous(_, hider), _) => {
            Some((store.types.unknown(hider.hole).span, Remedy::Evaluate))
        }
        ProofError::Hole(HoleError::Unbound(node), _) => {
            Some((declared(store, *node)?, Remedy::Rebind))
        }
        ProofError::Hole(HoleError::Kind(node) | HoleError::Scattered(node), _)
        | ProofError::LateBody(node, _) => Some((declared(store, *node)?, Remedy::Evaluate)),
        ProofError::Unreserved(node) => Some((declared(store, *node)?, Remedy::Reserve)),
        _ => None,
    }
}
