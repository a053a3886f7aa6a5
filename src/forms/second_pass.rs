//! The second pass over a body, with all its definitions in scope.

use super::body::Pending;
use super::{Body, BodyKind, Event, Maker, Noting, Part, Step, Walk, WalkError, Walked, ask};
use crate::hygiene::Env;
use crate::signature::audit::{Condition, is_waived};
use crate::syntax::Node;
use crate::syntax::symbolic::Question;

impl<M: Maker> Walk<'_, M> {
    /// The second pass over a body that must yield a value.
    pub(super) fn finish_local(&mut self, body: Body, owner: Node) -> Walked<Vec<M::Made>> {
        let is_excused = is_waived(Condition::NonEmptyBody) && body.env.is_in_template();
        match body.last_run {
            _ if body.ends_in_expression || is_excused => {}
            Some(_) if M::PASSES_OVER => {}
            Some(run) => return ask(Question::Last(run)),
            None => {
                let is_empty = body.pending.is_empty() && body.defined.is_empty();
                self.report(self.store.body_lacks_expression(owner, is_empty));
            }
        }
        self.finish_body(body)
    }

    /// Gives what is made of each form.
    pub fn finish_body(&mut self, body: Body) -> Walked<Vec<M::Made>> {
        let Body { kind, pending, defined, macros, mut limits, .. } = body;
        M::notice(self, Event::Rib(&defined));
        self.settle_macros(&macros)?;
        let (around, moment) = (self.place.site, self.store.scopes.now);
        let is_outermost = kind == BodyKind::Top && self.place.depth == 0;
        let mut forms = Vec::with_capacity(pending.len());
        for Pending { step, site, now } in pending {
            if kind == BodyKind::Top {
                if self.gives_up(limits) {
                    break;
                }
                self.place.steps = 0;
            }
            (self.place.site, self.store.scopes.now) = (site, now);
            let made =
                if is_outermost { M::finish_top(self, step) } else { self.finish_step(step) };
            match made {
                Ok(form) => forms.push(form),
                Err(_) if M::PASSES_OVER => {}
                Err(stop) => match *stop {
                    WalkError::Limit(error) if kind == BodyKind::Top => {
                        self.notes.findings.push(error);
                        limits += 1;
                    }
                    stop => return Err(Box::new(stop)),
                },
            }
        }
        (self.place.site, self.store.scopes.now) = (around, moment);
        Ok(forms)
    }

    pub fn finish_step(&mut self, step: Step) -> Walked<M::Made> {
        match step {
            Step::Expression(node, env) => self.expression(node, &env),
            Step::Definition(read) => {
                self.check_keyword(&read);
                self.nested(read.node, |this| M::finish_use(this, *read))
            }
            Step::Scope(body, form) => self.nested(form, |this| this.finish_scope(*body, form)),
            Step::Hole(node, ty, env) => self.holes(node, ty, &env),
            Step::Rest(node, ty, env) => {
                M::notice(self, Event::Seen(node, ty, &env));
                Ok(self.datum(node))
            }
            Step::Opaque(node, env) if self.has_gained_signature(node, &env) => {
                self.expression(node, &env)
            }
            Step::Opaque(node, env) => self.opaque(node, &env),
        }
    }

    /// The second pass over the body of a `let-syntax`, as one expression.
    pub(super) fn finish_scope(&mut self, body: Body, form: Node) -> Walked<M::Made> {
        let (env, defines) = (body.env.clone(), !body.defined.is_empty());
        let forms = self.finish_local(body, form)?;
        Ok(M::make(self, Part::Scope(forms, defines, &env)))
    }

    /// Reads a form that may be a definition or an expression.
    pub fn any_form(&mut self, form: Node, env: &Env) -> Walked<()> {
        let inner = env.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Top);
        self.scan(&mut body, form, &inner)?;
        self.finish_body(body).map(drop)
    }
}
