//! Keyword definitions: `define-syntax`, `let-syntax` and `letrec-syntax` (rule F-MACDEF).

use super::body::{Bound, Step};
use super::macros::Plan;
use super::{
    BindingId, Body, BodyKind, Core, Denotation, Env, Macro, MacroId, Resolver, Role, Status, Transformer, Walk,
};
use crate::rules::compile;
use crate::syntax::signature::Declared;
use crate::syntax::{Code, Diagnostic, Node};
use crate::types::audit::Rule;
use std::rc::Rc;

/// A name and its transformer.
type KeywordBinding = (Node, Node);

impl Resolver {
    pub(super) fn define_syntax(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        self.refuse_holes(form)?;
        match self.syntax.to_vec(form).as_deref() {
            Some(&[_, name, spec]) if self.syntax.ident(name).is_some() => {
                let (id, binding) = self.keyword(name, spec, env)?;
                body.macros.push(id);
                self.define(body, Bound::Name(name, binding));
            }
            // Some dialects have more forms of it. The name is a macro in all of them.
            Some(&[_, head, _, ..])
                if self.syntax.pair(head).is_some_and(|(name, _)| self.syntax.ident(name).is_some()) =>
            {
                let (name, formals) = self.syntax.pair(head).unwrap_or((head, Node::NIL));
                let forms: Vec<Node> =
                    [self.standard("lambda"), formals].into_iter().chain(self.syntax.elements(form).skip(2)).collect();
                let spec = self.syntax.list(&forms, self.syntax.span(form));
                let (id, binding) = self.keyword(name, spec, env)?;
                body.macros.push(id);
                self.define(body, Bound::Name(name, binding));
            }
            _ => self.malformed(form, "a name and a transformer"),
        }
        Ok(())
    }

    fn refuse_holes(&self, form: Node) -> Walk<()> {
        if self.proof.is_some() && self.syntax.holes_in(form).next().is_some() {
            return self.unsure(form, "it defines a macro from parts of its use".to_owned());
        }
        Ok(())
    }

    /// Each name and transformer of a form like `let-syntax`, and the forms of its body.
    pub(super) fn keyword_bindings(&mut self, form: Node) -> Walk<Option<(Vec<KeywordBinding>, Node)>> {
        let Some((bindings, forms)) = self.syntax.pair(form).and_then(|(_, rest)| self.syntax.pair(rest)) else {
            self.refuse_holes(form)?;
            self.malformed(form, "a list of keyword bindings and a body");
            return Ok(None);
        };
        self.refuse_holes(bindings)?;
        let binding = |node: Node| match self.syntax.to_vec(node)?[..] {
            [name, spec] => self.syntax.ident(name).map(|_| (name, spec)),
            _ => None,
        };
        let Some(bindings) =
            self.syntax.to_vec(bindings).and_then(|all| all.into_iter().map(binding).collect::<Option<Vec<_>>>())
        else {
            self.malformed(form, "a list of bindings, each a name and a transformer");
            return Ok(None);
        };
        Ok(Some((bindings, forms)))
    }

    /// Binds the keywords of a `let-syntax` or `letrec-syntax`. Gives them, and the forms of its body.
    fn local_keywords(&mut self, form: Node, recursive: bool, env: &Env) -> Walk<Option<(Body, Node)>> {
        let Some((bindings, forms)) = self.keyword_bindings(form)? else { return Ok(None) };
        let mut keywords = self.open_body(env.linked(), BodyKind::Local);
        for (name, spec) in bindings {
            let (id, binding) = self.keyword(name, spec, if recursive { &keywords.env } else { env })?;
            keywords.macros.push(id);
            self.define(&mut keywords, Bound::Name(name, binding));
        }
        Ok(Some((keywords, forms)))
    }

    /// The first pass over a `let-syntax` or `letrec-syntax` whose body is a scope.
    pub(super) fn let_syntax(&mut self, form: Node, recursive: bool, env: &Env) -> Walk<Option<Body>> {
        let Some((keywords, forms)) = self.local_keywords(form, recursive, env)? else { return Ok(None) };
        let mut body = self.open_body(keywords.env.linked(), BodyKind::Local);
        body.macros = keywords.macros;
        let inner = body.env.clone();
        self.scan_all(&mut body, forms, &inner)?;
        Ok(Some(body))
    }

    /// In R7RS the body of `let-syntax` is a scope, and in R6RS it is spliced. A body that ends in
    /// a definition can only be meant the second way.
    pub(super) fn let_syntax_in_body(
        &mut self,
        outer: &mut Body,
        form: Node,
        recursive: bool,
        splices: bool,
        env: &Env,
    ) -> Walk<()> {
        if splices {
            // The keywords' transformers see each definition as soon as it is found.
            let Some((mut keywords, forms)) = self.local_keywords(form, recursive, env)? else { return Ok(()) };
            outer.macros.append(&mut keywords.macros);
            return self.scan_all(outer, forms, &keywords.env);
        }
        let Some(mut inner) = self.let_syntax(form, recursive, env)? else { return Ok(()) };
        outer.macros.append(&mut inner.macros);
        if inner.ends_in_expression {
            outer.push_expression(Step::Scope(Box::new(inner), form), self);
        } else {
            self.splice(outer, inner);
        }
        Ok(())
    }

    /// Makes the macro that `spec` describes, and a binding for its name.
    pub(super) fn keyword(&mut self, name: Node, spec: Node, env: &Env) -> Walk<(MacroId, BindingId)> {
        let (span, ident) =
            (self.syntax.span(name), self.syntax.ident(name).unwrap_or_else(|| self.scopes.binding(0).ident));
        let known = self.redexes.as_ref().and_then(|redexes| redexes.known.get(&(span, ident))).copied();
        // A transformer may have state, which must start afresh with each reading.
        let known = known.filter(|id| !matches!(self.macros[id.index()].transformer, Transformer::Procedure));
        let id = match known {
            Some(id) => {
                self.scopes.origins[self.macros[id.index()].origin.0 as usize] = env.clone();
                id
            }
            None => self.new_macro(name, spec, env)?,
        };
        if let Some(redexes) = self.redexes.as_mut().filter(|_| self.proof.is_none()) {
            redexes.known.insert((span, ident), id);
            redexes.defined.push(id);
        }
        Ok((id, self.scopes.add(ident, span, Denotation::Macro(id))))
    }

    fn new_macro(&mut self, name: Node, spec: Node, env: &Env) -> Walk<MacroId> {
        let origin = self.scopes.origin(env);
        let (spec, transformer) = self.transformer(spec, env)?;
        let ident = self.syntax.ident(name).unwrap_or_else(|| self.scopes.binding(0).ident);
        let mut new = Macro::new(ident, self.syntax.span(name), spec, transformer, origin);
        new.parameter = self.parameter(name, spec, env)?;
        let promised = (!self.expanding || self.stencils.are_on()).then(|| self.promised(name, origin)).flatten();
        (new.status, new.reason) = match (&new.transformer, &promised) {
            (Transformer::Broken, _) => (Status::Rejected, Some("its rules have an error".to_owned())),
            (_, Some(promised)) if promised.domain.is_none() => {
                (Status::Rejected, Some("its signature has an error".to_owned()))
            }
            (_, Some(promised)) if promised.declared == Declared::Assume => (Status::Assumed, None),
            (Transformer::Rules(_), Some(_)) => (Status::Pending, None),
            (Transformer::Rules(_), None) => (Status::Untyped, Some("it has no signature".to_owned())),
            (_, Some(_)) if new.parameter.is_some() => (Status::Pending, None),
            (_, None) if new.parameter.is_some() => (Status::Untyped, Some("it is a syntax parameter".to_owned())),
            _ => (Status::Untyped, Some("it is a procedural macro".to_owned())),
        };
        if let Some(promised) = promised {
            new.assumes = (new.status == Status::Assumed).then(|| MacroId::of(self.macros.len()));
            (new.domain, new.declared_at, new.signature) = (promised.domain, promised.span, promised.signature);
            if new.status == Status::Untyped {
                let message = format!(
                    "the signature of `{}` cannot be proved: it is a procedural macro",
                    self.syntax.names.text(ident)
                );
                self.report(
                    Diagnostic::new(Code::Unproved, new.span, message)
                        .note("declare it with `assume` to have its uses read by the signature"),
                );
            }
        }
        Ok(self.add_macro(new))
    }

    /// Compiles a transformer, which may itself be a use of a macro that makes one.
    pub(super) fn transformer(&mut self, mut spec: Node, env: &Env) -> Walk<(Node, Transformer)> {
        while let Some((head, _)) = self.syntax.pair(spec) {
            match self.denotation(head, env) {
                Denotation::Core(Core::SyntaxRules) => {
                    self.note_meaning(head, env, Role::Reference);
                    self.work += self.syntax.atoms(spec).take(1 << 21).count() as u64;
                    return Ok(match compile(&self.syntax, spec, self.scopes.origin(env)) {
                        Ok(rules) => (spec, Transformer::Rules(Rc::new(rules))),
                        Err(errors) => {
                            errors.into_iter().for_each(|error| self.report(error));
                            (spec, Transformer::Broken)
                        }
                    });
                }
                Denotation::Macro(id)
                    if !self.macros[id.index()].is_built_in
                        && matches!(self.plan(id), Plan::Expand)
                        && !self.has_failed_on(id, spec) =>
                {
                    self.note_meaning(head, env, Role::Reference);
                    let Some(next) = self.expand_use(id, spec, env)? else { return Ok((spec, Transformer::Broken)) };
                    spec = next;
                }
                _ => break,
            }
        }
        Ok((spec, Transformer::Procedure))
    }

    /// Gives the identifiers of a transformer their roles, if those are wanted.
    pub(super) fn note_macro(&mut self, id: MacroId) -> Walk<()> {
        let id = self.macros[id.index()].parameter.as_ref().map_or(id, |parameter| parameter.default);
        let Macro { spec, origin, .. } = self.macros[id.index()];
        match self.macros[id.index()].rules() {
            _ if self.graph.is_none() => Ok(()),
            Some(rules) => self.note_rules(&rules, spec),
            None => self.note_transformer(id, spec, &self.scopes.origins[origin.0 as usize].clone()),
        }
    }

    /// Judges the macros of a body, whose definitions are now all known.
    pub(super) fn settle_macros(&mut self, macros: &[MacroId]) -> Walk<()> {
        if self.expanding && self.stencils.are_on() && !macros.is_empty() {
            self.expanding = false;
            self.host.clone().verify(self, macros);
            self.expanding = true;
        }
        if macros.is_empty() || self.expanding {
            return Ok(());
        }
        macros.iter().try_for_each(|&id| self.note_macro(id))?;
        macros.iter().for_each(|_| self.types.tally.note(Rule::MacDef));
        macros.iter().for_each(|id| self.macros[id.index()].is_settled = true);
        self.host.clone().judge(self, macros);
        Ok(())
    }
}
