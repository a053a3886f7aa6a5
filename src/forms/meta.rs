//! The forms that say when code runs: `meta`, `meta-cond` and `eval-when`.

use super::{Body, Event, Maker, Noting, Role, Step, Store, Walk, Walked};
use crate::hygiene::{Env, Scoping};
use crate::syntax::Node;
use std::mem::{replace, take};

impl<M: Maker> Walk<'_, M> {
    /// `(meta . definition)` has the scope of any definition. A transformer evaluates it when it
    /// needs it, and code leaves it out.
    pub(super) fn meta_definition(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        let Some((keyword, operands)) = self.store.syntax.pair(self.store.operands_in(form)) else {
            return self.scan_opaque(body, form, env);
        };
        let definition = self.store.syntax.cons(keyword, operands, self.store.syntax.span(form));
        let (earlier, known) = (take(&mut body.pending), body.defined.len());
        let before = (body.first_expression, take(&mut body.visibility.postponed));
        let scanned = self.scan(body, definition, env);
        let steps = replace(&mut body.pending, earlier);
        (body.first_expression, body.visibility.postponed) = before;
        if !body.env.is_top() {
            self.offer_to_transformers(&steps, &body.defined[known..]);
        }
        for pending in steps {
            // It would have run by now, and may have changed what it names.
            if let Step::Definition(read) = &pending.step
                && self.store.may_have_effects(read.node)
            {
                M::notice(self, Event::TopForm(read.node, &read.env, None));
            }
            if !M::MAKES_CODE {
                body.add(pending);
            }
        }
        scanned
    }

    /// Its tests ask about the system that expands it, so no clause is chosen.
    pub(super) fn meta_cond(
        &mut self,
        body: &mut Body,
        form: Node,
        clauses: &[Node],
        env: &Env,
    ) -> bool {
        let forms = clauses.iter().flat_map(|&clause| self.store.syntax.elements(clause).skip(1));
        self.pass_over_choice(body, form, forms.collect(), env)
    }

    pub(super) fn eval_when(
        &mut self,
        body: &mut Body,
        form: Node,
        operands: &[Node],
        env: &Env,
    ) -> Walked<bool> {
        match self.evaluated(form, env)? {
            Some(forms) => self.scan_all(body, forms, env).map(|()| true),
            None => Ok(self.pass_over_choice(
                body,
                form,
                operands.iter().skip(1).copied().collect(),
                env,
            )),
        }
    }

    /// The forms of an `eval-when`, if they run when their source is loaded.
    fn evaluated(&mut self, form: Node, env: &Env) -> Walked<Option<Node>> {
        let syntax = &self.store.syntax;
        let runs = |&(times, _): &(Node, Node)| {
            syntax.elements(times).any(|time| syntax.name(time) == Some("eval"))
        };
        let Some((times, forms)) = syntax.pair(self.store.operands_in(form)).filter(runs) else {
            return Ok(None);
        };
        self.note_all(times, env, |_| Role::Spelled).map(|()| Some(forms))
    }

    pub(super) fn scoping_as_expression(
        &mut self,
        scoping: Scoping,
        form: Node,
        env: &Env,
    ) -> Walked<M::Made> {
        match scoping {
            Scoping::EvalWhen if !env.is_in_template() => match self.evaluated(form, env)? {
                Some(forms) if !self.store.syntax.is_nil(forms) => self.begin(form, forms, env),
                _ => self.opaque(form, env),
            },
            Scoping::EvalWhen | Scoping::MetaCond => self.opaque(form, env),
            Scoping::Declares => {
                let written = self.store.keyword_in(self.store.operands_in(form));
                Ok(self.misplaced_definition(written, env))
            }
            _ => Ok(self.misplaced_definition(form, env)),
        }
    }
}

impl Store {
    /// Whether a definition, by its look, calls something.
    fn may_have_effects(&self, definition: Node) -> bool {
        let mut operands = self.syntax.elements(definition).skip(1);
        let is_call = |value: Node| {
            self.syntax.pair(value).is_some()
                && !matches!(self.syntax.head_name(value), Some("lambda" | "case-lambda" | "quote"))
        };
        operands.next().is_some_and(|name| self.syntax.ident(name).is_some())
            && operands.any(is_call)
    }
}
