//! Whether a hole may stand at a leaf: the rules of Fig. 5.3 and 5.4 for pattern variables.

use super::audit::{Condition, Rule, is_waived};
use super::ribcage::within;
use super::{Atom, Difference, Former, Item, Promise, Reader, Type, Types, Unknown};
use crate::syntax::symbolic::{HoleId, Question};
use crate::syntax::{Node, Syntax};

/// Why a hole may not stand where it does.
#[derive(Debug)]
pub enum Fault {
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

impl Reader<'_> {
    /// What is known of a node, which must be a hole.
    pub fn unknown(&self, hole: Node) -> &Unknown {
        self.types.unknown(self.syntax.hole(hole).map_or(HoleId(0), |hole| hole.id))
    }

    /// S-PVAR, F-PEXPR, F-PBVAR and M-PMAC: `node` is a hole at a leaf of type `ty`, in `scope`.
    pub fn admit(
        &mut self,
        promise: &Promise,
        node: Node,
        ty: Type,
        scope: &[Item],
    ) -> Result<(), Fault> {
        let own = self.unknown(node).ty;
        self.types.tally.note(match (self.types.former(own), self.types.former(ty)) {
            (Former::Bvar, Former::Expr | Former::Ref) => Rule::PBvar,
            (_, Former::Expr) => Rule::PExpr,
            (_, Former::Form) => Rule::Body,
            (_, Former::Macro(_)) => Rule::PMac,
            _ => Rule::PVar,
        });
        match (self.types.former(own), self.types.former(ty)) {
            (_, Former::Data | Former::Atom | Former::Quoted(_)) => return self.admit_data(node),
            (Former::Bvar, Former::Bvar)
            | (Former::AnyConstant, Former::AnyConstant | Former::Expr) => return Ok(()),
            (Former::Literal(..), Former::Literal(..))
                if !self.types.is_reserved(ty) || scope.is_empty() =>
            {
                return Ok(());
            }
            (Former::Literal(..), Former::Literal(..)) if !self.types.is_reserved(own) => {
                return Err(Fault::Ask(Question::Captured(node)));
            }
            (Former::Literal(..), Former::Literal(..)) => {}
            (Former::Region(_), Former::Expr) if self.types.is_expression(own) => {}
            (Former::Bvar, Former::Expr | Former::Ref) => {
                let binder = Atom::of(self.syntax, node).ok_or(Fault::Kind(node))?;
                let fault = |hider: Option<Atom>| {
                    hider.map_or(Fault::Unbound(node), |hider| Fault::Ambiguous(node, hider))
                };
                return promise.find_binder(&binder, scope).map_err(fault);
            }
            (Former::Expr | Former::Ref, Former::Expr) | (Former::Ref, Former::Ref) => {}
            (Former::Defn, Former::Defn) | (Former::Form, Former::Form) => {}
            (Former::Macro(own), Former::Macro(wanted)) if self.is_subsignature(own, wanted) => {}
            (
                _,
                Former::Region(_) | Former::Repeat(..) | Former::Pair(..) | Former::NonEmpty(_),
            ) => {
                if self.types.has_literals(own) && self.site.is_under_binders() {
                    return Err(Fault::Ask(Question::Captured(node)));
                }
                if !self.types.is_scoped(own) {
                    return Ok(());
                }
            }
            (Former::Region(_) | Former::Repeat(..), _) => {
                return Err(Fault::Ask(Question::Variant(node)));
            }
            _ if is_waived(Condition::Kinds) => {}
            _ => return Err(Fault::Kind(node)),
        }
        let promised =
            self.syntax.hole(node).map(|hole| promise.scope_of(hole)).unwrap_or_default();
        // A reserved expression names none of its promised binders, so it can do without any of them.
        let is_reserved = matches!(self.types.former(own), Former::Expr | Former::Ref)
            && self.types.is_reserved(own);
        let compared =
            if is_reserved { within(&promised, scope) } else { promise.compare(&promised, scope) };
        compared.map_err(|difference| Fault::Scope(node, Box::new(difference)))
    }

    /// S-DATA: every hole of the form is data, or was promised to be quoted.
    pub fn admit_data(&self, form: Node) -> Result<(), Fault> {
        let is_code = |hole: &Node| {
            !self.unknown(*hole).quoted && !self.types.is_data(self.unknown(*hole).ty)
        };
        match self.syntax.holes_in(form).find(is_code).filter(|_| !is_waived(Condition::Quotation))
        {
            Some(hole) => Err(Fault::Kind(hole)),
            None => Ok(()),
        }
    }
}

impl Types {
    /// The first part of a `body`, if a list starts with any part of one.
    pub fn body_part(&self, syntax: &Syntax, list: Node) -> Option<Node> {
        let first = syntax
            .pair(list)
            .map(|(first, _)| first)
            .or_else(|| syntax.seq(list)?.cases.first().copied())?;
        syntax.hole(first).filter(|hole| self.unknown(hole.id).ty == Type::FORM).map(|_| first)
    }
}

impl Promise {
    /// Takes all the parts of one `body` off the front of a list, and gives what follows them.
    pub fn take_body(&self, syntax: &Syntax, mut list: Node, first: Node) -> Result<Node, Fault> {
        if is_waived(Condition::BodySplitting) {
            return Ok(syntax
                .pair(list)
                .map(|(_, rest)| rest)
                .or_else(|| Some(syntax.seq(list)?.rest))
                .unwrap_or(Node::NIL));
        }
        let scattered = || Fault::Scattered(first);
        let start = syntax.hole(first).ok_or_else(scattered)?;
        let mut parts = self.body_from(start.id).ok_or_else(scattered)?;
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
}
