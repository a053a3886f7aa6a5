//! `let-syntax` and `letrec-syntax`, whose body is a scope in R7RS and part of the body around it in R6RS.

use super::{Body, BodyKind, Bound, Doubt, Event, Maker, Noting, Step, Walk, Walked};
use crate::hygiene::{BindingId, Denotation, Env, Splicing};
use crate::syntax::{Node, Span};

impl<M: Maker> Walk<'_, M> {
    /// Binds the keywords. Gives them, and the forms of the body.
    fn local_keywords(
        &mut self,
        form: Node,
        recursive: bool,
        env: &Env,
    ) -> Walked<Option<(Body, Node)>> {
        if let Some((bindings, forms)) = self.store.syntax.pair(self.store.operands_in(form))
            && self.is_symbolic(bindings, env)
        {
            return Ok(Some((self.inner_keywords(bindings, recursive, env)?, forms)));
        }
        let Some((bindings, forms)) = self.keyword_bindings(form, env)? else { return Ok(None) };
        let frame = env.linked();
        // The rules are compiled before their keywords are bound, but must see that `...` or `_` is hidden.
        for &((_, ident), _) in &bindings {
            if recursive && self.store.scopes.marker(&self.store.syntax, ident, env).is_some() {
                let stand_in = self.store.scopes.add(ident, Span::NONE, Denotation::Variable);
                frame.insert(&mut self.store.syntax, ident, stand_in);
            }
        }
        let mut keywords = Body::new(self.store, frame, BodyKind::Local);
        for (name, spec) in bindings {
            let (id, binding) =
                self.keyword(name, spec, if recursive { &keywords.env } else { env })?;
            keywords.macros.push(id);
            self.define(&mut keywords, Bound::Name(name.0, binding));
        }
        Ok(Some((keywords, forms)))
    }

    /// The first pass over the body, as a scope.
    fn scan_scope(&mut self, form: Node, recursive: bool, env: &Env) -> Walked<Option<Body>> {
        let Some((keywords, forms)) = self.local_keywords(form, recursive, env)? else {
            return Ok(None);
        };
        let mut body = Body::new(self.store, keywords.env.linked(), BodyKind::Local);
        body.macros = keywords.macros;
        let inner = body.env.clone();
        self.scan_all(&mut body, forms, &inner)?;
        for binding in body.defined.iter().filter_map(Bound::binding) {
            let ident = self.store.scopes.binding(binding).ident;
            if keywords.env.own(ident).is_some() {
                self.doubt(ident, Doubt::Spliced);
            }
        }
        // Guile splices a `letrec-syntax` even where it comes from `(scheme base)`.
        if recursive && !body.defined.is_empty() {
            self.doubt_scope(&body);
            M::notice(self, Event::Strays);
        }
        Ok(Some(body))
    }

    pub fn let_syntax(
        &mut self,
        form: Node,
        recursive: bool,
        splicing: Splicing,
        env: &Env,
    ) -> Walked<M::Made> {
        if splicing == Splicing::Always {
            // Its forms are then those of a `begin`, and so expressions.
            let Some((keywords, forms)) = self.local_keywords(form, recursive, env)? else {
                return Ok(self.datum(form));
            };
            self.settle_macros(&keywords.macros)?;
            return self.begin(form, forms, &keywords.env);
        }
        let Some(body) = self.scan_scope(form, recursive, env)? else {
            return Ok(self.datum(form));
        };
        if splicing == Splicing::IfPossible && !body.defined.is_empty() {
            // A macro may have taken this for an expression, and put it in a body.
            self.doubt_scope(&body);
            M::notice(self, Event::Spliceable);
        }
        self.finish_scope(body, form)
    }

    pub fn let_syntax_in_body(
        &mut self,
        outer: &mut Body,
        form: Node,
        recursive: bool,
        splicing: Splicing,
        env: &Env,
    ) -> Walked<()> {
        self.refuse_users_keywords(form, env)?;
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
            if splicing == Splicing::IfNeeded && !inner.defined.is_empty() {
                M::notice(self, Event::Splices);
            }
            self.splice(outer, inner);
        }
        Ok(())
    }

    /// R6RS takes no definition after an expression, and none twice, but at top level.
    fn can_splice(&self, outer: &Body, inner: &Body) -> bool {
        let is_new = |binding: BindingId| {
            outer
                .env
                .own(self.store.scopes.binding(binding).ident)
                .is_none_or(|own| own < outer.first_binding)
        };
        outer.kind == BodyKind::Top
            || (outer.first_expression.is_none()
                && inner.defined.iter().filter_map(Bound::binding).all(is_new))
    }

    fn doubt_scope(&mut self, body: &Body) {
        for binding in body.defined.iter().filter_map(Bound::binding) {
            self.doubt(self.store.scopes.binding(binding).ident, Doubt::Spliced);
        }
    }

    /// A spliced definition may have the name of one of the keywords around it.
    #[inline]
    pub fn doubt_hidden_definition(&mut self, binding: BindingId, env: &Env) {
        let ident = self.store.scopes.binding(binding).ident;
        if self.notes.graph.is_some() && env.get(ident) != Some(binding) {
            self.doubt(ident, Doubt::Spliced);
        }
    }
}
