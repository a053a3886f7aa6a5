//! One case for the type system: macros, a near miss of them, and their uses.

use super::harness::{Harness, PREAMBLE};
use super::properties::Trial;
use super::tape::{Tape, Tapes};
use super::{Counts, PropertyError, Subject, data, families, mutate, subtyping};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::kernel::Status;
use crate::program::Redexes;
use crate::project::Session;
use crate::syntax::{Code, Diagnostic, Kind, Node, Syntax};

/// A session only grows, so it is replaced once it has this many nodes.
const FULL: usize = 200_000;

pub struct System {
    harness: Harness,
}

impl Default for System {
    fn default() -> System {
        System { harness: Harness::new(Session::new(&Default::default())) }
    }
}

/// Generated macros that the checker has accepted.
struct Accepted {
    text: String,
    forms: Vec<Node>,
    env: Env,
    id: MacroId,
    redexes: Redexes,
    warnings: Vec<Diagnostic>,
}

impl System {
    fn renew_if_full(&mut self) {
        if self.harness.session.store.syntax.size() > FULL {
            *self = System::default();
        }
    }

    fn accepted(&mut self, tapes: &Tapes, counts: &mut Counts) -> Option<Accepted> {
        let made = families::generate(&mut Tape::Bytes(&tapes.macros));
        let text = mutate::mutate(&made.text, &mut Tape::Bytes(&tapes.mutations));
        let (known, base) = (self.harness.session.store.macros.len(), self.harness.base.clone());
        self.harness.session.program.redexes = Some(Redexes::default());
        let forms = self.harness.read(&text).forms;
        let (env, _, warnings) = self.harness.walk(&forms, &base);
        let Session { store, program, .. } = &mut self.harness.session;
        let (redexes, name) =
            (program.redexes.take().unwrap_or_default(), store.syntax.names.intern(&made.name));
        let has_proof = |id: MacroId| program.ledger.status(store, id) == Status::Verified;
        let needs_proof = |&id: &MacroId| {
            store.macros[id].declaration.is_some() && !store.macros[id].name.is_alias()
        };
        let is_verified = store.macro_ids().skip(known).filter(needs_proof).all(has_proof)
            && !warnings.iter().any(|found| found.code.is_error());
        let is_near_miss = text != made.text;
        counts.add(if is_verified { "macros accepted" } else { "macros rejected" }, 1);
        counts.add("near misses", u64::from(is_near_miss));
        counts.add("near misses accepted", u64::from(is_near_miss && is_verified));
        match env.get(name.into()).map(|binding| store.scopes.binding(binding).denotation) {
            Some(Denotation::Macro(id)) if is_verified && has_proof(id) => Some(Accepted {
                text: format!("{PREAMBLE}{text}"),
                forms,
                env,
                id,
                redexes,
                warnings,
            }),
            _ => None,
        }
    }

    fn trial_of<'a>(
        &'a mut self,
        accepted: &'a Accepted,
        tapes: &Tapes,
        counts: &'a mut Counts,
    ) -> Trial<'a, 'static> {
        let (expanded_env, tape) = (self.harness.base.clone(), Tape::seeded(tapes.uses));
        Trial {
            harness: &mut self.harness,
            counts,
            tape,
            id: accepted.id,
            env: accepted.env.clone(),
            expanded_env,
            context: &accepted.text,
        }
    }

    /// A coverage witness matches no rule.
    fn witnesses_hold(
        &mut self,
        accepted: &Accepted,
        counts: &mut Counts,
    ) -> Result<(), PropertyError> {
        for warning in accepted
            .warnings
            .iter()
            .filter(|warning| warning.code == Code::NonExhaustive && !warning.message.contains('…'))
        {
            let witness = self.harness.form(warning.message.split('`').nth(3).unwrap_or(""));
            let store = &self.harness.session.store;
            let rules = store
                .macros
                .iter()
                .rev()
                .filter(|made| made.span == warning.span)
                .find_map(|made| made.rules());
            // A fender may refuse what its pattern matches.
            if store.macros.iter().any(|made| made.span == warning.span && made.lowered.is_some()) {
                continue;
            }
            let matched = |pattern: Node| {
                let literals = rules.as_ref().map_or(&[][..], |rules| &rules.literals);
                store
                    .syntax
                    .pair(pattern)
                    .zip(store.syntax.pair(witness))
                    .is_none_or(|(a, b)| matches(&store.syntax, a.1, b.1, literals))
            };
            counts.add("coverage witnesses", 1);
            if rules
                .as_ref()
                .is_none_or(|rules| rules.rules.iter().any(|rule| matched(rule.pattern_node)))
            {
                return Err(PropertyError {
                    property: "coverage",
                    detail: format!("it is false that {}", warning.message),
                    program: accepted.text.clone(),
                });
            }
        }
        Ok(())
    }

    fn properties(&mut self, tapes: &Tapes, counts: &mut Counts) -> Result<(), PropertyError> {
        if tapes.uses.is_multiple_of(8) {
            data::round_trip(&mut self.harness, &mut Tape::seeded(tapes.uses), counts)?;
            subtyping::laws(&mut self.harness, tapes, counts)?;
        }
        let Some(mut accepted) = self.accepted(tapes, counts) else { return Ok(()) };
        self.witnesses_hold(&accepted, counts)?;
        let mut redexes = Some(std::mem::take(&mut accepted.redexes));
        let mut trial = self.trial_of(&accepted, tapes, counts);
        for round in 0..2 {
            let Some(valid) = trial.draw(tapes.size)? else { break };
            let Some(canonical) = trial.keeps_promise(&valid)? else { continue };
            match redexes.take_if(|_| round == 1) {
                Some(redexes) => trial.steps_agree(&valid, &canonical, &accepted.forms, redexes)?,
                // An expansion may drop an operand, and `alpha` then cannot tell.
                None if trial.binds_keywords() => {}
                None => trial.alpha_agrees(&valid)?,
            }
        }
        Ok(())
    }
}

impl Subject for System {
    fn trial(&mut self, tapes: &Tapes, counts: &mut Counts) -> Result<(), PropertyError> {
        self.renew_if_full();
        self.harness.session.store.types.tally.take().for_each(drop);
        let verdict = self.properties(tapes, counts);
        self.harness
            .session
            .store
            .types
            .tally
            .take()
            .for_each(|(rule, count)| *counts.rules.entry(rule).or_default() += count);
        verdict
    }
}

/// Whether a datum matches a pattern, by spelling alone.
///
/// It shares no code with `rules`, on purpose. A witness is a form that the matcher in `rules` has
/// refused, so asking that matcher again could not show a fault in it or in its pattern compiler.
fn matches(syntax: &Syntax, pattern: Node, datum: Node, literals: &[Node]) -> bool {
    let fits = |pattern: Node, datum: Node| matches(syntax, pattern, datum, literals);
    match (syntax.kind(pattern), syntax.kind(datum)) {
        (Kind::Id(name), other) => {
            !literals.iter().any(|&literal| syntax.ident(literal) == Some(name))
                || other == Kind::Id(name)
        }
        (Kind::Pair(first, rest), _) => {
            match syntax.pair(rest).filter(|&(dots, _)| syntax.name(dots) == Some("...")) {
                Some((_, after))
                    if syntax.elements(datum).count() <= syntax.elements(after).count() =>
                {
                    fits(after, datum)
                }
                repeats => syntax.pair(datum).is_some_and(|(own, more)| {
                    fits(first, own) && fits(if repeats.is_some() { pattern } else { rest }, more)
                }),
            }
        }
        (Kind::Vector(pattern), Kind::Vector(datum)) => fits(pattern, datum),
        (pattern, datum) => pattern == datum,
    }
}

/// An expression that defines the macros of a case and uses them, if the case has such a use.
pub fn printing_program(system: &mut System, seed: u64, number: u64) -> Option<String> {
    let (tapes, mut counts) = (super::case(seed, number), Counts::default());
    system.renew_if_full();
    // Few systems have syntax parameters, and Chez has only the records of R6RS.
    let accepted = system
        .accepted(&tapes, &mut counts)
        .filter(|accepted| !accepted.text.contains("syntax-parameter"))
        .filter(|accepted| !accepted.text.contains("define-record-type"))?;
    let mut trial = system.trial_of(&accepted, &tapes, &mut counts);
    let valid = trial.draw(tapes.size).ok()??;
    trial.keeps_promise(&valid).ok()??;
    Some(format!("(let ()\n{}{})", accepted.text, valid.text))
}
