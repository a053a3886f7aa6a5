//! Syntax parameters (SRFI 139): keywords to which `syntax-parameterize` gives another transformer.
//!
//! Only an expansion knows which transformer is in force, since a use that is read by its signature
//! may hide a `syntax-parameterize`. So a check reads the uses of a parameter by a signature that all
//! its transformers keep, or not at all.

use super::{
    Body, BodyKind, Macro, Maker, Noting, Parameter, Plan, Premise, Role, Store, Walk, Walked,
};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::syntax::{Ident, Node};

impl<M: Maker> Walk<'_, M> {
    /// The parameter that a transformer makes, if it is the one that `define-syntax-parameter` wraps.
    pub(super) fn parameter(
        &mut self,
        name: (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<Option<Parameter>> {
        let Some(&[head, default]) = self.store.syntax.to_vec(spec).as_deref() else {
            return Ok(None);
        };
        if self.denotation(head, env) != Denotation::Core(Core::Parameter) {
            return Ok(None);
        }
        let default = self.transformer_for(name, default, env)?;
        Ok(Some(Parameter { key: self.store.macros[default].name, default }))
    }

    /// A macro for one transformer of a parameter. Its name is an alias, so that nothing lists it.
    fn transformer_for(
        &mut self,
        (node, ident): (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<MacroId> {
        let origin = self.store.scopes.origin(env);
        let alias = self.store.syntax.names.alias(ident, origin);
        let (spec, transformer) = self.transformer(spec, env)?;
        Ok(self.store.add_macro(Macro::new(
            alias,
            self.store.syntax.span(node),
            spec,
            transformer,
            origin,
        )))
    }

    /// Reads a `syntax-parameterize`.
    pub(super) fn parameterize(&mut self, form: Node, env: &Env) -> Walked<M::Made> {
        let Some((bindings, forms)) = self.keyword_bindings(form, env)? else {
            return Ok(self.datum(form));
        };
        let parameter = |name: Node| match self.denotation(name, env) {
            Denotation::Macro(id) if self.store.macros[id].parameter.is_some() => Ok(id),
            _ => Err(name),
        };
        let parameters: Vec<MacroId> =
            match bindings.iter().map(|&((name, _), _)| parameter(name)).collect() {
                Ok(parameters) => parameters,
                // Some systems make parameters of names that bindsig takes for variables.
                Err(name) => return self.unread(form, name, env),
            };
        let frame = env.linked();
        for (parameter, (name, spec)) in parameters.into_iter().zip(bindings) {
            self.note_meaning(name.0, env, Role::Reference);
            let given = self.transformer_for(name, spec, env)?;
            M::require(self, Premise::Transformer { parameter, given, frame: &frame })?;
        }
        let inner = frame.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Local);
        self.scan_all(&mut body, forms, &inner)?;
        self.finish_scope(body, form)
    }

    /// Whether a form that the first pass could not read uses a parameter that is now known to give
    /// expressions.
    pub(super) fn has_gained_signature(&self, form: Node, env: &Env) -> bool {
        let Some((head, _)) = self.store.syntax.pair(form) else { return false };
        let Denotation::Macro(id) = self.denotation(head, env) else { return false };
        self.store.macros[id].parameter.is_some()
            && matches!(M::plan(self, id, head), Plan::Read(domain) if !self.store.types.defines(domain))
    }
}

impl Store {
    /// Gives a parameter another transformer within a frame.
    pub fn put_in_force(&mut self, id: MacroId, transformer: MacroId, frame: &Env) {
        if let Some(Parameter { key, .. }) = self.macros[id].parameter {
            let binding =
                self.scopes.add(key, self.macros[transformer].span, Denotation::Macro(transformer));
            frame.insert(&mut self.syntax, key, binding);
        }
    }
}
