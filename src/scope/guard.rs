//! `guard` tests `else` and `=>` under its own variable, which no signature can say.

use super::{Denotation, Doubt, Env, Resolver, Walk, ask};
use crate::syntax::symbolic::Question;
use crate::syntax::{Node, Span};
use crate::types::audit::{Condition, is_waived};
use crate::types::{Atom, Item};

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
        } else if let Some(atom) = Atom::of(&self.syntax, variable).filter(|_| !is_waived(Condition::LiteralCapture)) {
            inner.add_binders(&[Item::Atom(atom)]);
        }
        Ok(inner)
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
