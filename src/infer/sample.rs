//! Makes small uses from a grammar, expands them, and notes what becomes of each operand.

use super::Lab;
use super::grammar::{Grammar, Id, Shape, Variable};
use super::scopes::{is_optional_body, is_structure};
use super::sketch::{Call, Observed, Sketching};
use crate::forms::Store;
use crate::signature::{Former, Type};
use crate::syntax::symbolic::{HoleId, Indices};
use crate::syntax::{Kind, Node, Span, Syntax, deeper};
use rustc_hash::FxHashMap;

/// How many unions deep a sample goes before it heads for an end.
const DEPTH: usize = 3;
/// The most operands in a sample, turns on the way to one, and steps taken on its behalf.
const OPERANDS: usize = 1_500;
const LONGEST_PATH: usize = 24;
const STEPS: usize = 60;

/// One turn on the way from the root of a sample to an operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    /// Into this variant of the union that the operand is.
    Variant(Id, Id),
    /// Into the element with this number of a run.
    Element(Id, usize),
}

pub struct Instance {
    pub variable: Id,
    pub path: Vec<Turn>,
}

/// What a step needs to know of an operand before it can choose a rule.
pub struct Need {
    pub variable: Id,
    pub variants: Vec<Id>,
    /// Whether the operand lies in a repetition or a union.
    pub is_repeated: bool,
    /// Whether some rule takes the step whatever the operand is, and does not look at it.
    pub is_optional: bool,
    /// Whether the variants come from a signature.
    pub is_typed: bool,
}

#[derive(Default)]
pub struct Sample {
    pub instances: FxHashMap<HoleId, Instance>,
    pub observed: Observed,
    pub needs: Vec<Need>,
    /// Whether some step matches no rule.
    pub is_stuck: bool,
}

struct Maker<'a> {
    grammar: &'a Grammar,
    store: &'a mut Store,
    instances: FxHashMap<HoleId, Instance>,
    path: Vec<Turn>,
    round: usize,
    /// How often each run and union has been sampled, so that every choice gets its turn.
    turns: &'a mut FxHashMap<Id, usize>,
}

impl Maker<'_> {
    fn turn(&mut self, id: Id) -> usize {
        let turn = self.turns.entry(id).or_insert(0);
        *turn += 1;
        *turn - 1 + self.round / 2
    }

    fn within(&mut self, turn: Turn, id: Id) -> Option<Node> {
        self.path.push(turn);
        let form = self.form(id);
        self.path.pop();
        form
    }

    fn form(&mut self, id: Id) -> Option<Node> {
        if self.instances.len() > OPERANDS || self.path.len() > LONGEST_PATH {
            return None;
        }
        let kind = match self.grammar.shape(id) {
            Shape::Nil => return Some(Node::NIL),
            Shape::Literal(symbol) => Kind::Id(symbol.into()),
            Shape::Constant(constant) => Kind::Constant(constant),
            Shape::Pair(first, rest) => {
                deeper(|| Some(Kind::Pair(self.form(first)?, self.form(rest)?)))?
            }
            Shape::Vector(list) => Kind::Vector(self.form(list)?),
            Shape::Run(element, rest) => {
                let runs =
                    self.path.iter().filter(|turn| matches!(turn, Turn::Element(..))).count();
                let count = if self.path.len() > 2 * DEPTH && self.is_recursive(element) {
                    0
                } else if runs > 2 {
                    1
                } else {
                    [2, 2, 1, 0][self.round % 4]
                };
                let elements: Vec<Node> = (0..count)
                    .map(|number| deeper(|| self.within(Turn::Element(id, number), element)))
                    .collect::<Option<_>>()?;
                let rest = self.form(rest)?;
                return Some(self.store.syntax.list_onto(&elements, rest, Span::NONE));
            }
            Shape::Variable => return self.operand(id),
        };
        Some(self.store.syntax.add(kind, Span::NONE))
    }

    /// Whether a shape must pass through a union that the path is in already.
    fn is_recursive(&self, id: Id) -> bool {
        match self.grammar.shape(id) {
            Shape::Pair(first, rest) => {
                deeper(|| self.is_recursive(first) || self.is_recursive(rest))
            }
            Shape::Run(_, rest) | Shape::Vector(rest) => self.is_recursive(rest),
            _ => self.grammar.union_of(id).is_some(),
        }
    }

    fn operand(&mut self, id: Id) -> Option<Node> {
        let variable = self.grammar.variable(id);
        let Some(union) = variable.union else {
            let unknown = if variable.is_list {
                Type::ANY_LIST
            } else if variable.is_atom {
                Type::ANY_END
            } else {
                Type::ANY
            };
            let ty = variable.ty.filter(|_| !variable.is_tail).unwrap_or(unknown);
            let hole = self.store.types.add_hole(&mut self.store.syntax, ty, Indices::new());
            self.instances.insert(
                self.store.syntax.hole(hole)?.id,
                Instance { variable: id, path: self.path.clone() },
            );
            return Some(hole);
        };
        let variants = &self.grammar.unions[union];
        let depth = self
            .path
            .iter()
            .filter(|turn| matches!(turn, Turn::Variant(own, _) if self.grammar.union_of(*own) == Some(union)))
            .count();
        let (deep, ends): (Vec<Id>, Vec<Id>) =
            variants.iter().partition(|&&variant| self.is_recursive(variant));
        let pool = match depth {
            _ if self.path.is_empty() => variants,
            _ if !ends.is_empty()
                && (depth >= DEPTH - self.round % 3 || self.instances.len() > 40) =>
            {
                &ends
            }
            _ if !deep.is_empty()
                && depth < 2
                && self.round % 4 != 3
                && self.is_loop(union, &deep) =>
            {
                &deep
            }
            _ => variants,
        };
        let variant = if self.path.is_empty() {
            *pool.get(self.round % pool.len().max(1))?
        } else {
            *pool.get(self.turn(variants[0]) % pool.len().max(1))?
        };
        let round = self.round;
        self.round /= if self.path.is_empty() { pool.len() } else { 1 };
        let form = deeper(|| self.within(Turn::Variant(id, variant), variant));
        self.round = round;
        form
    }

    /// Whether some variant is a few elements, and then the union again.
    fn is_loop(&self, union: usize, variants: &[Id]) -> bool {
        let rest = |&id: &Id| {
            if let Shape::Pair(_, rest) = self.grammar.shape(id) { Some(rest) } else { None }
        };
        let mut tails =
            variants.iter().flat_map(|variant| std::iter::successors(rest(variant), rest));
        tails.any(|tail| self.grammar.union_of(tail) == Some(union))
    }
}

/// Samples of a union, enough to take each of its variants several times.
pub fn samples(grammar: &mut Grammar, lab: &mut Lab, root: Id) -> Vec<Sample> {
    let variants = grammar.union_of(root).map_or(1, |union| grammar.unions[union].len());
    let has_choices = grammar
        .union_of(root)
        .is_some_and(|union| grammar.unions[union].iter().any(|&own| grammar.has_choices(own)));
    let rounds = if has_choices { (96 / variants).clamp(2, grammar.rounds) } else { 1 };
    let mut turns = FxHashMap::default();
    let one = |round: usize| {
        let mut maker = Maker {
            grammar,
            store: lab.store,
            instances: FxHashMap::default(),
            path: Vec::new(),
            round,
            turns: &mut turns,
        };
        let form =
            (maker.store.syntax.size() < maker.grammar.limit).then(|| maker.form(root))??;
        let mut sample = Sample { instances: maker.instances, ..Sample::default() };
        sample.expand(grammar, lab, form);
        Some(sample)
    };
    (0..variants * rounds).filter_map(one).collect()
}

/// How the operands of a use meet one variant of a callee.
struct Meeting {
    opens_unions: bool,
    /// Each hole of the use, with the shape at its place.
    places: Vec<(HoleId, Id)>,
}

impl Meeting {
    /// Whether the form may have the shape, for some values of its holes.
    fn meet(&mut self, grammar: &Grammar, syntax: &Syntax, form: Node, id: Id) -> bool {
        if let Some(hole) = syntax.hole(form) {
            self.places.push((hole.id, id));
            return true;
        }
        let known = self.places.len();
        let meets = deeper(|| match (grammar.shape(id), syntax.kind(form)) {
            (Shape::Variable, _) if grammar.variable(id).is_list => match syntax.pair(form) {
                Some((_, rest)) => self.meet(grammar, syntax, rest, id),
                None => syntax.is_nil(form),
            },
            // The last variant of a type is the one without literals.
            (Shape::Variable, Kind::Pair(..))
                if self.opens_unions
                    && let Some(union) = grammar.union_of(id) =>
            {
                grammar.unions[union]
                    .iter()
                    .rev()
                    .any(|&variant| self.meet(grammar, syntax, form, variant))
            }
            (Shape::Variable, _) => true,
            (Shape::Nil, Kind::Nil) => true,
            (Shape::Literal(symbol), _) => syntax.symbol(form) == Some(symbol),
            (Shape::Constant(constant), kind) => kind == Kind::Constant(constant),
            (Shape::Pair(a, b), Kind::Pair(first, rest)) => {
                self.meet(grammar, syntax, first, a) && self.meet(grammar, syntax, rest, b)
            }
            (Shape::Vector(shape), Kind::Vector(list)) => self.meet(grammar, syntax, list, shape),
            (Shape::Run(element, end), kind) => {
                let goes_on = matches!(kind, Kind::Pair(first, rest) if self.meet(grammar, syntax, first, element) && self.meet(grammar, syntax, rest, id));
                if !goes_on {
                    self.places.truncate(known);
                }
                goes_on || self.meet(grammar, syntax, form, end)
            }
            _ => false,
        });
        if !meets {
            self.places.truncate(known);
        }
        meets
    }
}

impl Sample {
    fn expand(&mut self, grammar: &mut Grammar, lab: &mut Lab, operands: Node) {
        let home = lab.store.home(grammar.subject).without_binders();
        self.observed.heeds_tokens = grammar.heeds_tokens;
        self.observed.calls.push(Call {
            id: Some(grammar.subject),
            domain: None,
            operands,
            env: home,
            is_root: true,
        });
        for _ in 0..STEPS {
            let Some(call) = self.observed.calls.pop() else { break };
            if let Some(rule) = self.decide(grammar, lab, &call) {
                self.step(lab, &call, rule);
            }
        }
        for (hole, ty) in self
            .observed
            .seen
            .iter()
            .map(|seen| (seen.hole, seen.ty))
            .filter(|&(_, ty)| is_structure(lab, ty))
            .collect::<Vec<_>>()
        {
            let variants = vec![grammar.of_type(lab, ty)];
            self.need(hole, variants);
        }
        for (hole, ty) in
            self.observed.seen.iter().map(|seen| (seen.hole, seen.ty)).collect::<Vec<_>>()
        {
            let Some(own) =
                self.instances.get(&hole).map(|instance| grammar.variable_mut(instance.variable))
            else {
                continue;
            };
            own.is_code |= !lab.store.types.is_data(ty);
            own.may_be_empty |= is_optional_body(lab, ty);
            // A `lambda` list takes in the lists of other rules, unless its pattern says that it is proper.
            match lab.store.types.is_formals(ty) {
                true if own.is_list => self.observed.iterated.push(hole),
                is_formals => own.is_tail |= is_formals,
            }
        }
        for hole in std::mem::take(&mut self.observed.iterated) {
            self.need_run(grammar, hole);
        }
    }

    fn need(&mut self, hole: HoleId, variants: Vec<Id>) {
        let need = |own: &Instance| Need {
            variable: own.variable,
            variants,
            is_repeated: own.path.len() > 1,
            is_optional: false,
            is_typed: false,
        };
        self.needs.extend(self.instances.get(&hole).map(need));
    }

    /// An operand that must name a macro, since a template calls it with something that is no expression.
    pub fn callee(&self) -> Option<Id> {
        let operator = self.observed.operators.iter().find_map(|hole| self.instances.get(hole))?;
        (self.is_stuck && operator.path.len() == 1).then_some(operator.variable)
    }

    /// A template runs through a list that was kept whole.
    fn need_run(&mut self, grammar: &mut Grammar, hole: HoleId) {
        let Some(list) =
            self.instances.get(&hole).map(|instance| grammar.variable(instance.variable).clone())
        else {
            return;
        };
        let element = grammar.add_variable(Variable {
            name: list.name,
            origins: list.origins,
            ..Default::default()
        });
        let end = grammar.add(Shape::Nil);
        self.need(hole, vec![grammar.add(Shape::Run(element, end))]);
    }

    fn step(&mut self, lab: &mut Lab, call: &Call, rule: usize) {
        if let Some(rules) = call.id.and_then(|id| lab.rules(id)) {
            Sketching::observe_rule(lab, &mut self.observed, &rules, rule, call);
        }
    }

    /// The rule that takes a call which the matcher could not decide. If there is none, notes what
    /// must be known of an operand first.
    fn decide(&mut self, grammar: &mut Grammar, lab: &Lab, call: &Call) -> Option<usize> {
        let mut variants = match (call.domain, call.id) {
            (Some(domain), _) => vec![grammar.of_type(lab, domain)],
            (None, id) => grammar.of_macro(lab, id?),
        };
        while let Some(union) = variants
            .first()
            .and_then(|&only| grammar.union_of(only))
            .filter(|_| call.domain.is_some() && variants.len() == 1)
        {
            variants = grammar.unions[union].clone();
        }
        let meet = |(number, variant): (usize, Id)| {
            let mut meeting = Meeting { opens_unions: call.domain.is_some(), places: Vec::new() };
            meeting
                .meet(grammar, &lab.store.syntax, call.operands, variant)
                .then_some((number, meeting.places))
        };
        let mut meetings: Vec<(usize, Vec<(HoleId, Id)>)> =
            variants.into_iter().enumerate().filter_map(meet).collect();
        if let Some(id) = call.id
            && call.domain.is_none()
            && let Some(rules) = lab.rules(id)
        {
            let found = lab.guesses.of(id);
            meetings.retain(|&(rule, _)| {
                !found.hidden_rules.contains(&lab.store.syntax.span(rules.rules[rule].pattern_node))
            });
        }
        let own = |hole: HoleId| {
            self.instances.get(&hole).map(|instance| grammar.variable(instance.variable))
        };
        let is_token = |id: Id| matches!(grammar.shape(id), Shape::Literal(_) | Shape::Constant(_));
        let asks = |&(hole, id): &(HoleId, Id)| match grammar.shape(id) {
            Shape::Variable if call.domain.is_some() => false,
            Shape::Variable => {
                grammar.variable(id).is_list && !own(hole).is_some_and(|own| own.is_list)
            }
            Shape::Run(..) if call.domain.is_some() => !own(hole).is_some_and(|own| own.is_tail),
            _ => true,
        };
        // An operand whose kind is known already rules out what it cannot be.
        let is_possible = |&(hole, id): &(HoleId, Id)| match own(hole) {
            Some(own) if own.is_not.contains(&id) => false,
            Some(own) if own.is_list => {
                !is_token(id) && !matches!(grammar.shape(id), Shape::Vector(_))
            }
            Some(own) if own.is_atom || (own.ty.is_some() && !own.is_tail) => {
                !asks(&(hole, id)) || (is_token(id) && own.ty.is_none())
            }
            _ => true,
        };
        meetings.retain(|(_, places)| places.iter().all(is_possible));
        self.is_stuck |= meetings.is_empty();
        let sure = meetings.iter().position(|(_, places)| !places.iter().any(asks));
        if let Some(sure) = sure.filter(|_| call.domain.is_some()) {
            // The plainest reading is the one meant. Giving its operands their types settles it.
            let is_open = |&&(hole, id): &&(HoleId, Id)| {
                grammar.is_leaf(id)
                    && grammar
                        .variable(id)
                        .ty
                        .is_some_and(|ty| lab.store.types.former(ty) != Former::Expr)
                    && own(hole).is_some_and(|own| own.ty.is_none())
            };
            let &(hole, id) = meetings[sure]
                .1
                .iter()
                .find(is_open)
                .or_else(|| meetings[sure].1.iter().find(|(_, id)| !grammar.is_leaf(*id)))?;
            self.need(hole, vec![id]);
            return None;
        } else if call.domain.is_some() {
            let fewest = meetings
                .iter()
                .map(|(_, places)| places.iter().filter(|place| asks(place)).count())
                .min();
            meetings.retain(|(_, places)| {
                Some(places.iter().filter(|place| asks(place)).count()) <= fewest.max(Some(1))
            });
        } else if let Some(sure) = sure {
            meetings.truncate(sure + 1);
            let (rule, taken) = meetings[sure].clone();
            let is_home = |hole: HoleId| {
                taken.iter().any(|&(other, id)| {
                    other == hole && own(hole).is_some_and(|own| own.origins.contains(&id))
                })
            };
            meetings
                .retain(|(_, places)| !places.iter().any(|place| asks(place) && is_home(place.0)));
            // A literal is only a variant of an operand that has to be split anyway.
            let is_passed = |(_, places): &&(usize, Vec<(HoleId, Id)>)| {
                !grammar.heeds_tokens && places.iter().any(|&(_, id)| is_token(id))
            };
            let open: Vec<_> =
                meetings.iter().filter(|meeting| !is_passed(meeting)).cloned().collect();
            let Some(&(split, _)) =
                open.iter().flat_map(|(_, places)| places).find(|place| asks(place))
            else {
                return Some(rule);
            };
            let is_variant = |&(hole, id): &(HoleId, Id)| {
                !is_token(id)
                    || grammar.heeds_tokens
                    || (hole == split && matches!(grammar.shape(id), Shape::Literal(_)))
            };
            meetings.retain(|(_, places)| places.iter().all(is_variant));
        } else if grammar.knows_homes {
            // An operand that comes back to its own place has passed the earlier rules already.
            let is_own =
                |&(hole, id): &(HoleId, Id)| own(hole).is_some_and(|own| own.origins.contains(&id));
            let homes: Vec<HoleId> = meetings
                .iter()
                .flat_map(|(_, places)| places)
                .filter(|place| is_own(place))
                .map(|&(hole, _)| hole)
                .collect();
            let is_settled = |place: &(HoleId, Id)| {
                homes.contains(&place.0)
                    && asks(place)
                    && !own(place.0).is_some_and(|own| own.is_tail)
            };
            meetings.retain(|(_, places)| !places.iter().any(is_settled));
        }
        let (hole, _) = meetings
            .iter()
            .flat_map(|(_, places)| places)
            .find(|place| asks(place))
            .or(meetings.first()?.1.first())
            .copied()?;
        let places = meetings
            .iter()
            .filter_map(|(_, places)| places.iter().find(|(other, _)| *other == hole));
        let variants: Vec<Id> = places.map(|&(_, id)| id).collect();
        let is_optional = call.domain.is_none() && variants.len() < meetings.len();
        self.need(hole, variants);
        self.needs.last_mut().into_iter().for_each(|need| {
            (need.is_optional, need.is_typed) = (is_optional, call.domain.is_some())
        });
        None
    }
}
