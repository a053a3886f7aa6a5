//! The rules of Fig. 5.3 and 5.4 for pattern variables: whether a hole may stand where it does.
//!
//! With `(x:bvar expr under {x})`, the template `(lambda (x) e)` is accepted. The template `e` is
//! refused, since `e` lands outside the binder that it was promised.

use super::inversion::within;
use super::{Difference, Goals, Promise};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{Atom, Class, Former, Item, Reader, Type};
use crate::syntax::Node;
use crate::syntax::symbolic::Question;

/// Why a hole may not stand where it does.
#[derive(Debug)]
pub enum HoleError {
    Kind(Node),
    Scope(Node, Box<Difference>),
    /// A binder is used as a reference outside its scope.
    Unbound(Node),
    /// A binder is used as a reference where this other binder may hide it.
    Ambiguous(Node, Atom),
    /// The parts of a body are not all there, side by side and in order.
    Scattered(Node),
    Ask(Question),
}

/// What stands left of `⊢`: the pattern environment Π of one case, and a reader for its place.
pub struct Sequent<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub goals: &'r Goals,
    pub promise: &'r Promise,
}

impl Sequent<'_, '_> {
    /// S-PVAR: a hole stands at a leaf of type `wanted`, under the user's binders in `scope`.
    pub fn s_pvar(&mut self, hole: Node, wanted: Type, scope: &[Item]) -> Result<(), HoleError> {
        let (own, types) = (self.reader.unknown(hole).ty, &*self.reader.types);
        types.tally.note(if types.former(wanted) == Former::Form {
            Rule::Body
        } else {
            Rule::PVar
        });
        let is_expression = types.is_expression(own);
        match (types.former(own), types.former(wanted)) {
            (_, Former::Data | Former::Atom | Former::Quoted(_)) => self.s_data(hole),
            (Former::Bvar | Former::Rebound, Former::Bvar)
            | (Former::AnyConstant, Former::AnyConstant | Former::Expr) => Ok(()),
            (Former::Atom, Former::AnyConstant | Former::Expr)
                if self.reader.class_of(hole) == Class::CONSTANT =>
            {
                Ok(())
            }
            (Former::Keyword(own), Former::Keyword(wanted))
                if self.goals.is_submeaning(self.reader, wanted, own) =>
            {
                Ok(())
            }
            (Former::Keyword(own), Former::Expr | Former::Macro(_))
                if self.goals.is_submeaning(self.reader, own, wanted) =>
            {
                self.f_pbvar(hole, scope)
            }
            (Former::Literal(..), Former::Literal(..)) => self.s_literal(hole, wanted, scope),
            (Former::Bvar, Former::Expr | Former::Ref | Former::Rebound) => {
                self.f_pbvar(hole, scope)
            }
            (Former::Rebound, Former::Expr | Former::Ref | Former::Rebound) => {
                self.f_prebound(hole, scope)
            }
            (Former::Expr | Former::Ref, Former::Expr) | (Former::Ref, Former::Ref) => {
                self.f_pexpr(hole, scope)
            }
            (Former::Region(_), Former::Expr) if is_expression => self.f_pexpr(hole, scope),
            (Former::Defn, Former::Defn) | (Former::Form, Former::Form) => {
                self.inversion(hole, scope)
            }
            (Former::Macro(own), Former::Macro(wanted)) => self.m_pmac(hole, own, wanted, scope),
            (
                _,
                Former::Region(_) | Former::Repeat(..) | Former::Pair(..) | Former::NonEmpty(_),
            ) => self.s_sub(hole, scope),
            (Former::Region(_) | Former::Repeat(..), _) => {
                Err(HoleError::Ask(Question::Variant(hole)))
            }
            _ => self.wrong_kind(hole, scope),
        }
    }

    /// F-PEXPR: the user's expression lies under the binders that it was promised.
    fn f_pexpr(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        let (own, types) = (self.reader.unknown(hole).ty, &*self.reader.types);
        types.tally.note(Rule::PExpr);
        // A reserved expression names none of its promised binders, so it can do without any.
        if matches!(types.former(own), Former::Expr | Former::Ref)
            && types.is_reserved(own)
            && !self.is_enclosed(hole)
        {
            return within(&self.promised(hole), scope)
                .map_err(|difference| HoleError::Scope(hole, Box::new(difference)));
        }
        self.inversion(hole, scope)
    }

    /// F-PBVAR: the user's binder may be a reference where it is in scope, and nothing may hide it.
    fn f_pbvar(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        self.reader.types.tally.note(Rule::PBvar);
        if self.is_enclosed(hole) {
            return Ok(());
        }
        let binder = Atom::of(self.reader.syntax, hole).ok_or(HoleError::Kind(hole))?;
        self.promise.find_binder(&binder, scope).map_err(|hider| match hider {
            Some(hider) => HoleError::Ambiguous(hole, hider),
            None => HoleError::Unbound(hole),
        })
    }

    /// F-PREBOUND: a name that refers and binds means either the variable in its promised scope, or
    /// the one that it binds.
    fn f_prebound(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        if is_waived(Condition::Rebinding) {
            return Ok(());
        }
        match self.f_pbvar(hole, scope) {
            Ok(()) => Ok(()),
            Err(HoleError::Unbound(_)) => self.inversion(hole, scope),
            Err(hidden) => self.inversion(hole, scope).or(Err(hidden)),
        }
    }

    /// M-PMAC: the user's macro, whose uses are `own`, takes every use in `wanted`.
    fn m_pmac(
        &mut self,
        hole: Node,
        own: Type,
        wanted: Type,
        scope: &[Item],
    ) -> Result<(), HoleError> {
        self.reader.types.tally.note(Rule::PMac);
        if !self.goals.is_subsignature(self.reader, own, wanted) {
            return self.wrong_kind(hole, scope);
        }
        self.inversion(hole, scope)
    }

    /// S-LITERAL: where a literal is reserved, none of the user's binders can capture it.
    fn s_literal(&self, hole: Node, wanted: Type, scope: &[Item]) -> Result<(), HoleError> {
        let types = &self.reader.types;
        if !types.is_reserved(wanted) || scope.is_empty() {
            return Ok(());
        }
        if !types.is_reserved(self.reader.unknown(hole).ty) {
            return Err(HoleError::Ask(Question::Captured(hole)));
        }
        // None of the promised binders captures it, so it can do without any.
        within(&self.promised(hole), scope)
            .map_err(|difference| HoleError::Scope(hole, Box::new(difference)))
    }

    /// S-SUB: a hole that the reader took whole, by subtyping, keeps its literals and its scope.
    fn s_sub(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        let own = self.reader.unknown(hole).ty;
        if self.reader.types.has_literals(own) && self.reader.site.is_under_binders() {
            return Err(HoleError::Ask(Question::Captured(hole)));
        }
        if self.reader.types.is_scoped(own) { self.inversion(hole, scope) } else { Ok(()) }
    }

    /// S-DATA: every hole of the form is data, or was promised to be quoted.
    pub fn s_data(&self, form: Node) -> Result<(), HoleError> {
        let is_code = |hole: &Node| {
            let unknown = self.reader.unknown(*hole);
            !unknown.quoted && !self.reader.types.is_data(unknown.ty)
        };
        match self.reader.syntax.holes_in(form).find(is_code) {
            Some(hole) if !is_waived(Condition::Quotation) => Err(HoleError::Kind(hole)),
            _ => Ok(()),
        }
    }

    /// F-BODY: a list starts with all the parts of one `body`, in order. Gives what follows them.
    pub fn f_body(&self, mut list: Node, first: Node) -> Result<Node, HoleError> {
        let syntax = &*self.reader.syntax;
        if is_waived(Condition::BodySplitting) {
            return Ok(syntax
                .pair(list)
                .map(|(_, rest)| rest)
                .or_else(|| Some(syntax.seq(list)?.rest))
                .unwrap_or(Node::NIL));
        }
        let scattered = || HoleError::Scattered(first);
        let start = syntax.hole(first).ok_or_else(scattered)?;
        let mut parts = self.promise.body_from(start.id).ok_or_else(scattered)?;
        while !parts.is_empty() {
            let (elements, indices, rest) = match (syntax.pair(list), syntax.seq(list)) {
                (Some((element, rest)), _) => (vec![element], start.indices.to_vec(), rest),
                (_, Some(seq)) => {
                    (seq.cases.to_vec(), [&start.indices[..], &[seq.index]].concat(), seq.rest)
                }
                _ => return Err(scattered()),
            };
            for element in elements {
                match (syntax.hole(element), parts.split_first()) {
                    (Some(hole), Some((part, later)))
                        if hole.id == *part && hole.indices[..] == indices[..] =>
                    {
                        parts = later
                    }
                    _ => return Err(scattered()),
                }
            }
            list = rest;
        }
        Ok(list)
    }

    fn is_enclosed(&self, hole: Node) -> bool {
        self.reader.unknown(hole).is_enclosed
    }

    pub(super) fn inversion(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        if self.is_enclosed(hole) {
            return Ok(());
        }
        self.promise
            .compare(&self.promised(hole), scope)
            .map_err(|difference| HoleError::Scope(hole, Box::new(difference)))
    }

    fn promised(&self, hole: Node) -> Vec<Item> {
        self.reader.syntax.hole(hole).map(|hole| self.promise.scope_of(hole)).unwrap_or_default()
    }

    fn wrong_kind(&self, hole: Node, scope: &[Item]) -> Result<(), HoleError> {
        if is_waived(Condition::Kinds) {
            self.inversion(hole, scope)
        } else {
            Err(HoleError::Kind(hole))
        }
    }
}
