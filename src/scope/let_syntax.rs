//! `let-syntax` and `letrec-syntax`, whose body is a scope in R7RS and part of the body around it in R6RS.

use super::body::{Bound, Step};
use super::{BindingId, Body, BodyKind, Denotation, Doubt, Env, Resolver, Splicing, Walk};
use crate::syntax::{Node, Span};

impl Resolver {
    /// Binds the keywords. Gives them, and the forms of the body.
    fn local_keywords(
        &mut self,
        form: Node,
        recursive: bool,
        env: &Env,
    ) -> Walk<Option<(Body, Node)>> {
        let Some((bindings, forms)) = self.keyword_bindings(form)? else { return Ok(None) };
        let frame = env.linked();
        // The rules are compiled before their keywords are bound, but must see that `...` or `_` is hidden.
        for ident in
            bindings.iter().filter_map(|&(name, _)| self.syntax.ident(name)).collect::<Vec<_>>()
        {
            if recursive && self.scopes.marker(&self.syntax, ident, env).is_some() {
                let stand_in = self.scopes.add(ident, Span::NONE, Denotation::Variable);
                frame.insert(&mut self.syntax, ident, stand_in);
            }
        }
        let mut keywords = self.open_body(frame, BodyKind::Local);
        for (name, spec) in bindings {
            let (id, binding) =
                self.keyword(name, spec, if recursive { &keywords.env } else { env })?;
            keywords.macros.push(id);
            self.define(&mut keywords, Bound::Name(name, binding));
        }
        Ok(Some((keywords, forms)))
    }

    /// The first pass over the body, as a scope.
    fn scan_scope(&mut self, form: Node, recursive: bool, env: &Env) -> Walk<Option<Body>> {
        let Some((keywords, forms)) = self.local_keywords(form, recursive, env)? else {
            return Ok(None);
        };
        let mut body = self.open_body(keywords.env.linked(), BodyKind::Local);
        body.macros = keywords.macros;
        let inner = body.env.clone();
        self.scan_all(&mut body, forms, &inner)?;
        for binding in body.defined.iter().filter_map(Bound::binding) {
            let ident = self.scopes.binding(binding).ident;
            if keywords.env.own(ident).is_some() {
                self.doubt(ident, Doubt::Spliced);
            }
        }
        // Guile splices a `letrec-syntax` even where it comes from `(scheme base)`.
        if recursive && !body.defined.is_empty() {
            self.doubt_scope(&body);
            self.proof.iter_mut().for_each(|proof| proof.unsaid.strays = true);
        }
        Ok(Some(body))
    }

    pub(super) fn let_syntax(
        &mut self,
        form: Node,
        recursive: bool,
        splicing: Splicing,
        env: &Env,
    ) -> Walk<Node> {
        if splicing == Splicing::Always {
            // Its forms are then those of a `begin`, and so expressions.
            let Some((keywords, forms)) = self.local_keywords(form, recursive, env)? else {
                return Ok(form);
            };
            self.settle_macros(&keywords.macros)?;
            return self.begin(form, forms, &keywords.env);
        }
        let Some(body) = self.scan_scope(form, recursive, env)? else { return Ok(form) };
        if splicing == Splicing::IfPossible && !body.defined.is_empty() {
            // A macro may have taken this for an expression, and put it in a body.
            self.doubt_scope(&body);
            self.exceptions.splicings += 1;
            self.proof.iter_mut().for_each(|proof| proof.unsaid.splices = true);
        }
        self.finish_scope(body, form)
    }

    pub(super) fn let_syntax_in_body(
        &mut self,
        outer: &mut Body,
        form: Node,
        recursive: bool,
        splicing: Splicing,
        env: &Env,
    ) -> Walk<()> {
        if splicing == Splicing::Always {
            // The keywords' transformers see each definition as soon as it is found.
            let Some((mut keywords, forms)) = self.local_keywords(form, recursive, env)? else {
                return Ok(());
            };
            outer.macros.append(&mut keywords.macros);
            return self.scan_all(outer, forms, &keywords.env);
        }
        let Some(mut inner) = self.scan_scope(form, recursive, env)? else { return Ok(()) };
        outer.macros.append(&mut inner.macros);
        let is_ambiguous = splicing == Splicing::IfPossible
            && inner.ends_in_expression
            && !inner.defined.is_empty();
        if is_ambiguous {
            self.doubt_scope(&inner);
        }
        if inner.ends_in_expression && !(is_ambiguous && self.can_splice(outer, &inner)) {
            outer.push_expression(Step::Scope(Box::new(inner), form), self);
        } else {
            // R7RS itself would refuse this.
            self.proof.iter_mut().for_each(|proof| {
                proof.unsaid.splices |= splicing == Splicing::IfNeeded && !inner.defined.is_empty()
            });
            self.splice(outer, inner);
        }
        Ok(())
    }

    /// R6RS takes no definition after an expression, and none twice, but at top level.
    fn can_splice(&self, outer: &Body, inner: &Body) -> bool {
        let is_new = |binding: BindingId| {
            outer
                .env
                .own(self.scopes.binding(binding).ident)
                .is_none_or(|own| own < outer.first_binding)
        };
        outer.kind == BodyKind::Top
            || (outer.first_expression.is_none()
                && inner.defined.iter().filter_map(Bound::binding).all(is_new))
    }

    fn doubt_scope(&mut self, body: &Body) {
        for binding in body.defined.iter().filter_map(Bound::binding) {
            self.doubt(self.scopes.binding(binding).ident, Doubt::Spliced);
        }
    }

    /// A spliced definition may have the name of one of the keywords around it.
    #[inline]
    pub(super) fn doubt_hidden_definition(&mut self, binding: BindingId, env: &Env) {
        let ident = self.scopes.binding(binding).ident;
        if self.graph.is_some() && env.get(ident) != Some(binding) {
            self.doubt(ident, Doubt::Spliced);
        }
    }
}
