//! Keyword definitions: `define-syntax`, `let-syntax` and `letrec-syntax` (rule F-MACDEF).

use super::body::Bound;
use super::macros::Plan;
use super::{
    BindingId, Body, Core, Denotation, Env, Macro, MacroId, Resolver, Role, Status, Transformer,
    Unsaid, Walk,
};
use crate::rules::compile;
use crate::signature::audit::Rule;
use crate::syntax::signature::Declared;
use crate::syntax::{Code, Diagnostic, Node};
use std::rc::Rc;

/// A name and its transformer.
type KeywordBinding = (Node, Node);

impl Resolver {
    pub(super) fn define_syntax(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        self.refuse_holes(form)?;
        match self.syntax.to_vec(form).as_deref() {
            Some(&[_, name, spec]) if self.syntax.ident(name).is_some() => {
                self.define_keyword(body, name, spec, env)?;
            }
            // Some dialects have more forms of it. The name is a macro in all of them.
            Some(&[_, head, _, ..])
                if self
                    .syntax
                    .pair(head)
                    .is_some_and(|(name, _)| self.syntax.ident(name).is_some()) =>
            {
                let (name, formals) = self.syntax.pair(head).unwrap_or((head, Node::NIL));
                let forms: Vec<Node> = [self.standard("lambda"), formals]
                    .into_iter()
                    .chain(self.syntax.elements(form).skip(2))
                    .collect();
                let spec = self.syntax.list(&forms, self.syntax.span(form));
                self.define_keyword(body, name, spec, env)?;
            }
            _ => self.malformed(form, "a name and a transformer"),
        }
        Ok(())
    }

    fn define_keyword(&mut self, body: &mut Body, name: Node, spec: Node, env: &Env) -> Walk<()> {
        let (id, binding) = self.keyword(name, spec, env)?;
        body.macros.push(id);
        self.define(body, Bound::Name(name, binding));
        self.doubt_hidden_definition(binding, env);
        Ok(())
    }

    fn refuse_holes(&self, form: Node) -> Walk<()> {
        if self.proof.is_some() && self.syntax.holes_in(form).next().is_some() {
            return self.unsure(form, "it defines a macro from parts of its use".to_owned());
        }
        Ok(())
    }

    /// Each name and transformer of a form like `let-syntax`, and the forms of its body.
    pub(super) fn keyword_bindings(
        &mut self,
        form: Node,
    ) -> Walk<Option<(Vec<KeywordBinding>, Node)>> {
        let Some((bindings, forms)) =
            self.syntax.pair(form).and_then(|(_, rest)| self.syntax.pair(rest))
        else {
            self.refuse_holes(form)?;
            self.malformed(form, "a list of keyword bindings and a body");
            return Ok(None);
        };
        self.refuse_holes(bindings)?;
        let binding = |node: Node| match self.syntax.to_vec(node)?[..] {
            [name, spec] => self.syntax.ident(name).map(|_| (name, spec)),
            _ => None,
        };
        let Some(bindings) = self
            .syntax
            .to_vec(bindings)
            .and_then(|all| all.into_iter().map(binding).collect::<Option<Vec<_>>>())
        else {
            self.malformed(form, "a list of bindings, each a name and a transformer");
            return Ok(None);
        };
        Ok(Some((bindings, forms)))
    }

    /// Makes the macro that `spec` describes, and a binding for its name.
    pub(super) fn keyword(
        &mut self,
        name: Node,
        spec: Node,
        env: &Env,
    ) -> Walk<(MacroId, BindingId)> {
        let (span, ident) = (
            self.syntax.span(name),
            self.syntax.ident(name).unwrap_or_else(|| self.scopes.binding(0).ident),
        );
        let known =
            self.redexes.as_ref().and_then(|redexes| redexes.known.get(&(span, ident))).copied();
        // A transformer may have state, which must start afresh with each reading.
        let known = known
            .filter(|id| !matches!(self.macros[id.index()].transformer, Transformer::Procedure));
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
        let known = self.diagnostics.len();
        let promised = (!self.expanding || self.stencils.are_on)
            .then(|| self.promised(name, origin))
            .flatten();
        if self.expanding {
            self.diagnostics.truncate(known);
        }
        (new.status, new.reason) = match (&new.transformer, &promised) {
            (Transformer::Broken, _) => {
                (Status::Rejected, Some("its rules have an error".to_owned()))
            }
            (_, Some(promised)) if promised.domain.is_none() => {
                (Status::Rejected, Some("its signature has an error".to_owned()))
            }
            (_, Some(promised)) if promised.declared == Declared::Assume => (Status::Assumed, None),
            (Transformer::Rules(_), Some(_)) => (Status::Pending, None),
            (Transformer::Rules(_), None) => {
                (Status::Untyped, Some("it has no signature".to_owned()))
            }
            (_, Some(_)) if new.parameter.is_some() => (Status::Pending, None),
            (_, None) if new.parameter.is_some() => {
                (Status::Untyped, Some("it is a syntax parameter".to_owned()))
            }
            _ => (Status::Untyped, Some("it is a procedural macro".to_owned())),
        };
        if new.parameter.is_some() && new.status == Status::Assumed {
            new.unsaid = Unsaid::OF_AN_OPERAND;
        }
        if let Some(promised) = promised {
            new.assumes = (new.status == Status::Assumed).then(|| MacroId::of(self.macros.len()));
            (new.domain, new.declared_at, new.signature) =
                (promised.domain, promised.span, promised.signature);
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
                    let origin = self.scopes.origin(env);
                    return Ok(
                        match compile(&self.syntax, spec, origin, &|ident| {
                            self.scopes.marker(&self.syntax, ident, env)
                        }) {
                            Ok(rules) => {
                                self.exceptions.literals.extend(
                                    rules
                                        .literals
                                        .iter()
                                        .filter_map(|&literal| self.syntax.symbol(literal)),
                                );
                                (spec, Transformer::Rules(Rc::new(rules)))
                            }
                            Err(errors) => {
                                errors.into_iter().for_each(|error| self.report(error));
                                (spec, Transformer::Broken)
                            }
                        },
                    );
                }
                Denotation::Macro(id)
                    if !self.macros[id.index()].is_built_in
                        && matches!(self.plan(id), Plan::Expand)
                        && !self.has_failed_on(id, spec) =>
                {
                    self.note_meaning(head, env, Role::Reference);
                    let Some(next) = self.expand_use(id, spec, env)? else {
                        return Ok((spec, Transformer::Broken));
                    };
                    spec = next;
                }
                Denotation::Macro(id)
                    if self.macros[id.index()].is_built_in && !self.takes(id, spec, env) =>
                {
                    self.report(self.no_rule_matches(id, spec));
                    return Ok((spec, Transformer::Broken));
                }
                _ => break,
            }
        }
        Ok((spec, Transformer::Procedure))
    }

    /// Whether a macro that has rules has one for a use.
    fn takes(&mut self, id: MacroId, form: Node, env: &Env) -> bool {
        let Some((rules, (_, operands))) =
            self.macros[id.index()].rules().zip(self.syntax.pair(form))
        else {
            return true;
        };
        !matches!(
            self.with_reader(env, |reader, found| found.select(&rules, operands, reader)),
            Ok(None)
        )
    }

    /// Gives the identifiers of a transformer their roles, if those are wanted.
    pub(super) fn note_macro(&mut self, id: MacroId) -> Walk<()> {
        let id =
            self.macros[id.index()].parameter.as_ref().map_or(id, |parameter| parameter.default);
        let Macro { spec, origin, defined_at, .. } = self.macros[id.index()];
        match self.macros[id.index()].rules() {
            _ if self.graph.is_none() => Ok(()),
            Some(rules) => self.at_moment(defined_at, |this| this.note_rules(&rules, spec)),
            None if self.proof.is_some() => {
                self.note_transformer(id, spec, &self.scopes.origins[origin.0 as usize].clone())
            }
            None => self.at_moment(defined_at, |this| {
                this.note_transformer(id, spec, &this.scopes.origins[origin.0 as usize].clone())
            }),
        }
    }

    /// Judges the macros of a body, whose definitions are now all known.
    pub(super) fn settle_macros(&mut self, macros: &[MacroId]) -> Walk<()> {
        if self.expanding && self.stencils.are_on && !macros.is_empty() {
            // These proofs only serve the stencils, and it is for the check to report on signatures.
            let known = self.diagnostics.len();
            self.expanding = false;
            self.host.clone().verify(self, macros);
            self.expanding = true;
            self.diagnostics.truncate(known);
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
