//! Abstract interpretation of a macro: its cases, and those of the families of calls that it reaches,
//! up to a fixed point.

use super::case::Case;
use super::compare::covers;
use super::declared::of_pattern;
use super::demand::{Demand, by_patterns};
use super::facts::Facts;
use super::family::Family;
use super::grammar::Grammar;
use super::inconsistent::Placings;
use super::observe::{Observed, Observing};
use super::shape::{Aside, Shape, Slot, Step, Usage};
use super::variant::{Variant, unite};
use super::{Lab, Reason, place, uses};
use crate::forms::{Body, BodyKind, Bound, Notes, Obstacle, Store, Walk, WalkError, Walked};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::program::Memory;
use crate::rules::{Rule, Rules};
use crate::signature::Class;
use crate::syntax::symbolic::Question;
use crate::syntax::{Diagnostic, Node, Span, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// What has been found of one macro. The first family is that of all its uses.
#[derive(Default)]
pub struct Analysis {
    pub grammar: Grammar,
    pub families: Vec<Family>,
    /// The variants of the first family.
    pub cases: Vec<Variant>,
    /// The rules that take some use and do not refuse it.
    pub needed: Vec<usize>,
    /// Constraints that no scope meets.
    pub conflict: Option<Reason>,
    pub placings: Placings,
    /// What becomes of the holes that the rules themselves hold, if a template has made those.
    pub foreign: Vec<(Node, Usage)>,
    folding: Folding,
    patterns: FxHashMap<*const Rules, Patterns>,
    /// The parts of the largest of those. A case that far outgrows it is being unrolled without end.
    largest_pattern: usize,
    recursive: FxHashMap<MacroId, bool>,
}

/// The rules are kept, so that no others get their address.
type Patterns = (Rc<Rules>, Option<Rc<[Shape]>>);

/// How the walk over one case ends.
enum Ending {
    Valid(Variant),
    Split(Demand),
    /// Its uses are not to be in the signature. The reason is missing if they are refused on purpose.
    Void(Option<(usize, Reason)>),
}

/// The rule that takes a case, from `first` on. If it is doubtful, a use may go on to later ones.
#[derive(Default)]
struct Choice {
    first: usize,
    rule: Option<usize>,
    is_doubtful: bool,
}

/// The cases of one family, so far.
#[derive(Default)]
struct Cases {
    valid: Vec<Variant>,
    faults: Vec<(usize, Reason)>,
    explored: Vec<(usize, Shape)>,
    /// The paths of the slots of the skeleton.
    operands: Vec<Vec<Step>>,
    calls: Vec<usize>,
    /// How many more it may go through.
    walks: usize,
}

/// When a call of a recursive macro joins a family, if it cannot be followed.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Folding {
    #[default]
    AtOnce,
    /// The macro's own first such call is split instead. That keeps what its empty accumulators rule out,
    /// and lets a family ask for an accumulator that is not empty.
    AfterOneStep,
}

pub fn analyse(lab: &mut Lab, id: MacroId, folding: Folding) -> Result<Analysis, Reason> {
    let mut analysis = Analysis { folding, ..Analysis::default() };
    let root = Family {
        defines: is_idle(lab.store, id),
        ..Family::new(id, Shape::any(), &mut analysis.grammar)
    };
    analysis.families.push(root);
    let mut faults = Vec::new();
    for _ in 0..limits::ROUNDS {
        let (mut reached, mut next, mut has_changed) = (vec![0], 0, false);
        while let Some(&family) = reached.get(next) {
            let (defined, known) = (analysis.families[family].defines, analysis.families.len());
            let cases = analysis.cases_of(lab, family)?;
            cases
                .calls
                .iter()
                .for_each(|own| reached.extend((!reached.contains(own)).then_some(*own)));
            has_changed |=
                analysis.families.len() > known || analysis.families[family].defines != defined;
            analysis.families[family].calls = cases.calls;
            if family == 0 {
                (analysis.cases, faults) = (cases.valid, cases.faults);
            } else {
                has_changed |= analysis.families[family].summarize(
                    &cases.valid,
                    folding,
                    &mut analysis.grammar,
                );
            }
            next += 1;
        }
        if !has_changed {
            break;
        }
    }
    analysis.needed = analysis.cases.iter().map(|case| case.rule.0).collect();
    if let Some((_, reason)) = faults.into_iter().find(|(rule, _)| !analysis.needed.contains(rule))
    {
        return Err(reason);
    }
    std::mem::take(&mut analysis.cases)
        .into_iter()
        .for_each(|case| unite(&mut analysis.cases, case));
    if analysis.cases.is_empty() {
        return Err((Span::NONE, "it refuses every use".to_owned()));
    }
    Ok(analysis)
}

/// Whether every template is `(begin)`, which is a definition of nothing and no expression.
fn is_idle(store: &Store, id: MacroId) -> bool {
    let is_empty = |rule: &Rule| {
        store.syntax.pair(rule.template_node).is_some_and(|(head, operands)| {
            store.syntax.is_nil(operands)
                && store.denotation(head, store.home(id)) == Denotation::Core(Core::Begin)
        })
    };
    store.macros[id].rules().is_some_and(|rules| rules.rules.iter().all(is_empty))
}

impl Analysis {
    /// The shapes of some patterns. `None` if one is too large.
    pub fn patterns(&mut self, store: &mut Store, rules: &Rc<Rules>) -> Option<Rc<[Shape]>> {
        let shapes = || {
            let shapes = rules.rules.iter().map(|rule| {
                let is_small =
                    store.syntax.atoms(rule.pattern_node).nth(limits::SHAPE / 4).is_none();
                is_small.then(|| of_pattern(store, &rule.pattern, rule, rules.origin))
            });
            let shapes: Option<Rc<[Shape]>> = shapes.collect();
            let sizes = shapes.iter().flat_map(|all| all.iter().map(Shape::size));
            self.largest_pattern = sizes.fold(self.largest_pattern, usize::max);
            (rules.clone(), shapes)
        };
        self.patterns.entry(Rc::as_ptr(rules)).or_insert_with(shapes).1.clone()
    }

    pub fn is_recursive(&mut self, store: &Store, id: MacroId) -> bool {
        *self.recursive.entry(id).or_insert_with(|| {
            let (mut pending, mut seen) = (store.named_by(id), FxHashSet::default());
            while let Some(callee) = pending.pop() {
                if !store.macros[callee].is_built_in && seen.insert(callee) {
                    pending.extend(store.named_by(callee));
                }
            }
            seen.contains(&id)
        })
    }

    /// The family of the calls with a skeleton. `None` if there are too many.
    pub fn family(&mut self, id: MacroId, skeleton: Shape) -> Option<usize> {
        let is_it = |own: &Family| own.id == id && own.skeleton() == skeleton;
        if let Some(at) = self.families.iter().skip(1).position(is_it) {
            return Some(at + 1);
        }
        self.families.push(Family::new(id, skeleton, &mut self.grammar));
        (self.families.len() <= limits::FAMILIES).then(|| self.families.len() - 1)
    }

    /// The families that the macro calls, directly or not.
    pub fn reached(&self) -> Vec<usize> {
        let (mut all, mut next) = (vec![0], 0);
        while let Some(&family) = all.get(next) {
            for callee in &self.families[family].calls {
                all.extend((!all.contains(callee)).then_some(*callee));
            }
            next += 1;
        }
        all.split_off(1)
    }

    fn cases_of(&mut self, lab: &mut Lab, family: usize) -> Result<Cases, Reason> {
        if family == 0 {
            (self.conflict, self.placings) = Default::default();
        }
        let (mut cases, skeleton) = (Cases::default(), self.families[family].skeleton());
        cases.operands = skeleton.paths(|part| part.slot().is_some());
        let rules = lab.store.macros[self.families[family].id].rules();
        let patterns = rules.and_then(|rules| self.patterns(lab.store, &rules));
        cases.walks = limits::SPLITS + patterns.as_ref().map_or(0, |all| 4 * all.len());
        let shapes = match patterns {
            Some(patterns) if skeleton.slot().is_some() => by_patterns(&patterns),
            _ => vec![skeleton],
        };
        shapes.into_iter().try_for_each(|shape| self.explore(lab, family, shape, 0, &mut cases))?;
        Ok(cases)
    }

    /// Goes through the uses that have a shape, and that have passed by the rules before `first`.
    fn explore(
        &mut self,
        lab: &mut Lab,
        family: usize,
        shape: Shape,
        first: usize,
        cases: &mut Cases,
    ) -> Result<(), Reason> {
        let too_varied = |lab: &Lab| (Span::NONE, Obstacle::TooManyCases.words(lab.store));
        if cases.explored.iter().any(|(own, known)| *own == first && covers(known, &shape)) {
            return Ok(());
        }
        if cases.walks == 0
            || shape.size() > limits::SHAPE.min(limits::GROWTH + 2 * self.largest_pattern)
            || shape.rivalry() > limits::RIVALRY
        {
            return Err(too_varied(lab));
        }
        cases.walks -= 1;
        lab.memory.into_iter().for_each(Memory::stop_if_stale);
        let (case, mut choice) =
            (Case::new(lab.store, shape, &cases.operands), Choice { first, ..Choice::default() });
        match self.walk(lab, family, &case, &mut choice, &mut cases.calls)? {
            Ending::Valid(variant) => cases.valid.push(variant.settled()),
            Ending::Void(fault) => cases.faults.extend(fault),
            Ending::Split(demand) => {
                let known = cases.explored.len();
                for answer in demand.answers(&case.shape).ok_or_else(|| too_varied(lab))? {
                    self.explore(lab, family, answer, first, cases)?;
                }
                cases.explored.truncate(known);
                choice.is_doubtful = false;
            }
        }
        if let Some(rule) = choice.rule.filter(|_| choice.is_doubtful) {
            self.explore(lab, family, case.shape.clone(), rule + 1, cases)?;
        }
        cases.explored.push((first, case.shape));
        Ok(())
    }

    fn walk(
        &mut self,
        lab: &mut Lab,
        family: usize,
        case: &Case,
        choice: &mut Choice,
        calls: &mut Vec<usize>,
    ) -> Result<Ending, Reason> {
        let (id, mut findings) = (self.families[family].id, Vec::new());
        let env = lab.store.home(id).without_binders();
        let mut ledger = lab.ledger.clone();
        let has_recurred = family > 0 || self.folding == Folding::AtOnce;
        let mut observing = Observing::new(&mut ledger, lab.options, self, case);
        observing.observed.has_recurred = has_recurred;
        let notes = Notes { findings: &mut findings, graph: None };
        let mut walk = Walk::new(lab.store, notes, observing, lab.options.place());
        let stop = walk.expansion(family, &env, choice).err().map(|stop| *stop);
        let mut observed = walk.maker.observed;
        calls.append(&mut observed.calls);
        let error = findings.iter().find(|finding| finding.code.is_error());
        let (None, Some(rule)) = (&observed.demand, choice.rule) else {
            return match (observed.demand, stop) {
                (Some(demand), _) => Ok(Ending::Split(demand)),
                (_, Some(WalkError::Unsure(span, why))) => Err((span, why)),
                _ => Ok(Ending::Void(None)),
            };
        };
        match stop {
            _ if observed.is_refused => Ok(Ending::Void(None)),
            _ if observed.is_void || error.is_some() => {
                Ok(Ending::Void(Some((rule, fault(lab.store, id, rule, error)))))
            }
            Some(WalkError::Ask(question)) => {
                let unsure = || (Span::NONE, Obstacle::IntricateEllipsis.words(lab.store));
                demand_for(&question, case, lab.store).map(Ending::Split).ok_or_else(unsure)
            }
            Some(WalkError::Unsure(span, why)) => Err((span, why)),
            Some(WalkError::Limit(limit)) => Err((limit.span, limit.message)),
            None => {
                super::inner::observe_keywords(lab, case, &mut observed)?;
                Ok(self.solve(lab, family, case, rule, &observed))
            }
        }
    }

    fn solve(
        &mut self,
        lab: &mut Lab,
        family: usize,
        case: &Case,
        rule: usize,
        observed: &Observed,
    ) -> Ending {
        let (facts, id) =
            (Facts { case, observed, grammar: &self.grammar }, self.families[family].id);
        let variant = match facts.variant() {
            Ok(variant) => Variant { rule: Aside(rule), ..variant },
            Err(demand) => return Ending::Split(demand),
        };
        // What an earlier rule has left over is of use only if something takes it in the end.
        let is_stranded = |slot: &Slot| {
            let is_leftover =
                slot.rivals.iter().any(|rival| !rival.is_token() && rival.tag().is_none());
            self.grammar.is_hopeless(slot)
                || (is_leftover && slot.role.is_unused() && observed.passed.contains(&slot.id))
        };
        if variant.shape.slots().into_iter().any(is_stranded) {
            return Ending::Void(None);
        }
        if let Some(ending) = leftover_data(&variant) {
            return ending;
        }
        if family == 0 {
            if let Some(demand) = uses::definitions(lab, id, &variant, observed) {
                return Ending::Split(demand);
            }
            let conflict = || facts.conflict(&variant, lab.store, |span| place(lab, span, id));
            self.conflict = self.conflict.take().or_else(conflict);
            self.placings.note(&variant);
        }
        Ending::Valid(variant)
    }
}

impl Walk<'_, Observing<'_>> {
    /// Walks what the macro of a family makes of the case.
    fn expansion(&mut self, family: usize, env: &Env, choice: &mut Choice) -> Walked<()> {
        let (id, operands) = (self.maker.analysis.families[family].id, self.maker.case.form);
        let Some(rules) = self.store.macros[id].rules() else { return Ok(()) };
        choice.rule = self
            .select(&rules, choice.first, operands, env)?
            .or_else(|demand| self.demand(demand))?;
        let Some(rule) = choice.rule else { return Ok(()) };
        let template = self.instantiate(id, &rules, rule, operands, env)?;
        choice.is_doubtful = self.found.is_doubtful;
        if !self.has_definition(template, env)? && !self.maker.analysis.families[family].defines {
            return self.expression(template, env);
        }
        self.maker.analysis.families[family].defines = true;
        let inner = env.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Ambient);
        self.scan(&mut body, template, &inner)?;
        self.maker.observed.defined = body.defined.iter().filter_map(Bound::atom).collect();
        self.finish_body(body).map(drop)
    }

    /// Also notes the slots that would be forms of the body around the use.
    fn has_definition(&mut self, template: Node, env: &Env) -> Walked<bool> {
        let (inner, known) = (env.linked(), self.maker.observed.ribs.len());
        let has_recurred = self.maker.observed.has_recurred;
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Local);
        self.scan(&mut body, template, &inner)?;
        let observed = &mut self.maker.observed;
        observed.spliced = observed.forms.drain(..).map(|(slot, _)| slot).collect();
        observed.ribs.truncate(known);
        observed.has_recurred = has_recurred;
        self.maker.in_body.clear();
        Ok(body.has_definition || !body.defined.is_empty())
    }
}

fn fault(store: &Store, id: MacroId, rule: usize, error: Option<&Diagnostic>) -> Reason {
    let template =
        store.macros[id].rules().map(|rules| store.syntax.span(rules.rules[rule].template_node));
    let unfit = || {
        (
            template.unwrap_or(Span::NONE),
            "no operands suit all that this template does with them".to_owned(),
        )
    };
    error.map_or_else(unfit, |error| (error.span, error.message.clone()))
}

fn demand_for(question: &Question, case: &Case, store: &Store) -> Option<Demand> {
    if let Some(slot) = case.slot_at(store, question.subject()) {
        let of_class =
            |class: Class| Shape::from(Slot { class, ..Slot::new(slot.id, Default::default()) });
        let mut atoms = vec![of_class(Class::ID), of_class(Class::CONSTANT), Shape::Nil];
        atoms.retain(|own| slot.class.meets(own.class()) && slot.class != own.class());
        return matches!(question, Question::Class(_)).then_some(Demand::Require(slot.id, atoms));
    }
    let (repeat, _) = case.repeat_at(store, question.subject())?;
    match question {
        Question::First(_) => Some(Demand::First(repeat)),
        Question::Last(_) => Some(Demand::Last(repeat)),
        Question::Find(..) => Some(Demand::None(repeat)),
        _ => None,
    }
}

/// No type says "any datum but a list of two". Such a slot is split into what is no pair, and the lists.
/// At the end of a list it belongs to a rule that catches mistakes, and gets no variant.
fn leftover_data(variant: &Variant) -> Option<Ending> {
    let is_leftover = |slot: &Slot| {
        let is_list = |rival: &Shape| rival.class().meets(Class::PAIR) && rival.tag().is_none();
        let is_data = slot.role.flows.is_empty() && !slot.role.usage.intersects(Usage::CODE);
        is_data && slot.class.meets(Class::PAIR) && slot.rivals.iter().any(|rival| is_list(rival))
    };
    let path = variant.shape.paths(|part| part.slot().is_some_and(is_leftover)).pop()?;
    if path.last() != Some(&Step::Into) {
        return Some(Ending::Void(None));
    }
    let slot = variant.shape.at(&path)?.slot()?;
    let others = Slot { class: !Class::PAIR, ..Slot::new(slot.id, Default::default()) };
    let lists = Shape::repeat(Shape::any(), Shape::Nil).nonempty();
    Some(Ending::Split(Demand::Require(slot.id, vec![lists, others.into()])))
}
