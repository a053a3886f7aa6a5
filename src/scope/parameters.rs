//! Syntax parameters (SRFI 139): keywords to which `syntax-parameterize` gives another transformer.
//!
//! Only an expansion knows which transformer is in force, since a use that is read by its signature
//! may hide a `syntax-parameterize`. So a check reads the uses of a parameter by a signature that all
//! its transformers keep, or not at all.

use super::macros::Plan;
use super::{
    BodyKind, Core, Denotation, Env, Macro, MacroId, Resolver, Role, Status, Transformer, Walk,
};
use crate::syntax::{Code, Diagnostic, Ident, Node};

pub struct Parameter {
    /// Within a `syntax-parameterize`, this is bound to the transformer in force.
    key: Ident,
    pub default: MacroId,
    /// The transformers that templates gave it while it had no signature.
    pub given: Vec<MacroId>,
}

impl Resolver {
    /// The parameter that a transformer makes, if it is the one that `define-syntax-parameter` wraps.
    pub(super) fn parameter(
        &mut self,
        name: Node,
        spec: Node,
        env: &Env,
    ) -> Walk<Option<Box<Parameter>>> {
        let Some(&[head, default]) = self.syntax.to_vec(spec).as_deref() else { return Ok(None) };
        if self.denotation(head, env) != Denotation::Core(Core::Parameter) {
            return Ok(None);
        }
        let default = self.transformer_for(name, default, env)?;
        Ok(Some(Box::new(Parameter {
            key: self.macros[default.index()].name,
            default,
            given: Vec::new(),
        })))
    }

    /// A macro for one transformer of a parameter. Its name is an alias, so that nothing lists it.
    fn transformer_for(&mut self, name: Node, spec: Node, env: &Env) -> Walk<MacroId> {
        let (origin, ident) = (
            self.scopes.origin(env),
            self.syntax.ident(name).unwrap_or(self.scopes.binding(0).ident),
        );
        let (alias, (spec, transformer)) =
            (self.syntax.names.alias(ident, origin), self.transformer(spec, env)?);
        Ok(self.add_macro(Macro::new(alias, self.syntax.span(name), spec, transformer, origin)))
    }

    /// Reads a `syntax-parameterize`.
    pub(super) fn parameterize(&mut self, form: Node, env: &Env) -> Walk<Node> {
        let Some((bindings, forms)) = self.keyword_bindings(form)? else { return Ok(form) };
        let parameter = |name: Node| match self.denotation(name, env) {
            Denotation::Macro(id) if self.macros[id.index()].parameter.is_some() => Ok(id),
            _ => Err(name),
        };
        let parameters: Vec<MacroId> =
            match bindings.iter().map(|&(name, _)| parameter(name)).collect() {
                Ok(parameters) => parameters,
                Err(name) => return self.unknown_parameter(form, name, env),
            };
        let frame = env.linked();
        for (id, (name, spec)) in parameters.into_iter().zip(bindings) {
            self.note_meaning(name, env, Role::Reference);
            let given = self.transformer_for(name, spec, env)?;
            if self.expanding {
                self.put_in_force(id, given, &frame);
            } else {
                self.note_macro(given)?;
                self.admit_transformer(id, given)?;
            }
        }
        let mut body = self.open_body(frame.linked(), BodyKind::Local);
        let inner = body.env.clone();
        self.scan_all(&mut body, forms, &inner)?;
        self.finish_scope(body, form)
    }

    /// Some systems make parameters of names that bindsig takes for variables, so this is no error.
    fn unknown_parameter(&mut self, form: Node, name: Node, env: &Env) -> Walk<Node> {
        let why = format!(
            "`{}` is not known to be a syntax parameter",
            self.syntax.name(name).unwrap_or("")
        );
        if self.proof.is_some() {
            return self.unsure(name, why);
        }
        if self.expanding && self.phases.root.is_none() {
            self.report(Diagnostic::new(
                Code::Unsupported,
                self.syntax.span(name),
                format!("this cannot be expanded: {why}"),
            ));
            return Ok(form);
        }
        self.opaque(form, env)
    }

    pub fn put_in_force(&mut self, id: MacroId, transformer: MacroId, frame: &Env) {
        if let Some(key) = self.macros[id.index()].parameter.as_ref().map(|parameter| parameter.key)
        {
            let binding = self.scopes.add(
                key,
                self.macros[transformer.index()].span,
                Denotation::Macro(transformer),
            );
            frame.insert(&mut self.syntax, key, binding);
        }
    }

    /// F-PARAM: a transformer keeps the signature of its parameter.
    fn admit_transformer(&mut self, id: MacroId, given: MacroId) -> Walk<()> {
        let (is_sample, is_lenient) = (self.observed().is_some(), self.is_lenient());
        let found = &mut self.macros[id.index()];
        match (found.status, &mut found.parameter) {
            (Status::Untyped, Some(parameter)) if self.proof.is_some() && !is_sample => {
                parameter.given.push(given)
            }
            (Status::Untyped | Status::Rejected, _) => {}
            _ if is_lenient => {}
            _ => return self.host.clone().conform(self, id, given),
        }
        Ok(())
    }

    /// Whether a form that the first pass could not read uses a parameter that is now known to give expressions.
    pub(super) fn has_gained_signature(&self, form: Node, env: &Env) -> bool {
        let Some(Denotation::Macro(id)) =
            self.syntax.pair(form).map(|(head, _)| self.denotation(head, env))
        else {
            return false;
        };
        self.macros[id.index()].parameter.is_some()
            && matches!(self.plan(id), Plan::Read(domain) if !self.types.defines(domain))
    }

    /// One step of the transformer in force. Gives the use back, and it is then opaque, if that is not known.
    pub(super) fn use_parameter(
        &mut self,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Walk<Option<Node>> {
        let Some(parameter) = &self.macros[id.index()].parameter else { return Ok(None) };
        let current =
            match env.get(parameter.key).map(|binding| self.scopes.binding(binding).denotation) {
                Some(Denotation::Macro(given)) => Some(given),
                // A transformer is expanded during a check too, where no `syntax-parameterize` is in force.
                _ => (!self.phases.is_confined()).then_some(parameter.default),
            };
        let Some(current) = current.filter(|_| self.expanding) else {
            self.macros[id.index()].failed_on = Some((form, false));
            return Ok(Some(form));
        };
        let is_call = self.syntax.pair(form).is_some() && !self.is_assignment(form, env);
        if !is_call && !matches!(self.macros[current.index()].transformer, Transformer::Procedure) {
            let keyword = self.syntax.elements(form).nth(1).unwrap_or(form);
            self.misplaced(keyword);
            return Ok(None);
        }
        let expansion = self.expand_use(current, form, env)?;
        if self.has_failed_on(current, form) {
            self.macros[id.index()].failed_on = Some((form, false));
            self.macros[id.index()].reason = self.macros[current.index()].reason.clone();
        }
        Ok(expansion)
    }

    /// Whether a transformer is `(lambda (use) (syntax-violation ..))`, the usual default of a parameter.
    pub fn only_refuses(&self, id: MacroId) -> bool {
        let Macro { spec, origin, .. } = self.macros[id.index()];
        let is_standard = |node: Node, name: &str| {
            let meaning =
                |ident: Ident, env: &Env| self.scopes.resolve(&self.syntax, ident, env).ok();
            let own = self
                .syntax
                .ident(node)
                .and_then(|ident| meaning(ident, &self.scopes.origins[origin.0 as usize]));
            own.is_some()
                && own
                    == self
                        .syntax
                        .names
                        .find(name)
                        .and_then(|name| meaning(name.into(), &self.prelude.all))
        };
        let Some(&[lambda, formals, call]) = self.syntax.to_vec(spec).as_deref() else {
            return false;
        };
        let Some((callee, operands)) = self.syntax.pair(call) else { return false };
        // An operand that is a call could escape.
        let is_simple = |operand: Node| {
            self.syntax.pair(operand).is_none_or(|(head, _)| is_standard(head, "quote"))
        };
        is_standard(lambda, "lambda")
            && ["syntax-violation", "raise-syntax-error", "error"]
                .iter()
                .any(|name| is_standard(callee, name))
            && self
                .syntax
                .atoms(formals)
                .all(|formal| self.syntax.name(formal) != self.syntax.name(callee))
            && self.syntax.elements(operands).all(is_simple)
    }
}
