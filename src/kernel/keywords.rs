//! The rules for a macro that a template defines from parts of its use.
//!
//! With `(name:[keyword (expr) -> expr] expr) -> defn exports {name}`, the template
//! `(define-syntax name (syntax-rules () ((_ a) (list a e))))` is accepted. With `'a` for `a` it is
//! refused, since the inner macro then breaks the signature that `name` is promised.

use super::template::{ProofError, Proving};
use super::{Options, Rereads, Verdict, verify};
use crate::forms::{Obstacle, Transformer, Use, Walk, WalkError, Walked, ask};
use crate::hygiene::{Env, MacroId};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{Binds, Former, Type, Types, Unknown};
use crate::syntax::symbolic::{Indices, Question};
use crate::syntax::{Node, Syntax};

fn unknown<'a>(types: &'a Types, syntax: &Syntax, node: Node) -> Option<&'a Unknown> {
    Some(types.unknown(syntax.hole(node)?.id))
}

impl Walk<'_, Proving<'_>> {
    fn unknown(&self, hole: Node) -> Unknown {
        unknown(&self.store.types, &self.store.syntax, hole)
            .map_or(Unknown::of(Type::ANY), Unknown::clone)
    }

    /// A hole of the same type that has no scope to keep. Data has none already.
    pub(super) fn enclosed(&mut self, hole: Node) -> Walked<Node> {
        let (own, types) = (self.unknown(hole), &self.store.types);
        let is_data = types.is_data(own.ty)
            && !types.has_any_literal(own.ty)
            && types.binds(own.ty) == Binds::None
            && !types.is_scoped(own.ty);
        match types.former(own.ty) {
            _ if own.is_enclosed || is_data => return Ok(hole),
            Former::Bvar | Former::Rebound | Former::Keyword(_) | Former::Macro(_) => {}
            _ if types.is_expression(own.ty) => {}
            Former::Region(_) => return ask(Question::Variant(hole)),
            _ => return self.unsure(hole, Obstacle::Encloses),
        }
        let (syntax, types) = (&mut self.store.syntax, &mut self.store.types);
        let new = types.add_unknown(syntax, Unknown { is_enclosed: true, ..own }, Indices::new());
        Ok(syntax.add(syntax.kind(new), syntax.span(hole)))
    }

    pub(super) fn users_keyword(&mut self, name: Node) -> Walked<()> {
        let own = self.unknown(name);
        match self.store.types.former(own.ty) {
            _ if own.is_enclosed => self.unsure(name, Obstacle::Encloses),
            Former::Keyword(_) => Ok(()),
            Former::Region(_) => ask(Question::Variant(name)),
            _ => self.unsure(name, Obstacle::NoKeyword),
        }
    }

    /// Whether a use binds an enclosed name. Each step renames that, and no scope here says so.
    pub(super) fn binds_enclosed(&self, read: &Use) -> Option<Node> {
        let (types, syntax) = (&self.store.types, &self.store.syntax);
        let mut binders =
            read.parse.leaves.iter().filter(|leaf| types.binds(leaf.ty) == Binds::Var);
        binders
            .find(|leaf| unknown(types, syntax, leaf.node).is_some_and(|own| own.is_enclosed))
            .map(|leaf| leaf.node)
    }

    /// The premises for a macro with holes, once the body that defines it is complete.
    pub(super) fn inner_macro(&mut self, id: MacroId) -> Walked<()> {
        let Some(inner) = self.store.inner_macro(id) else { return Ok(()) };
        if inner.transcribes {
            self.maker.basis.unsaid.rereads |= Rereads::ELLIPSIS;
        }
        let home = self.store.home(id).clone();
        self.f_enclosed(&inner.enclosed, &home)?;
        inner.name.map_or(Ok(()), |name| self.f_keyword(name, id, &home))
    }

    /// F-ENCLOSED: each hole in the templates of an inner macro may stand where that macro is defined.
    fn f_enclosed(&mut self, holes: &[Node], home: &Env) -> Walked<()> {
        let (scope, mut flaws) = (self.maker.scope(home), Vec::new());
        for &hole in holes.iter().filter(|_| !is_waived(Condition::Enclosure)) {
            let (own, types) = (self.unknown(hole), &self.store.types);
            types.tally.note(Rule::Enclosed);
            let is_binder = types.binds(own.ty) != Binds::None;
            let wanted = match types.as_reference(own.ty) {
                meaning if matches!(types.former(meaning), Former::Macro(_)) => meaning,
                _ if is_binder || types.is_scoped(own.ty) => Type::EXPR,
                _ => continue,
            };
            match self.with_sequent(home, |sequent| sequent.s_pvar(hole, wanted, &scope)) {
                Ok(()) => {}
                // The inner template may bind it, or only quote it.
                Err(_) if is_binder || own.quoted => return self.unsure(hole, Obstacle::Encloses),
                Err(fault) => flaws.push(ProofError::Hole(fault, wanted)),
            }
        }
        self.maker.flaws.append(&mut flaws);
        Ok(())
    }

    /// F-KEYWORD: the macro that gets the user's name keeps the signature that the name is promised.
    fn f_keyword(&mut self, name: Node, id: MacroId, home: &Env) -> Walked<()> {
        self.store.types.tally.note(Rule::Keyword);
        let (types, own) = (&self.store.types, &self.store.macros[id]);
        let is_replacement = self.store.syntax.elements(own.spec).count() == 2;
        match (types.former(types.as_reference(self.unknown(name).ty)), self.store.replacement(id))
        {
            _ if is_waived(Condition::InnerSignature)
                || matches!(own.transformer, Transformer::Broken) =>
            {
                Ok(())
            }
            _ if own.parameter.is_some() => self.unsure(name, Obstacle::UsersTransformer),
            (Former::Expr, Some(replacement)) if is_replacement => {
                self.expression(replacement, home)
            }
            // A proof within a proof goes one level deep, so that it ends.
            (Former::Macro(domain), None) if types.binds_keywords(domain) => {
                self.unsure(name, Obstacle::MakesMacro)
            }
            (Former::Macro(domain), None) if own.rules().is_some() => self.inner_proof(id, domain),
            (_, None) if own.rules().is_none() => self.unsure(name, Obstacle::UsersTransformer),
            _ => self.unsure(name, Obstacle::OtherMeaning),
        }
    }

    fn inner_proof(&mut self, id: MacroId, domain: Type) -> Walked<()> {
        let options = Options { depth: self.place.depth, ..self.maker.options };
        let (mut outcome, learnt) = verify(
            self.store,
            self.maker.ledger,
            id,
            domain,
            options,
            self.notes.graph.as_deref_mut(),
        );
        *self.maker.ledger = learnt;
        if let Verdict::Unsure(span, why) = outcome.verdict {
            return Err(Box::new(WalkError::Unsure(span, why)));
        }
        self.notes.findings.append(&mut outcome.findings);
        // The template may use the keyword by its signature, and that use cannot be expanded instead.
        if !outcome.basis.unsaid.rereads.is_empty() {
            return self.unsure(self.store.macros[id].spec, Obstacle::InnerRereads);
        }
        let callees = outcome.basis.rests_on.iter().map(|&callee| (callee, Rereads::all()));
        self.maker.basis.passes.extend(callees);
        // What the inner macro refuses is no use of the outer one.
        outcome.basis.is_partial = false;
        self.maker.basis.absorb(outcome.basis);
        Ok(())
    }
}
