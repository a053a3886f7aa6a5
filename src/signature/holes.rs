//! What the types say of the holes of a symbolic form.

use super::{Class, Former, Reader, Type, Types};
use crate::syntax::symbolic::{Hole, HoleId, Indices, Question, Token};
use crate::syntax::{Node, Span, Syntax};

/// What is known of a hole.
#[derive(Clone)]
pub struct Unknown {
    pub ty: Type,
    /// Its place in the signature.
    pub span: Span,
    pub quoted: bool,
    pub is: Option<Token>,
    pub is_not: Vec<Token>,
    /// What is left of the classes of its type, once `Question::Class` has an answer.
    pub class: Class,
    /// Whether it stands in the template of an inner macro. Its scope is then that of the macro's
    /// definition, where it has been checked, and no place where it lands can change that.
    pub is_enclosed: bool,
}

impl Unknown {
    pub const fn of(ty: Type) -> Unknown {
        Unknown {
            ty,
            span: Span::NONE,
            quoted: false,
            is: None,
            is_not: Vec::new(),
            class: Class::all(),
            is_enclosed: false,
        }
    }
}

impl Types {
    pub fn unknown(&self, hole: HoleId) -> &Unknown {
        &self.unknowns[hole.0 as usize]
    }

    pub fn add_hole(&mut self, syntax: &mut Syntax, ty: Type, indices: Indices) -> Node {
        self.add_unknown(syntax, Unknown::of(ty), indices)
    }

    pub fn add_unknown(&mut self, syntax: &mut Syntax, unknown: Unknown, indices: Indices) -> Node {
        self.unknowns.push(unknown);
        syntax.add_hole(Hole { id: HoleId(self.unknowns.len() as u32 - 1), indices }, Span::NONE)
    }

    /// The type of a node that is a hole.
    #[inline]
    pub fn of_hole(&self, syntax: &Syntax, node: Node) -> Option<Type> {
        syntax.hole(node).map(|hole| self.unknown(hole.id).ty)
    }

    /// The first part of a `body`, if a list starts with any part of one.
    pub fn body_part(&self, syntax: &Syntax, list: Node) -> Option<Node> {
        let first = syntax
            .pair(list)
            .map(|(first, _)| first)
            .or_else(|| syntax.seq(list)?.cases.first().copied())?;
        syntax
            .hole(first)
            .filter(|hole| self.former(self.unknown(hole.id).ty) == Former::Form)
            .map(|_| first)
    }

    /// Whether the node is a hole that may be anything at all.
    pub fn is_any(&self, syntax: &Syntax, node: Node) -> bool {
        syntax.hole(node).is_some_and(|hole| self.former(self.unknown(hole.id).ty) == Former::Any)
    }

    /// Whether the answers to a question can raise the same question again.
    pub fn unrolls(&self, syntax: &Syntax, question: &Question) -> bool {
        syntax.hole(question.subject()).is_none_or(|hole| {
            !matches!(question, Question::Is(..) | Question::Class(_))
                && self.is_recursive(self.unknown(hole.id).ty)
        })
    }

    /// Whether the node is a hole that a proof may split into its variants.
    pub fn is_divisible(&self, syntax: &Syntax, node: Node) -> bool {
        syntax.hole(node).is_some_and(|hole| {
            matches!(
                self.former(self.unknown(hole.id).ty),
                Former::Region(_) | Former::Repeat(..) | Former::Data
            )
        })
    }
}

impl Reader<'_> {
    /// What is known of a hole. Any other node counts as one that may be anything.
    pub fn unknown(&self, node: Node) -> &Unknown {
        static ANYTHING: Unknown = Unknown::of(Type::ANY);
        self.syntax.hole(node).map_or(&ANYTHING, |hole| self.types.unknown(hole.id))
    }

    /// The classes of datum that a hole may hold.
    pub fn class_of(&self, hole: Node) -> Class {
        self.types.class(self.unknown(hole).ty) & self.unknown(hole).class
    }

    /// Whether a hole fits a closed type without being opened.
    pub(super) fn is_whole(&mut self, node: Node, wanted: Type) -> bool {
        let (own, types, site) = (self.unknown(node).ty, &*self.types, self.site);
        if own == wanted {
            return true;
        }
        let is_closed = |ty: Type| {
            types.is_closed(ty)
                && matches!(types.former(ty), Former::Region(_) | Former::Repeat(..))
        };
        // The two may be out of step, so that the hole never meets the start of a region.
        let is_midway = || {
            matches!(types.former(wanted), Former::Pair(..) | Former::NonEmpty(_))
                && !matches!(types.former(wanted), Former::Pair(_, Type::FORMS))
                && types.is_closed(wanted)
                && types.is_recursive(own)
        };
        !self.input
            && is_closed(own)
            && (is_closed(wanted) || is_midway())
            && site.is_subtype(self, node, wanted)
    }
}
