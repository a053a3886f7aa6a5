//! `guard` tests `else` and `=>` under its own variable, which no signature can say.

use super::{Maker, Noting, Walk, Walked, ask};
use crate::hygiene::{Denotation, Env};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Item};
use crate::syntax::symbolic::Question;
use crate::syntax::{Node, Span};

impl<M: Maker> Walk<'_, M> {
    /// F-GUARD: the environment in which to parse the operands of a `guard`.
    #[cold]
    pub fn f_guard(&mut self, operands: Node, env: &Env) -> Walked<Env> {
        self.doubt_guard_literals();
        let mut variable = operands;
        for _ in 0..2 {
            if self.store.types.is_divisible(&self.store.syntax, variable) {
                return ask(Question::Variant(variable));
            }
            variable = self.store.syntax.pair(variable).map_or(Node::NIL, |(first, _)| first);
        }
        let inner = env.extended();
        if let Some(ident) = self.store.syntax.ident(variable) {
            let binding = self.store.scopes.add(ident, Span::NONE, Denotation::Variable);
            inner.insert(&mut self.store.syntax, ident, binding);
        } else if let Some(atom) =
            Atom::of(&self.store.syntax, variable).filter(|_| !is_waived(Condition::LiteralCapture))
        {
            inner.add_binders(&[Item::Atom(atom)]);
        }
        Ok(inner)
    }
}
