//! Keyword definitions: `define-syntax`, `let-syntax` and `letrec-syntax` (rule F-MACDEF).

use super::{
    Body, Bound, Macro, Maker, Noting, Obstacle, Premise, Role, Transformer, Walk, Walked,
};
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::syntax::{Ident, Node};

/// A name and its transformer.
type KeywordBinding = (Name, Node);

/// An identifier, with the node that it is.
pub(super) type Name = (Node, Ident);

impl<M: Maker> Walk<'_, M> {
    pub fn define_syntax(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        if self.is_symbolic(form, env) {
            let Some(&[_, name, spec]) = self.store.syntax.to_vec(form).as_deref() else {
                return self.unsure(form, Obstacle::MakesMacro);
            };
            return self.define_inner(body, name, spec, env);
        }
        match self.store.syntax.to_vec(form).as_deref() {
            Some(&[_, name, spec]) if let Some(ident) = self.store.syntax.ident(name) => {
                self.define_keyword(body, (name, ident), spec, env)?;
            }
            // Some dialects have more forms of it. The name is a macro in all of them.
            Some(&[_, head, _, ..])
                if let Some((name, formals)) = self.store.syntax.pair(head)
                    && let Some(ident) = self.store.syntax.ident(name) =>
            {
                let forms: Vec<Node> = [self.store.standard("lambda"), formals]
                    .into_iter()
                    .chain(self.store.syntax.elements(form).skip(2))
                    .collect();
                let spec = self.store.syntax.list(&forms, self.store.syntax.span(form));
                self.define_keyword(body, (name, ident), spec, env)?;
            }
            _ => self.malformed(form, "a name and a transformer"),
        }
        Ok(())
    }

    pub(super) fn define_keyword(
        &mut self,
        body: &mut Body,
        name: Name,
        spec: Node,
        env: &Env,
    ) -> Walked<()> {
        let (id, binding) = self.keyword(name, spec, env)?;
        body.macros.push(id);
        self.define(body, Bound::Name(name.0, binding));
        self.doubt_hidden_definition(binding, env);
        Ok(())
    }

    /// Whether a form has holes.
    pub(super) fn is_symbolic(&self, form: Node, env: &Env) -> bool {
        // Only a template has any, and a program's form may share too much to be searched.
        env.is_in_template() && self.store.syntax.holes_in(form).next().is_some()
    }

    fn refuse_holes(&self, form: Node, env: &Env) -> Walked<()> {
        if self.is_symbolic(form, env) {
            return self.unsure(form, Obstacle::MakesMacro);
        }
        Ok(())
    }

    /// Each name and transformer of a form like `let-syntax`, and the forms of its body.
    pub fn keyword_bindings(
        &mut self,
        form: Node,
        env: &Env,
    ) -> Walked<Option<(Vec<KeywordBinding>, Node)>> {
        let Some((bindings, forms)) =
            self.store.syntax.pair(form).and_then(|(_, rest)| self.store.syntax.pair(rest))
        else {
            self.refuse_holes(form, env)?;
            self.malformed(form, "a list of keyword bindings and a body");
            return Ok(None);
        };
        self.refuse_holes(bindings, env)?;
        let binding = |node: Node| match self.store.syntax.to_vec(node)?[..] {
            [name, spec] => self.store.syntax.ident(name).map(|ident| ((name, ident), spec)),
            _ => None,
        };
        let Some(bindings) = self
            .store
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
    pub fn keyword(&mut self, name: Name, spec: Node, env: &Env) -> Walked<(MacroId, BindingId)> {
        let id = M::keyword(self, name, spec, env)?;
        Ok((
            id,
            self.store.scopes.add(name.1, self.store.syntax.span(name.0), Denotation::Macro(id)),
        ))
    }

    /// Gives the identifiers of a transformer their roles, if those are wanted. `read_code` does
    /// that for a procedure, and tells whether it could.
    pub fn note_macro(
        &mut self,
        id: MacroId,
        read_code: impl FnOnce(&mut Self, Node, &Env) -> bool,
    ) -> Walked<()> {
        if self.notes.graph.is_none() {
            return Ok(());
        }
        let id = self.store.macros[id].parameter.map_or(id, |parameter| parameter.default);
        let (Macro { spec, defined_at, .. }, home) =
            (&self.store.macros[id], self.store.home(id).clone());
        let (spec, now) = (*spec, std::mem::replace(&mut self.store.scopes.now, *defined_at));
        let noted = match self.store.macros[id].transformer.clone() {
            Transformer::Rules(rules) => self.note_rules(&rules, spec),
            _ if self.store.syntax.ident(spec).is_some() => {
                self.note_all(spec, &home, Role::Reference)
            }
            Transformer::Procedure if read_code(self, spec, &home) => Ok(()),
            _ => self.note_all(spec, &home, Role::Opaque),
        };
        self.store.scopes.now = now;
        noted
    }

    /// The procedural macro that a form is the bare keyword of.
    #[inline]
    pub(super) fn procedural(&self, form: Node, env: &Env) -> Option<MacroId> {
        if !self.store.has_procedures {
            return None;
        }
        match M::look_up(self.store, self.store.syntax.ident(form)?, env).0 {
            Denotation::Macro(id) if self.store.macros[id].is_procedural() => Some(id),
            _ => None,
        }
    }

    /// Has the macros of a body judged, now that all its definitions are known.
    pub fn settle_macros(&mut self, macros: &[MacroId]) -> Walked<()> {
        if macros.is_empty() {
            return Ok(());
        }
        macros.iter().for_each(|&id| self.store.macros[id].is_settled = true);
        M::require(self, Premise::Macros(macros))
    }
}
