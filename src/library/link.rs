//! Joins an expanded program and its expanded libraries into one program.

use super::Exports;
use super::dialect::{Dialect, R6RS, R7RS};
use crate::scope::{BindingId, Bound, Denotation, Resolver};
use crate::syntax::{Ident, Kind, Node, Notation, Span, Syntax, Value, limits};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// Guile's version lacks `fields` and its kin, and takes them unbound. So they cannot be asked for by name.
const IMPORTED_WHOLE: &str = "rnrs records syntactic";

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

    pub fn notation(&self) -> Notation {
        self.dialect.map_or(Notation::R7RS, |dialect| dialect.notation)
    }

    pub fn claim(&mut self, defined: &[Bound], is_program: bool) {
        let bindings = defined.iter().filter_map(Bound::binding);
        let at = if is_program { 0 } else { self.globals.len() };
        self.globals.splice(at..at, bindings);
    }

    pub fn link(self, resolver: &mut Resolver, program: Vec<Node>) -> Vec<Node> {
        let is_guile = self.dialect.is_some_and(Dialect::is_guile);
        if !self.has_header && self.forms.is_empty() && !is_guile {
            return program;
        }
        let globals: FxHashSet<BindingId> = self.globals.iter().copied().collect();
        // Transformers and stencils use names too, and are no part of the result.
        let atoms = self.forms.iter().chain(&program).flat_map(|&form| resolver.syntax.atoms(form));
        let mut is_printed = vec![false; resolver.scopes.bindings.len()];
        for atom in atoms.take(limits::OUTPUT / 2) {
            if let Kind::Variable(binding) = resolver.syntax.kind(atom) {
                is_printed[binding as usize] = true;
            }
        }
        let is_used = |binding: &BindingId| is_printed[*binding as usize];
        let is_built_in = |binding: &BindingId| {
            let own = resolver.scopes.binding(*binding);
            own.span.is_none()
                && !own.is_placed
                && !own.ident.is_alias()
                && !globals.contains(binding)
        };
        let built_in: FxHashSet<BindingId> = (0..resolver.scopes.bindings.len() as BindingId)
            .filter(is_used)
            .filter(is_built_in)
            .collect();
        let mut taken: FxHashSet<_> =
            built_in.iter().map(|&binding| resolver.scopes.binding(binding).ident).collect();
        let mut libraries: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for name in built_in
            .iter()
            .map(|&binding| resolver.syntax.names.text(resolver.scopes.binding(binding).ident))
        {
            if let Some(library) = self
                .dialect
                .into_iter()
                .chain([&R7RS, &R6RS])
                .find_map(|dialect| dialect.provider(name))
            {
                libraries.entry(library).or_default().push(name.to_owned());
            }
        }
        if libraries.contains_key(IMPORTED_WHOLE) {
            let lists =
                Dialect::with_library(IMPORTED_WHOLE).into_iter().flat_map(|(_, lists)| lists);
            let names = lists
                .flat_map(str::split_ascii_whitespace)
                .filter_map(|name| resolver.syntax.names.find(name));
            taken.extend(names.map(Ident::from));
        }
        let mut seen = FxHashSet::default();
        for &id in self.globals.iter().filter(|&&id| seen.insert(id)) {
            let binding = resolver.scopes.binding_mut(id);
            if binding.denotation != Denotation::Variable {
                continue;
            }
            // With no library's code beside it, a program can define a built-in name again as its source does.
            let may_share = binding.is_redefinition && self.forms.is_empty();
            binding.renamed |= !taken.insert(binding.ident) && !may_share;
        }
        // A Guile script has Guile's core without asking.
        libraries.retain(|&library, _| library != "guile" || !is_guile || self.has_header);
        let is_wanted = (self.has_header || is_guile) && !libraries.is_empty();
        let header = is_wanted.then(|| header(&mut resolver.syntax, libraries, is_guile));
        header.into_iter().chain(self.forms).chain(program).collect()
    }
}

/// One form that imports just these names of these libraries.
fn header(syntax: &mut Syntax, libraries: BTreeMap<&str, Vec<String>>, is_guile: bool) -> Node {
    let mut header = vec![syntax.id(if is_guile { "use-modules" } else { "import" }, Span::NONE)];
    for (library, mut names) in libraries {
        let is_whole = library == IMPORTED_WHOLE;
        names.sort_unstable();
        names.dedup();
        let library: Vec<Node> =
            library.split(' ').map(|part| syntax.id(part, Span::NONE)).collect();
        let library = syntax.list(&library, Span::NONE);
        let names: Vec<Node> = names.iter().map(|name| syntax.id(name, Span::NONE)).collect();
        if is_whole {
            header.push(library);
            continue;
        }
        let set = if is_guile {
            vec![
                library,
                syntax.constant(Value::Other("#:select".into()), Span::NONE),
                syntax.list(&names, Span::NONE),
            ]
        } else {
            [&[syntax.id("only", Span::NONE), library], &names[..]].concat()
        };
        header.push(syntax.list(&set, Span::NONE));
    }
    syntax.list(&header, Span::NONE)
}
