//! Leaves with a condition on the use, such as `reserved expr` and `[expr - 'literal]`.
//!
//! The first lets a template put the expression under any of its promised binders, or none. The
//! second lets a pattern test it for that literal, since the answer is known.

use super::audit::{Condition, is_waived};
use super::{Class, Former, Reader, Type, Types};
use crate::syntax::symbolic::{Fit, Question, Token};
use crate::syntax::{Kind, Node, Origin, Span, Symbol};

/// A literal as a signature names it.
pub type Literal = (Symbol, Origin);

impl Types {
    /// The literals that an expression of this type neither is nor starts with.
    pub fn excluded(&self, ty: Type) -> &[Literal] {
        self.exclusions.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// The literals of the types that are written at some places, in order.
    pub fn literals_at(&self, is_wanted: impl Fn(Span) -> bool) -> Vec<Literal> {
        let mut all = Vec::new();
        for ty in (0..self.formers.len() as u32).map(Type).filter(|&ty| is_wanted(self.span(ty))) {
            all.extend(self.excluded(ty));
            if let Former::Literal(symbol, origin) = self.former(ty) {
                all.push((symbol, origin));
            }
        }
        all
    }

    /// Whether `expr` excludes every form of `other`, whatever the literals mean.
    pub(super) fn excludes(&self, expr: Type, other: Type) -> bool {
        let start =
            if let Former::Pair(first, _) = self.former(other) { self.shape(first) } else { other };
        matches!(self.former(start), Former::Literal(symbol, origin) if self.excluded(expr).contains(&(symbol, origin)))
    }
}

impl Reader<'_> {
    pub fn token(&self, (symbol, origin): Literal) -> Token {
        Token::Literal(self.site.meaning_at(self.syntax, symbol.into(), origin))
    }

    /// Whether the type of a hole rules a literal out. Later binders can only hide the literal.
    pub(super) fn rules_out(&self, hole: Node, token: Token) -> bool {
        let own = self.unknown(hole).ty;
        if is_waived(Condition::BodyExclusion) && self.types.former(own) == Former::Form {
            return true;
        }
        self.types
            .excluded(own)
            .iter()
            .any(|&literal| self.token(literal) == token || is_waived(Condition::Exclusion))
    }

    /// Whether a hole is a list that starts with a literal.
    pub fn hole_starts_with(&self, hole: Node, token: Token) -> Fit {
        match self.hole_has(hole, Class::PAIR) {
            Fit::Maybe(Question::Opaque(_)) if self.rules_out(hole, token) => Fit::No,
            Fit::Maybe(Question::Opaque(_))
                if matches!(
                    self.types.former(self.unknown(hole).ty),
                    Former::Expr | Former::Form
                ) =>
            {
                Fit::Maybe(Question::Peek(hole, token))
            }
            fit => fit,
        }
    }

    /// Whether a form is free of the literals that an `expr` excludes.
    pub fn avoids(&self, node: Node, ty: Type) -> Fit {
        let avoids = |token: Token| match self.syntax.kind(node) {
            Kind::Pair(first, _) if self.types.is_any(self.syntax, first) => Fit::Yes,
            Kind::Pair(first, _) => self.is_token(first, token).not(),
            Kind::Seq(_) => Fit::Maybe(Question::First(node)),
            Kind::Hole(_) if self.types.is_any(self.syntax, node) => Fit::Yes,
            Kind::Hole(_) => match self.hole_starts_with(node, token) {
                Fit::No => self.is_token(node, token).not(),
                fit => fit.not(),
            },
            _ => self.is_token(node, token).not(),
        };
        self.types
            .excluded(ty)
            .iter()
            .fold(Fit::Yes, |fit, &literal| fit.and(avoids(self.token(literal))))
    }

    /// Whether the first form of a list is free of the literals that a `body` excludes.
    pub fn body_avoids(&self, list: Node, body: Type) -> Fit {
        match self.syntax.kind(list) {
            _ if !self.types.is_excluding(body) => Fit::Yes,
            Kind::Pair(first, _) => self.avoids(first, body),
            Kind::Seq(_) => Fit::Maybe(Question::First(list)),
            _ if self.is_divisible(list) => Fit::Maybe(Question::Variant(list)),
            // Whoever reads the body says what is wrong with it.
            _ => Fit::Yes,
        }
    }

    /// A hole of the form that may name one of the user's binders, whichever those are.
    pub fn unreserved_hole(&self, form: Node) -> Option<Node> {
        let may_name = |&hole: &Node| {
            let own = self.unknown(hole).ty;
            match self.types.former(own) {
                _ if self.unknown(hole).is_enclosed => false,
                Former::Expr | Former::Ref => !self.types.is_reserved(own),
                _ => self.types.class(own) != Class::CONSTANT,
            }
        };
        self.syntax.holes_in(form).find(may_name).filter(|_| !is_waived(Condition::Reservation))
    }
}
