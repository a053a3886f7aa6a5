//! The macros that a template defines from parts of its use.
//!
//! A hole may be the name of such a macro, or stand in its templates, where it is *enclosed*: each step
//! of the inner macro renames it, so it keeps the scope of the definition wherever it lands. In
//! `(let-syntax ((m (syntax-rules () ((_) e)))) (let ((x 1)) (m)))`, `e` does not lie under `x`.
//! One hole may stand in a pattern, which `probes` deals with.

use super::probes::Probe;
use super::{
    Body, BodyKind, Bound, Event, Macro, Maker, Obstacle, Store, Transformer, Walk, Walked,
};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::rules::Marker;
use crate::signature::Atom;
use crate::syntax::{Ident, Kind, Node, deeper, limits};
use std::rc::Rc;

#[derive(Default)]
pub struct InnerMacro {
    /// The hole that is its name, if the user gives that.
    pub name: Option<Node>,
    /// The holes in its templates, as the outer template has them.
    pub enclosed: Vec<Node>,
    /// Whether the user's code lies where an ellipsis in it would act.
    pub transcribes: bool,
    pub(super) probe: Option<Probe>,
}

impl Store {
    pub fn inner_macro(&self, id: MacroId) -> Option<Rc<InnerMacro>> {
        self.inner_macros.get(&id).cloned()
    }
}

impl<M: Maker> Walk<'_, M> {
    /// Adds a keyword to a body, where the name or the transformer has holes.
    pub(super) fn define_inner(
        &mut self,
        body: &mut Body,
        name: Node,
        spec: Node,
        env: &Env,
    ) -> Walked<()> {
        let users = Atom::of(&self.store.syntax, name);
        let ident = match self.store.syntax.ident(name) {
            Some(ident) if !self.is_symbolic(spec, env) => {
                return self.define_keyword(body, (name, ident), spec, env);
            }
            Some(ident) => ident,
            None if users.is_some() => self.name_of_hole(name, env),
            None => return self.unsure(name, Obstacle::MakesMacro),
        };
        let mut inner =
            InnerMacro { name: users.is_some().then_some(name), ..InnerMacro::default() };
        let id = if self.is_symbolic(spec, env) {
            self.macro_with_holes((name, ident), spec, &mut inner, env)?
        } else {
            M::keyword(self, (name, ident), spec, env)?
        };
        inner.transcribes |= users.is_some();
        self.store.inner_macros.insert(id, Rc::new(inner));
        body.macros.push(id);
        let bound = match users {
            Some(atom) => M::defines_keyword(self, name, id).map(|()| Bound::Atom(atom))?,
            None => {
                let span = self.store.syntax.span(name);
                Bound::Name(name, self.store.scopes.add(ident, span, Denotation::Macro(id)))
            }
        };
        self.define(body, bound);
        Ok(())
    }

    /// The keywords of a `let-syntax` whose bindings have holes.
    pub(super) fn inner_keywords(
        &mut self,
        bindings: Node,
        recursive: bool,
        env: &Env,
    ) -> Walked<Body> {
        let mut keywords = Body::new(self.store, env.linked(), BodyKind::Local);
        let home = if recursive { keywords.env.clone() } else { env.clone() };
        let Some(all) = self.store.syntax.to_vec(bindings) else {
            return self.unsure(bindings, Obstacle::UsersSequence);
        };
        for binding in all {
            match self.store.syntax.to_vec(binding).as_deref() {
                // Such a name would change how the rules before it are compiled.
                Some(&[name, spec]) if self.marker(name, env).is_none() => {
                    self.define_inner(&mut keywords, name, spec, &home)?
                }
                _ => return self.unsure(binding, Obstacle::MakesMacro),
            }
        }
        M::notice(self, Event::Rib(&keywords.defined));
        Ok(keywords)
    }

    /// Within a body, the scope under the user's keyword would miss the definitions that follow.
    pub(super) fn refuse_users_keywords(&self, form: Node, env: &Env) -> Walked<()> {
        let (store, syntax) = (&*self.store, &self.store.syntax);
        let bindings = store.keyword_in(store.operands_in(form));
        let mut names = syntax.elements(bindings).map(|binding| store.keyword_in(binding));
        match env.is_in_template().then(|| names.find(|&name| syntax.hole(name).is_some())) {
            Some(Some(name)) => self.unsure(name, Obstacle::SplicedKeyword),
            _ => Ok(()),
        }
    }

    pub(super) fn marker(&self, node: Node, env: &Env) -> Option<Marker> {
        self.store.scopes.marker(&self.store.syntax, self.store.syntax.ident(node)?, env)
    }

    /// A fresh name for messages, spelled as the pattern variable that holds the hole.
    fn name_of_hole(&mut self, hole: Node, env: &Env) -> Ident {
        let Store { syntax, scopes, .. } = &mut *self.store;
        let text = syntax.sources.text(syntax.span(hole)).to_owned();
        let is_name = !text.is_empty() && !text.contains(['(', '[', ' ']);
        let symbol = syntax.names.intern(if is_name { &text } else { "keyword" });
        syntax.names.alias(symbol.into(), scopes.origin(env))
    }

    fn macro_with_holes(
        &mut self,
        (name, ident): (Node, Ident),
        spec: Node,
        inner: &mut InnerMacro,
        env: &Env,
    ) -> Walked<MacroId> {
        let (head, span) = (self.store.keyword_in(spec), self.store.syntax.span(name));
        if self.store.syntax.atoms(spec).nth(limits::SYMBOLIC_NODES).is_some() {
            return self.unsure(spec, Obstacle::TooLarge);
        }
        let (spec, transformer) = match self.denotation(head, env) {
            Denotation::Core(Core::SyntaxRules | Core::RulesWithFenders)
                if !self.store.has_fenders(spec) && !self.store.syntax.has_open_box(spec) =>
            {
                self.rules_with_holes(spec, inner, env)?
            }
            Denotation::Macro(maker)
                if self.store.macros[maker].is_built_in
                    && self.store.macro_name(maker) == "identifier-syntax" =>
            {
                (self.replacement_with_holes(spec, inner, env)?, Transformer::Procedure)
            }
            _ => return self.unsure(spec, Obstacle::UsersTransformer),
        };
        let origin = self.store.scopes.origin(env);
        Ok(self.store.add_macro(Macro::new(ident, span, spec, transformer, origin)))
    }

    /// `(identifier-syntax e)`. Under the user's name no proof expands it, so its holes stay as they are.
    fn replacement_with_holes(
        &mut self,
        spec: Node,
        inner: &mut InnerMacro,
        env: &Env,
    ) -> Walked<Node> {
        let has_ellipsis = self
            .store
            .syntax
            .atoms(spec)
            .any(|atom| self.marker(atom, env) == Some(Marker::Ellipsis));
        if has_ellipsis || self.store.syntax.to_vec(spec).is_none_or(|parts| parts.len() != 2) {
            return self.unsure(spec, Obstacle::UsersTransformer);
        }
        if inner.name.is_some() { Ok(spec) } else { self.enclose(spec, inner) }
    }

    fn rules_with_holes(
        &mut self,
        spec: Node,
        inner: &mut InnerMacro,
        env: &Env,
    ) -> Walked<(Node, Transformer)> {
        let Some(mut parts) = self.store.syntax.to_vec(spec) else {
            return self.unsure(spec, Obstacle::UsersSequence);
        };
        let first_rule = 2 + usize::from(
            parts.get(1).is_some_and(|&part| self.store.syntax.ident(part).is_some()),
        );
        if parts.len() < first_rule {
            return self.unsure(spec, Obstacle::MakesMacro);
        }
        let mut in_patterns = Vec::new();
        for rule in &mut parts[first_rule..] {
            *rule = self.rule_with_holes(*rule, &mut in_patterns, inner, env)?;
        }
        let (literals, users) = self.own_literals(parts[first_rule - 1])?;
        parts[first_rule - 1] = literals;
        let spec = self.store.syntax.list(&parts, self.store.syntax.span(spec));
        if users.is_empty() && in_patterns.is_empty() {
            return self.transformer(spec, env);
        }
        // What the user's names do in a pattern depends on these being what they usually are.
        let has_markers = first_rule > 2
            || self.store.syntax.elements(literals).any(|own| self.marker(own, env).is_some());
        if has_markers || inner.name.is_some() || in_patterns.len() > 1 {
            return self.unsure(spec, Obstacle::UsersPatterns);
        }
        self.ignore_literals(&users, in_patterns.first().copied(), &parts[first_rule..], env)?;
        let Some(&hole) = in_patterns.first() else { return self.transformer(spec, env) };
        let (spec, transformer, probe) = self.rules_with_probe(spec, hole, env)?;
        inner.probe = probe;
        Ok((spec, transformer))
    }

    /// A rule with its template enclosed. Adds the holes of its pattern to `in_patterns`.
    fn rule_with_holes(
        &mut self,
        rule: Node,
        in_patterns: &mut Vec<Node>,
        inner: &mut InnerMacro,
        env: &Env,
    ) -> Walked<Node> {
        let parts = self.store.syntax.to_vec(rule);
        let Some(&[pattern, template]) = parts.as_deref().filter(|parts| {
            parts.first().is_some_and(|&pattern| self.store.syntax.pair(pattern).is_some())
        }) else {
            return if self.is_symbolic(rule, env) || self.has_run(rule) {
                self.unsure(rule, Obstacle::UsersPatterns)
            } else {
                Ok(rule)
            };
        };
        let (keyword, operands) = (self.store.keyword_in(pattern), self.store.operands_in(pattern));
        // The name in a pattern could be any of those in the template.
        if self.has_run(pattern)
            || self.is_symbolic(operands, env) && self.is_symbolic(template, env)
        {
            return self.unsure(pattern, Obstacle::UsersPatterns);
        }
        in_patterns.extend(self.store.syntax.holes_in(operands));
        inner.transcribes |= self.is_symbolic(keyword, env);
        let parts = [pattern, self.enclose(template, inner)?];
        Ok(self.store.syntax.list(&parts, self.store.syntax.span(rule)))
    }

    fn has_run(&self, form: Node) -> bool {
        deeper(|| match self.store.syntax.kind(form) {
            Kind::Pair(first, rest) => self.has_run(first) || self.has_run(rest),
            Kind::Vector(list) => self.has_run(list),
            kind => matches!(kind, Kind::Seq(_)),
        })
    }

    /// A copy of a template, with what the maker puts in place of each hole.
    fn enclose(&mut self, template: Node, inner: &mut InnerMacro) -> Walked<Node> {
        if self.has_run(template) {
            return self.unsure(template, Obstacle::UsersSequence);
        }
        self.map_holes(template, &mut |walk, hole| {
            inner.enclosed.push(hole);
            inner.transcribes = true;
            M::enclosed(walk, hole)
        })
    }

    /// A copy of a form that has no runs, with other forms for its holes.
    pub(super) fn map_holes(
        &mut self,
        form: Node,
        change: &mut dyn FnMut(&mut Self, Node) -> Walked<Node>,
    ) -> Walked<Node> {
        let span = self.store.syntax.span(form);
        deeper(|| match self.store.syntax.kind(form) {
            Kind::Pair(first, rest) => {
                let (first, rest) = (self.map_holes(first, change)?, self.map_holes(rest, change)?);
                Ok(self.store.syntax.cons(first, rest, span))
            }
            Kind::Vector(list) => {
                let list = self.map_holes(list, change)?;
                Ok(self.store.syntax.add(Kind::Vector(list), span))
            }
            Kind::Hole(_) => change(self, form),
            _ => Ok(form),
        })
    }
}
