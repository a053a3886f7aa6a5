//! The binding graph: the role of each identifier that somebody wrote.
//!
//! Roles are kept by source position. Expansion shares the user's code, so an identifier that an
//! untyped macro copies into two places simply has two roles (§1.4.2).

use super::{BindingId, Doubt, Env, Resolver, Walk};
use crate::rules::{Marker, Rules};
use crate::syntax::{Ident, Kind, Meaning, Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a reference points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    /// The binder that starts at this position.
    Binder(u32),
    /// A name that is built in, or free.
    Global(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Binder,
    Reference(Target),
    /// Its spelling is part of the program's meaning.
    Spelled,
    /// Nothing reads it: the keyword of a pattern, or a custom ellipsis.
    Ignored,
    /// It lies in a form that could not be read. As a reference it would point here.
    Opaque(Target),
    /// It lies in a template or an untyped use. This counts only if it gets no other role.
    Latent(Target),
}

#[derive(Clone, Default)]
pub struct Graph {
    occurrences: Vec<(Span, Role)>,
    /// The uses that had to be expanded to learn their scope.
    pub expanded: Vec<Span>,
    /// The names in import and export lists, with the bindings that they pass on.
    pub links: Vec<(Span, Target)>,
    /// What imports put before names.
    pub prefixes: Vec<String>,
    /// The identifiers that are, or match, a literal.
    pub literals: Vec<Span>,
    /// The binders of the keywords whose uses could not be read.
    pub(super) unread_keywords: Vec<u32>,
    pub doubts: FxHashMap<Symbol, Doubt>,
    /// The forms whose identifiers all have a latent role already.
    latent: FxHashSet<Node>,
}

impl Graph {
    fn add(&mut self, span: Span, role: Role) {
        if self.occurrences.len() == self.occurrences.capacity() && self.occurrences.len() > 1 << 22
        {
            self.finish();
            self.occurrences.reserve(self.occurrences.len());
        }
        self.occurrences.push((span, role));
    }

    pub fn absorb(&mut self, other: &Graph) {
        other.occurrences.iter().for_each(|&(span, role)| self.add(span, role));
        self.expanded.extend(&other.expanded);
        self.literals.extend(&other.literals);
        self.doubts.extend(&other.doubts);
        self.unread_keywords.extend(&other.unread_keywords);
    }

    /// Puts the occurrences in order. The queries below need that.
    pub fn finish(&mut self) {
        self.occurrences.sort_by_key(|&(span, _)| span.start);
        for same in self.occurrences.chunk_by_mut(|a, b| a.0.start == b.0.start) {
            same.sort_unstable();
        }
        self.occurrences.dedup();
    }

    /// The occurrences that start within a span, in order.
    pub fn within(&self, span: Span) -> &[(Span, Role)] {
        let from = self.occurrences.partition_point(|(own, _)| own.start < span.start);
        let rest = &self.occurrences[from..];
        &rest[..rest.partition_point(|(own, _)| own.start < span.end)]
    }

    /// The occurrences of one identifier. `cursor` makes a search from left to right take no time.
    pub fn at(&self, start: u32, cursor: &mut usize) -> &[(Span, Role)] {
        if self.occurrences.get(*cursor).is_none_or(|(own, _)| own.start != start) {
            *cursor = self.occurrences.partition_point(|(own, _)| own.start < start);
        }
        let rest = &self.occurrences[*cursor..];
        let count = rest.iter().take_while(|(own, _)| own.start == start).count();
        *cursor += count;
        &rest[..count]
    }

    /// The identifiers in untyped uses that are bound in more ways than one (§1.4.2).
    pub fn exotic(&self, within: Span) -> impl Iterator<Item = Span> {
        let is_exotic = |all: &&[(Span, Role)]| {
            Graph::effective(all)
                .filter(|role| matches!(role, Role::Binder | Role::Reference(_)))
                .count()
                > 1
                && self.expanded.iter().any(|whole| whole.contains(all[0].0))
        };
        self.within(within)
            .chunk_by(|a, b| a.0.start == b.0.start)
            .filter(is_exotic)
            .map(|all| all[0].0)
    }

    /// The binders that the names in unread forms may refer to.
    pub fn opaque_targets(&self) -> FxHashSet<u32> {
        let target = |&(_, role): &(Span, Role)| {
            if let Role::Opaque(Target::Binder(start)) = role { Some(start) } else { None }
        };
        self.occurrences
            .iter()
            .filter_map(target)
            .chain(self.unread_keywords.iter().copied())
            .collect()
    }

    /// The binders that something earlier in the text refers to.
    pub fn referred_ahead(&self) -> FxHashSet<u32> {
        let ahead = |&(span, role): &(Span, Role)| match role {
            Role::Reference(Target::Binder(start)) if span.start < start => Some(start),
            _ => None,
        };
        self.occurrences.iter().filter_map(ahead).collect()
    }

    /// The roles that count, out of those of one identifier.
    pub fn effective(all: &[(Span, Role)]) -> impl Iterator<Item = Role> + Clone {
        let is_read = all.iter().any(|(_, role)| !matches!(role, Role::Latent(_)));
        let is_binder = all.iter().any(|(_, role)| *role == Role::Binder);
        let counts = move |&&(span, role): &&(Span, Role)| match role {
            Role::Latent(_) => !is_read,
            // `letrec` may put its binder where a reference belongs.
            Role::Reference(Target::Binder(start)) => !(is_binder && start == span.start),
            _ => true,
        };
        all.iter().filter(counts).map(|&(_, role)| role)
    }
}

impl Resolver {
    pub fn target(&self, meaning: Meaning) -> Target {
        match meaning {
            Meaning::Free(symbol) => Target::Global(symbol),
            Meaning::Bound(binding) => match self.scopes.binding(binding) {
                binding if binding.span.is_none() => {
                    Target::Global(self.syntax.names.symbol(binding.ident))
                }
                binding => Target::Binder(binding.span.start),
            },
        }
    }

    #[inline]
    pub fn note(&mut self, span: Span, role: Role) {
        if let Some(graph) = self.graph.as_mut().filter(|_| !span.is_none()) {
            graph.add(span, role);
        }
    }

    /// Notes what `node` refers to in `env`, if it is an identifier.
    #[inline]
    pub fn note_meaning(&mut self, node: Node, env: &Env, role: fn(Target) -> Role) {
        if let (Some(_), Some(ident)) = (&self.graph, self.syntax.ident(node)) {
            self.note_probe(ident, env);
            let target = self.target(self.scopes.meaning(&self.syntax, ident, env));
            self.note(self.syntax.span(node), role(target));
        }
    }

    pub fn note_literal(&mut self, node: Node, env: &Env) {
        self.graph.iter_mut().for_each(|graph| graph.literals.push(self.syntax.span(node)));
        self.note_meaning(node, env, Role::Reference);
    }

    /// Notes that an import or an export names a binding.
    pub fn note_link(&mut self, node: Node, binding: BindingId) {
        let link = (self.syntax.span(node), self.target(Meaning::Bound(binding)));
        self.graph.iter_mut().for_each(|graph| graph.links.push(link));
    }

    /// Keeps the environment of the identifier that an editor asks about.
    #[inline]
    pub(super) fn note_probe(&mut self, ident: Ident, env: &Env) {
        if let Some((_, found)) =
            self.probe.as_mut().filter(|(probe, _)| *probe == self.syntax.names.symbol(ident))
        {
            let home = self.scopes.resolve(&self.syntax, ident, env).err().unwrap_or(env);
            *found = Some(if self.proof.is_some() {
                (env.clone(), home.clone())
            } else {
                (home.clone(), home.clone())
            });
        }
    }

    /// Gives a role to every identifier of a datum.
    pub fn note_all(&mut self, datum: Node, env: &Env, role: fn(Target) -> Role) -> Walk<()> {
        let (mut pending, mut labels) =
            (Vec::from_iter(self.graph.as_ref().map(|_| datum)), FxHashSet::default());
        let is_latent = matches!(role(Target::Binder(0)), Role::Latent(_));
        while let Some(node) = pending.pop() {
            self.charge(node)?;
            match self.syntax.kind(node) {
                Kind::Pair(..)
                    if is_latent
                        && self.graph.as_mut().is_some_and(|graph| !graph.latent.insert(node)) => {}
                Kind::Pair(first, rest) => pending.extend([rest, first]),
                Kind::Vector(list) => pending.push(list),
                Kind::Shared(label) if labels.insert(label) => {
                    pending.push(self.syntax.shared[label as usize])
                }
                Kind::Seq(_) => pending.extend(self.syntax.atoms(node)),
                _ => self.note_meaning(node, env, role),
            }
        }
        Ok(())
    }

    /// Notes what is plain from the text of a transformer: its pattern variables and literals.
    pub(super) fn note_rules(&mut self, rules: &Rules, form: Node) -> Walk<()> {
        let env = self.scopes.origins[rules.origin.0 as usize].clone();
        let ellipsis = self.syntax.elements(form).nth(1).and_then(|node| self.syntax.ident(node));
        for node in self.syntax.atoms(form).collect::<Vec<_>>() {
            let Some(ident) = self.syntax.ident(node) else { continue };
            let is_literal =
                rules.literals.iter().any(|&literal| self.syntax.ident(literal) == Some(ident));
            let is_ellipsis = ellipsis.map_or_else(
                || self.scopes.marker(&self.syntax, ident, &env) == Some(Marker::Ellipsis),
                |custom| custom == ident,
            );
            if is_ellipsis && !is_literal {
                self.note(self.syntax.span(node), Role::Ignored);
            }
        }
        for &literal in &rules.literals {
            self.note_literal(literal, &env);
        }
        for rule in &rules.rules {
            let Some((keyword, operands)) = self.syntax.pair(rule.pattern_node) else { continue };
            self.note(self.syntax.span(keyword), Role::Ignored);
            for variable in &rule.variables {
                self.note(variable.span, Role::Binder);
                variable.uses.iter().for_each(|&span| {
                    self.note(span, Role::Reference(Target::Binder(variable.span.start)))
                });
            }
            for node in self.syntax.atoms(operands).collect::<Vec<_>>() {
                if rules
                    .literals
                    .iter()
                    .any(|&literal| self.syntax.ident(literal) == self.syntax.ident(node))
                {
                    self.note_literal(node, &env);
                } else if self
                    .syntax
                    .ident(node)
                    .and_then(|ident| self.scopes.marker(&self.syntax, ident, &env))
                    == Some(Marker::Wildcard)
                {
                    self.note(self.syntax.span(node), Role::Spelled);
                }
            }
            self.note_all(rule.template_node, &env, Role::Latent)?;
        }
        Ok(())
    }
}
