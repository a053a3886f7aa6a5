//! Joins an expanded program and its expanded libraries into one program.

use super::Exports;
use crate::dialect::{self, Dialect};
use crate::forms::{Bound, Store};
use crate::hygiene::{BindingId, Denotation};
use crate::syntax::{Ident, Kind, Node, Span, limits};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Linked {
    /// Whether the source imports anything, so that the result must too.
    pub has_header: bool,
    /// That of the first built-in library that the program imports.
    first_dialect: Option<&'static dyn Dialect>,
    /// The libraries and interfaces that the checked files define.
    pub offers: Vec<(String, Exports)>,
    /// The top-level bindings, in the order in which they may keep their names.
    pub globals: Vec<BindingId>,
}

impl Linked {
    pub fn note_dialect(&mut self, dialect: &'static dyn Dialect) {
        let first = self.first_dialect.get_or_insert(dialect);
        if dialect.shares_forms_with().is_some_and(|report| report.name() == first.name()) {
            *first = dialect;
        }
    }

    pub fn dialect(&self) -> &'static dyn Dialect {
        self.first_dialect.unwrap_or(dialect::default())
    }

    pub fn claim(&mut self, defined: &[Bound], is_program: bool) {
        let bindings = defined.iter().filter_map(Bound::binding);
        let at = if is_program { 0 } else { self.globals.len() };
        self.globals.splice(at..at, bindings);
    }

    /// `libraries` are the bodies of the libraries, each after those that it imports.
    pub fn link(self, store: &mut Store, libraries: Vec<Node>, program: Vec<Node>) -> Vec<Node> {
        let base = self.dialect().habits().base_library;
        if !self.has_header && libraries.is_empty() && base.is_none() {
            return program;
        }
        let is_alone = libraries.is_empty();
        let forms = [libraries, program].concat();
        let mut taken = self.built_in_names(store, &forms);
        let mut imports: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for &name in &taken {
            let mut offered =
                [self.dialect()].into_iter().chain(dialect::reports()).flat_map(dialect::exports);
            if let Some((library, name)) =
                offered.find(|&(_, own)| own == store.syntax.names.text(name))
            {
                imports.entry(library).or_default().insert(name);
            }
        }
        for whole in dialect::all().filter_map(|dialect| dialect.habits().imported_whole) {
            let Some(names) = imports.get_mut(whole) else { continue };
            names.clear();
            let lists = dialect::with_library(whole).into_iter().flat_map(|(_, lists)| lists);
            let names = lists
                .flat_map(str::split_ascii_whitespace)
                .filter_map(|name| store.syntax.names.find(name));
            taken.extend(names.map(Ident::from));
        }
        self.rename_apart(store, taken, is_alone);
        // A script has the base library of its dialect without asking.
        imports.retain(|&library, _| Some(library) != base || self.has_header);
        let is_wanted = (self.has_header || base.is_some()) && !imports.is_empty();
        let header = is_wanted.then(|| self.header(store, imports));
        header.into_iter().chain(forms).collect()
    }

    /// The built-in names in some forms. Transformers and stencils use others, and are no part of them.
    fn built_in_names(&self, store: &Store, forms: &[Node]) -> FxHashSet<Ident> {
        let globals: FxHashSet<BindingId> = self.globals.iter().copied().collect();
        let atoms =
            forms.iter().flat_map(|&form| store.syntax.atoms(form)).take(limits::OUTPUT / 2);
        let built_in = |atom: Node| {
            let Kind::Variable(binding) = store.syntax.kind(atom) else { return None };
            let own = store.scopes.binding(binding);
            (own.span.is_none()
                && !own.is_placed
                && !own.ident.is_alias()
                && !globals.contains(&binding))
            .then_some(own.ident)
        };
        atoms.filter_map(built_in).collect()
    }

    /// Has each top-level variable printed under another name if its own is taken.
    fn rename_apart(&self, store: &mut Store, mut taken: FxHashSet<Ident>, is_alone: bool) {
        let mut seen = FxHashSet::default();
        for &id in self.globals.iter().filter(|&&id| seen.insert(id)) {
            let binding = store.scopes.binding_mut(id);
            if binding.denotation == Denotation::Variable {
                // With no library's code beside it, a program can define a built-in name again.
                let may_share = binding.is_redefinition && is_alone;
                binding.renamed |= !taken.insert(binding.ident) && !may_share;
            }
        }
    }

    /// One form that imports just these names of these libraries.
    fn header(
        &self,
        Store { syntax, .. }: &mut Store,
        imports: BTreeMap<&str, BTreeSet<&str>>,
    ) -> Node {
        let mut all = Vec::new();
        for (library, names) in imports {
            let library: Vec<Node> =
                library.split(' ').map(|part| syntax.id(part, Span::NONE)).collect();
            let names = names.into_iter().map(|name| syntax.id(name, Span::NONE)).collect();
            all.push((syntax.list(&library, Span::NONE), names));
        }
        self.dialect().header(syntax, &all)
    }
}
