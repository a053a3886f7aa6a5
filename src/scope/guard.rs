//! `guard` tests `else` and `=>` under its own variable, which no signature can say.

use super::{Denotation, Doubt, Env, Resolver, Walk, ask};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Item};
use crate::syntax::symbolic::Question;
use crate::syntax::{Node, Span, Value};

impl Resolver {
    /// The environment in which to parse the operands of a `guard`.
    #[cold]
    pub(super) fn under_guard(&mut self, operands: Node, env: &Env) -> Walk<Env> {
        self.has_guard = true;
        let mut variable = operands;
        for _ in 0..2 {
            if self.types.is_divisible(&self.syntax, variable) {
                return ask(Question::Variant(variable));
            }
            variable = self.syntax.pair(variable).map_or(Node::NIL, |(first, _)| first);
        }
        let inner = env.extended();
        if let Some(ident) = self.syntax.ident(variable) {
            let binding = self.scopes.add(ident, Span::NONE, Denotation::Variable);
            inner.insert(&mut self.syntax, ident, binding);
        } else if let Some(atom) =
            Atom::of(&self.syntax, variable).filter(|_| !is_waived(Condition::LiteralCapture))
        {
            inner.add_binders(&[Item::Atom(atom)]);
        }
        Ok(inner)
    }

    /// Chez and Guile take a last `else` even if it is the variable, whose name an expansion may change.
    #[cold]
    pub(super) fn with_last_else_true(&mut self, form: Node, env: &Env) -> Node {
        let parts = self.syntax.to_vec(form).unwrap_or_default();
        let clauses =
            parts.get(1).and_then(|&clauses| self.syntax.to_vec(clauses)).unwrap_or_default();
        let &[variable, .., last] = &clauses[..] else { return form };
        let Some((test, body)) = self.syntax.pair(last) else { return form };
        let keyword =
            |node: Node| self.scopes.keyword_name(&self.syntax, self.syntax.ident(node)?, env);
        let is_plain =
            self.syntax.pair(body).is_some_and(|(first, _)| keyword(first) != Some("=>"));
        if !is_plain
            || keyword(test) != Some("else")
            || self.syntax.ident(test) != self.syntax.ident(variable)
        {
            return form;
        }
        let truth = self.syntax.constant(Value::Boolean(true), self.syntax.span(test));
        let (last, known) =
            (self.syntax.cons(truth, body, self.syntax.span(last)), clauses.len() - 1);
        let clauses =
            self.syntax.list(&[&clauses[..known], &[last]].concat(), self.syntax.span(parts[1]));
        self.syntax.list(&[&[parts[0], clauses], &parts[2..]].concat(), self.syntax.span(form))
    }

    /// Chez and Guile test some of these outside the variable, and any binder may become that through a macro.
    pub fn doubt_guard_literals(&mut self) {
        if self.has_guard {
            for literal in ["else", "=>"] {
                let name = self.syntax.names.intern(literal);
                self.doubt(name.into(), Doubt::GuardLiteral);
            }
        }
    }
}
