//! Joins an expanded program and its expanded libraries into one program.

use super::Exports;
use super::dialect::{Dialect, R6RS, R7RS};
use crate::scope::{BindingId, Bound, Denotation, Resolver};
use crate::syntax::{Node, Span, limits};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Linked {
    /// The bodies of the libraries, each after those that it imports.
    pub forms: Vec<Node>,
    /// Whether the source imports anything, so that the result must too.
    pub has_header: bool,
    dialect: Option<&'static Dialect>,
    /// The libraries and interfaces that the checked files define.
    pub offers: Vec<(String, Exports)>,
    /// The top-level bindings, in the order in which they may keep their names.
    pub globals: Vec<BindingId>,
}

impl Linked {
    pub fn note_dialect(&mut self, dialect: &'static Dialect) {
        self.dialect.get_or_insert(dialect);
    }

    pub fn claim(&mut self, defined: &[Bound], is_program: bool) {
        let bindings =
            defined.iter().filter_map(|bound| if let Bound::Name(_, binding) = bound { Some(*binding) } else { None });
        let at = if is_program { 0 } else { self.globals.len() };
        self.globals.splice(at..at, bindings);
    }

    pub fn link(self, resolver: &mut Resolver, program: Vec<Node>) -> Vec<Node> {
        if !self.has_header && self.forms.is_empty() {
            return program;
        }
        let globals: FxHashSet<BindingId> = self.globals.iter().copied().collect();
        // Transformers use names too, and are no part of the result.
        let atoms = self
            .forms
            .iter()
            .chain(&program)
            .filter(|_| resolver.phases.has_procedures)
            .flat_map(|&form| resolver.syntax.atoms(form));
        let printed: FxHashSet<Node> = atoms.take(limits::OUTPUT / 2).collect();
        let is_used = |binding: &BindingId| {
            let node = resolver.scopes.binding(*binding).node;
            node != Node::NIL && (!resolver.phases.has_procedures || printed.contains(&node))
        };
        let is_built_in = |binding: &BindingId| {
            resolver.scopes.binding(*binding).span.is_none()
                && !resolver.scopes.binding(*binding).is_placed
                && !globals.contains(binding)
        };
        let built_in: FxHashSet<BindingId> =
            (0..resolver.scopes.bindings.len() as BindingId).filter(is_used).filter(is_built_in).collect();
        let mut taken: FxHashSet<_> = built_in.iter().map(|&binding| resolver.scopes.binding(binding).ident).collect();
        let mut seen = FxHashSet::default();
        for &id in self.globals.iter().filter(|&&id| seen.insert(id)) {
            let binding = resolver.scopes.binding_mut(id);
            binding.renamed |= binding.denotation == Denotation::Variable && !taken.insert(binding.ident);
        }
        let mut libraries: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for name in built_in.iter().map(|&binding| resolver.syntax.names.text(resolver.scopes.binding(binding).ident)) {
            if let Some(library) =
                self.dialect.into_iter().chain([&R7RS, &R6RS]).find_map(|dialect| dialect.provider(name))
            {
                libraries.entry(library).or_default().push(name.to_owned());
            }
        }
        let syntax = &mut resolver.syntax;
        let mut header = vec![syntax.id("import", Span::NONE)];
        for (library, mut names) in libraries {
            names.sort_unstable();
            names.dedup();
            let library: Vec<Node> = library.split(' ').map(|part| syntax.id(part, Span::NONE)).collect();
            let mut set = vec![syntax.id("only", Span::NONE), syntax.list(&library, Span::NONE)];
            set.extend(names.iter().map(|name| syntax.id(name, Span::NONE)));
            header.push(syntax.list(&set, Span::NONE));
        }
        let header = (self.has_header && header.len() > 1).then(|| syntax.list(&header, Span::NONE));
        header.into_iter().chain(self.forms).chain(program).collect()
    }
}
