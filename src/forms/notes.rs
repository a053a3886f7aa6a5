//! Where a walk writes what it finds: findings, and the roles of identifiers.

use super::{Doubt, Graph, Place, Role, Store, Target, WalkError, Walked};
use crate::hygiene::{BindingId, Env};
use crate::rules::{Marker, Rules};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Meaning, Node, Span};
use rustc_hash::FxHashSet;

pub struct Notes<'a> {
    pub findings: &'a mut Vec<Diagnostic>,
    /// `None` if nobody wants the roles.
    pub graph: Option<&'a mut Graph>,
}

impl Notes<'_> {
    pub fn reborrow(&mut self) -> Notes<'_> {
        Notes { findings: self.findings, graph: self.graph.as_deref_mut() }
    }
}

/// Whatever reads forms at some place, and takes notes.
pub trait Noting<'a> {
    fn parts(&mut self) -> (&mut Store, &mut Notes<'a>, &Place);

    /// Reports a finding. One that lies in a template is tied to the use that led there.
    fn report(&mut self, finding: Diagnostic) {
        let (store, notes, place) = self.parts();
        notes.findings.push(match place.site {
            Some((site, id)) if !site.contains(finding.span) => {
                store.in_expansion(finding, site, id)
            }
            _ => finding,
        });
    }

    #[cold]
    fn malformed(&mut self, form: Node, wanted: &str) {
        let store = self.parts().0;
        let message = format!("`{}` takes {wanted}", store.keyword_of(form));
        let error = Diagnostic::new(Code::ShapeMismatch, store.syntax.span(form), message);
        self.report(error);
    }

    /// Counts the work for one form.
    #[inline]
    fn charge(&mut self, node: Node) -> Walked<()> {
        let store = self.parts().0;
        store.work += 1;
        if store.is_spent() { Err(self.limit(node, "grows too large")) } else { Ok(()) }
    }

    #[cold]
    fn limit(&mut self, node: Node, what: &str) -> Box<WalkError> {
        let (store, _, place) = self.parts();
        Box::new(WalkError::Limit(store.past_limit(node, place.site, what)))
    }

    #[inline]
    fn note(&mut self, span: Span, role: Role) {
        if let Some(graph) = &mut self.parts().1.graph
            && !span.is_none()
        {
            graph.add(span, role);
        }
    }

    fn doubt(&mut self, name: Ident, doubt: Doubt) {
        if let (store, Notes { graph: Some(graph), .. }, _) = self.parts() {
            graph.doubts.entry(store.syntax.names.symbol(name)).or_insert(doubt);
        }
    }

    /// Some systems test the literals of `guard` outside its variable, and any binder may become that
    /// variable through a macro.
    fn doubt_guard_literals(&mut self) {
        for literal in ["else", "=>"] {
            let name = self.parts().0.syntax.names.intern(literal);
            self.doubt(name.into(), Doubt::GuardLiteral);
        }
    }

    /// Notes what `node` refers to in `env`, if it is an identifier.
    #[inline]
    fn note_meaning(&mut self, node: Node, env: &Env, role: fn(Target) -> Role) {
        if let (store, Notes { graph: Some(_), .. }, _) = self.parts()
            && let Some(ident) = store.syntax.ident(node)
        {
            let meaning = store.scopes.meaning(&store.syntax, ident, env);
            self.note_resolved(node, ident, meaning, env, role);
        }
    }

    /// The same, where the meaning is known already.
    #[inline]
    fn note_resolved(
        &mut self,
        node: Node,
        ident: Ident,
        meaning: Meaning,
        env: &Env,
        role: fn(Target) -> Role,
    ) {
        let (store, Notes { graph: Some(graph), .. }, _) = self.parts() else { return };
        if graph.probe.is_some_and(|probe| probe == store.syntax.names.symbol(ident)) {
            let home = store.scopes.resolve(&store.syntax, ident, env).err().unwrap_or(env);
            // A template sees its own binders, and none of those around a use.
            graph.probed = Some(
                [home.clone(), if env.is_in_template() { env } else { home }.clone()]
                    .map(|env| store.scopes.origin(&env)),
            );
        }
        let (span, role) = (store.syntax.span(node), role(store.target(meaning)));
        self.note(span, role);
    }

    fn note_literal(&mut self, node: Node, env: &Env) {
        if let (store, Notes { graph: Some(graph), .. }, _) = self.parts() {
            graph.literals.push(store.syntax.span(node));
        }
        self.note_meaning(node, env, Role::Reference);
    }

    /// Notes that an import or an export names a binding.
    fn note_link(&mut self, node: Node, binding: BindingId) {
        if let (store, Notes { graph: Some(graph), .. }, _) = self.parts() {
            graph.links.push((store.syntax.span(node), store.target(Meaning::Bound(binding))));
        }
    }

    /// A second top-level definition of a name refers to the first.
    #[inline]
    fn note_binder(&mut self, node: Node, binding: BindingId) {
        let (store, Notes { graph: Some(_), .. }, _) = self.parts() else { return };
        let (span, first) = (store.syntax.span(node), store.scopes.binding(binding).span);
        self.note(
            span,
            if span == first { Role::Binder } else { Role::Reference(Target::Binder(first.start)) },
        );
    }

    /// Gives a role to every identifier of a datum.
    fn note_all(&mut self, datum: Node, env: &Env, role: fn(Target) -> Role) -> Walked<()> {
        if self.parts().1.graph.is_none() {
            return Ok(());
        }
        let (mut pending, mut labels) = (vec![datum], FxHashSet::default());
        let is_latent = matches!(role(Target::Binder(0)), Role::Latent(_));
        while let Some(node) = pending.pop() {
            self.charge(node)?;
            let (Store { syntax, .. }, notes, _) = self.parts();
            match syntax.kind(node) {
                Kind::Pair(..)
                    if is_latent
                        && notes.graph.as_mut().is_some_and(|graph| !graph.latent.insert(node)) => {
                }
                Kind::Pair(first, rest) => pending.extend([rest, first]),
                Kind::Vector(list) => pending.push(list),
                Kind::Shared(label) if labels.insert(label) => {
                    pending.push(syntax.shared[label as usize])
                }
                Kind::Seq(_) => pending.extend(syntax.atoms(node)),
                _ => self.note_meaning(node, env, role),
            }
        }
        Ok(())
    }
}

impl<M: super::Maker> super::Walk<'_, M> {
    /// Notes what is plain from the text of a transformer: its pattern variables and literals.
    pub fn note_rules(&mut self, rules: &Rules, form: Node) -> Walked<()> {
        let env = self.store.scopes.home(rules.origin).clone();
        let ellipsis =
            self.store.syntax.elements(form).nth(1).and_then(|node| self.store.syntax.ident(node));
        for node in self.store.syntax.atoms(form).collect::<Vec<_>>() {
            let Some(ident) = self.store.syntax.ident(node) else { continue };
            let is_literal = rules
                .literals
                .iter()
                .any(|&literal| self.store.syntax.ident(literal) == Some(ident));
            let is_ellipsis = ellipsis.map_or_else(
                || {
                    self.store.scopes.marker(&self.store.syntax, ident, &env)
                        == Some(Marker::Ellipsis)
                },
                |custom| custom == ident,
            );
            if is_ellipsis && !is_literal {
                self.note(self.store.syntax.span(node), Role::Ignored);
            }
        }
        for &literal in &rules.literals {
            self.note_literal(literal, &env);
        }
        for rule in &rules.rules {
            let Some((keyword, operands)) = self.store.syntax.pair(rule.pattern_node) else {
                continue;
            };
            self.note(self.store.syntax.span(keyword), Role::Ignored);
            for variable in &rule.variables {
                self.note(variable.span, Role::Binder);
                variable.uses.iter().for_each(|&span| {
                    self.note(span, Role::Reference(Target::Binder(variable.span.start)))
                });
            }
            for node in self.store.syntax.atoms(operands).collect::<Vec<_>>() {
                if rules.literals.iter().any(|&literal| {
                    self.store.syntax.ident(literal) == self.store.syntax.ident(node)
                }) {
                    self.note_literal(node, &env);
                } else if self
                    .store
                    .syntax
                    .ident(node)
                    .and_then(|ident| self.store.scopes.marker(&self.store.syntax, ident, &env))
                    == Some(Marker::Wildcard)
                {
                    self.note(self.store.syntax.span(node), Role::Spelled);
                }
            }
            self.note_all(rule.template_node, &env, Role::Latent)?;
        }
        Ok(())
    }
}
