//! The operands of a use, as the matcher sees them.
//!
//! In a proof they have holes and runs. Where a match depends on what those hold, the answer is a
//! question for the proof to split on.

use super::matcher::{Run, Subject};
use super::{Kinds, ListPattern, Pattern};
use crate::signature::{Class, Reader};
use crate::syntax::symbolic::{Fit, Question, Token};
use crate::syntax::{Constant, Ident, Kind, Node, Origin};

pub(super) struct Operands<'a, 'b> {
    pub reader: &'a Reader<'b>,
    /// Where the literals of the pattern are looked up.
    pub origin: Origin,
    /// Takes the forms that are compared with literals.
    pub literals: &'a mut Vec<Node>,
    /// Set when a fender is passed that may also fail.
    pub is_doubtful: bool,
}

impl Operands<'_, '_> {
    fn token(&self, literal: Ident) -> Token {
        Token::Literal(self.reader.site.meaning_at(self.reader.syntax, literal, self.origin))
    }
}

impl Subject for Operands<'_, '_> {
    type Form = Node;
    const NIL: Node = Node::NIL;

    #[inline]
    fn is_nil(&self, node: Node) -> bool {
        self.reader.syntax.is_nil(node)
    }

    #[inline]
    fn pair(&mut self, node: Node) -> Option<(Node, Node)> {
        self.reader.syntax.pair(node)
    }

    fn vector(&mut self, node: Node) -> Option<Node> {
        if let Kind::Vector(list) = self.reader.syntax.kind(node) { Some(list) } else { None }
    }

    #[inline]
    fn is_literal(&mut self, node: Node, literal: Ident) -> Fit {
        if self.reader.syntax.pair(node).is_some() {
            return Fit::No;
        }
        self.literals.push(node);
        self.reader.is_token(node, self.token(literal))
    }

    fn is_constant(&mut self, node: Node, constant: Constant) -> Fit {
        self.reader.is_token(node, Token::Constant(constant))
    }

    fn segments(&mut self, mut node: Node, list: &ListPattern) -> Result<usize, Fit> {
        let (syntax, after) = (&*self.reader.syntax, list.after.len());
        let (mut count, mut last_run) = (0, None);
        loop {
            node = match (syntax.kind(node), syntax.seq(node)) {
                (Kind::Pair(_, rest), _) => rest,
                (_, Some(seq)) => {
                    last_run = Some((count, node));
                    seq.rest
                }
                _ => break,
            };
            count += 1;
        }
        match (self.might_be(node, Class::PAIR), last_run) {
            (Fit::Maybe(Question::Variant(hole)), _) => Err(Fit::Maybe(Question::Spine(hole))),
            (Fit::Maybe(question), _) => Err(Fit::Maybe(question)),
            (_, Some((at, run))) if at + after >= count => Err(Fit::Maybe(Question::Last(run))),
            _ => count.checked_sub(after).ok_or(Fit::No),
        }
    }

    #[inline]
    fn is_shared_list(&self, node: Node) -> bool {
        self.reader.is_list(node)
    }

    fn might_be(&self, node: Node, class: Class) -> Fit {
        let syntax = &*self.reader.syntax;
        match (syntax.kind(node), syntax.seq(node)) {
            (Kind::Hole(_), _) => self.reader.hole_has(node, class),
            (_, Some(seq))
                if class == Class::PAIR || Class::of(syntax.kind(seq.rest)).meets(class) =>
            {
                Fit::Maybe(Question::First(node))
            }
            _ => Fit::No,
        }
    }

    fn might_start_with(&self, node: Node, first: &Pattern) -> Fit {
        match (self.reader.syntax.kind(node), first) {
            (Kind::Hole(_), &Pattern::Literal(literal)) => {
                self.reader.hole_starts_with(node, self.token(literal))
            }
            _ => self.might_be(node, Class::PAIR),
        }
    }

    fn is_of(&mut self, node: Node, kinds: Kinds) -> Fit {
        let (syntax, types) = (&*self.reader.syntax, &*self.reader.types);
        let own = match types.of_hole(syntax, node) {
            Some(ty) => Kinds::of_class(types.class(ty)),
            None if syntax.seq(node).is_some() => return Fit::Maybe(Question::First(node)),
            None => Kinds::of(syntax, node),
        };
        if kinds.contains(own) || !kinds.intersects(own) {
            return kinds.intersects(own).into();
        }
        if types.is_divisible(syntax, node) {
            return Fit::Maybe(Question::Variant(node));
        }
        if types.is_any(syntax, node) {
            return Fit::Maybe(Question::Opaque(node));
        }
        self.is_doubtful = true;
        Fit::Yes
    }

    fn run(&self, node: Node) -> Option<Run<Node>> {
        self.reader.syntax.seq(node).map(|seq| Run { node, cases: seq.cases, rest: seq.rest })
    }
}
