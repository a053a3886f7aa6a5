//! The reduction `trans` (Fig. 4.14): one step of a macro that has rules.

use super::{Maker, Noting, Obstacle, Purpose, Walk, WalkError, Walked, ask};
use crate::hygiene::{Env, MacroId};
use crate::rules::{Rules, TemplateError};
use crate::syntax::symbolic::Question;
use crate::syntax::{Node, Syntax};

/// What one step makes of a use.
#[derive(Clone, Copy)]
pub enum Stepped {
    To(Node),
    /// It has an error, which has been reported.
    Refused,
    /// Its transformer cannot be followed.
    Unread,
}

/// What some rules make of a use.
pub enum Instance {
    /// The number of the rule that matches, and its instance.
    Of(usize, Node),
    NoRule,
    /// Which rule matches depends on a hole.
    Undecided(Question),
    Halted(TemplateError),
}

impl<M: Maker> Walk<'_, M> {
    /// Counts one step of a macro.
    #[inline]
    pub fn count_step(&mut self, id: MacroId, form: Node) -> Walked<()> {
        // A template may put the user's keyword at the head of a form of its own.
        let is_written =
            |syntax: &Syntax| syntax.span(form).contains(syntax.span(self.store.keyword_in(form)));
        if self.place.site.is_none() || (self.is_users(form) && is_written(&self.store.syntax)) {
            self.place.site = Some((self.store.syntax.span(form), id));
        }
        self.place.steps += 1;
        if self.place.steps > self.place.most_steps {
            return Err(
                self.limit(form, &format!("takes more than {} steps", self.place.steps - 1))
            );
        }
        Ok(())
    }

    /// Whether the user wrote a use, and no template.
    #[inline]
    pub fn is_users(&self, form: Node) -> bool {
        let syntax = &self.store.syntax;
        syntax
            .pair(form)
            .and_then(|(head, _)| syntax.ident(head))
            .is_some_and(|head| !head.is_alias())
    }

    /// Expands a use by one step in the course of the walk.
    #[inline]
    pub fn expand_use(&mut self, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        self.count_step(id, form)?;
        M::step(self, id, form, env)
    }

    /// One step of a macro by its own rules, if it has any.
    pub fn by_rules(&mut self, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        let Some(rules) = self.store.macros[id].syntax_rules() else { return Ok(Stepped::Unread) };
        let rules = self.f_probe(id, rules, form, env)?;
        let instance = self.trans(&rules, form, env)?;
        self.stepped(id, form, instance)
    }

    /// The instance of the first rule that a use matches.
    #[inline]
    pub fn trans(&mut self, rules: &Rules, form: Node, env: &Env) -> Walked<Instance> {
        let operands = self.store.operands_in(form);
        let (selected, is_symbolic) = self.with_reader(env, Purpose::Rules, |reader, found| {
            (found.select(rules, operands, reader), reader.site.is_symbolic())
        });
        let rule = match selected {
            Ok(Some(rule)) => rule,
            Ok(None) => return Ok(Instance::NoRule),
            Err((_, question)) => return Ok(Instance::Undecided(question)),
        };
        if self.notes.graph.is_some() {
            (0..self.found.literals.len())
                .for_each(|at| self.note_literal(self.found.literals[at], env));
        }
        for seen in self.found.inspected(&rules.rules[rule], &self.store.syntax) {
            self.data(seen, env)?;
        }
        let result = self.found.transcribe(rules, rule, &mut self.store.syntax, is_symbolic);
        self.store.work += std::mem::take(&mut self.found.work);
        self.charge(form)?;
        Ok(result.map_or_else(Instance::Halted, |result| Instance::Of(rule, result)))
    }

    /// Goes on with an instance, or reports why there is none.
    #[inline]
    pub fn stepped(&mut self, id: MacroId, form: Node, instance: Instance) -> Walked<Stepped> {
        let error = match instance {
            Instance::Of(_, result) => return Ok(Stepped::To(result)),
            Instance::NoRule => self.store.no_rule_matches(id, form),
            Instance::Halted(TemplateError::Lengths(ellipsis)) => {
                self.store.different_lengths(id, form, ellipsis)
            }
            Instance::Undecided(question) if !question.is_answerable() => {
                return self.unsure(form, Obstacle::Inspects(id));
            }
            Instance::Undecided(question) | Instance::Halted(TemplateError::Ask(question)) => {
                return ask(question);
            }
            Instance::Halted(TemplateError::Intricate(span)) => {
                return Err(Box::new(WalkError::Unsure(
                    span,
                    Obstacle::IntricateEllipsis.words(self.store),
                )));
            }
            Instance::Halted(TemplateError::TooLarge) => {
                return Err(self.limit(form, "grows too large"));
            }
        };
        self.report(error);
        Ok(Stepped::Refused)
    }
}
