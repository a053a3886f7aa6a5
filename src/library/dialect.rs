//! The libraries that are built in.

use super::{Exports, Loader};
use crate::scope::{
    Binding, Bound, Core, Denotation, Directive, Doubt, Env, Graph, Prelude, Resolver, Splicing,
    sections,
};
use crate::syntax::Notation;
use rustc_hash::FxHashSet;
use std::sync::LazyLock;

/// The standard libraries of one report or system.
pub struct Dialect {
    name: &'static str,
    table: &'static str,
    /// Adds the keywords that differ from R7RS to a frame.
    install: fn(&mut Resolver, &Env),
    pub notation: Notation,
}

pub const R7RS: Dialect =
    Dialect { name: "r7rs", table: Prelude::R7RS, install: |_, _| {}, notation: Notation::R7RS };
pub const R6RS: Dialect = Dialect {
    name: "r6rs",
    table: include_str!("dialects/r6rs.txt"),
    install: install_r6rs,
    notation: Notation::R6RS,
};

const CHEZ: Dialect = Dialect {
    name: "r6rs",
    table: include_str!("dialects/chez.txt"),
    install: install_r6rs,
    notation: Notation::R6RS,
};
pub const GUILE: Dialect = Dialect {
    name: "guile",
    table: include_str!("dialects/guile.txt"),
    install: super::guile::install,
    notation: Notation::GUILE,
};

/// The libraries of R6RS that `(rnrs)` leaves out.
const SEPARATE: [&str; 4] =
    ["rnrs eval", "rnrs mutable-pairs", "rnrs mutable-strings", "rnrs r5rs"];

/// The key under which the R6RS frame keeps the primitive that `Directive::Record` yields.
pub const RECORD: &str = "define-record-type in full";

fn install_r6rs(resolver: &mut Resolver, frame: &Env) {
    for name in [
        "fields",
        "mutable",
        "immutable",
        "parent",
        "protocol",
        "sealed",
        "opaque",
        "nongenerative",
        "parent-rtd",
    ] {
        resolver.built_in_from(&resolver.prelude.all.clone(), name, Denotation::Auxiliary);
    }
    resolver.install_let_syntax(frame, Splicing::Always);
    resolver.install_primitives(frame, "<R6RS forms>", include_str!("dialects/r6rs.bsig"));
    let primitive = resolver.built_in_from(frame, "define-record-type", Denotation::Unknown);
    let (name, key) =
        (resolver.scopes.binding(primitive).ident, resolver.syntax.names.intern(RECORD).into());
    let directive = resolver.scopes.add(
        name,
        Default::default(),
        Denotation::Core(Core::Directive(Directive::Record)),
    );
    frame.insert(&mut resolver.syntax, key, primitive);
    frame.insert(&mut resolver.syntax, name, directive);
}

/// A script runs in some system that has more names than the script is known to see. A use of such a
/// name before its definition may mean the system's.
pub fn doubt_names_of_hosts(resolver: &mut Resolver, defined: &[Bound]) {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        let lists = [&R6RS, &CHEZ, &GUILE].into_iter().flat_map(|dialect| sections(dialect.table));
        lists
            .flat_map(|(_, names)| names.split_ascii_whitespace())
            .map(|name| name.trim_start_matches('\''))
            .collect()
    });
    let Some(ahead) =
        resolver.graph.as_ref().filter(|_| !defined.is_empty()).map(Graph::referred_ahead)
    else {
        return;
    };
    for binding in defined.iter().filter_map(Bound::binding) {
        let Binding { ident, span, .. } = *resolver.scopes.binding(binding);
        if ahead.contains(&span.start) && NAMES.contains(resolver.syntax.names.text(ident)) {
            resolver.doubt(ident, Doubt::UsedBeforeRedefinition);
        }
    }
}

impl Dialect {
    /// The dialect that has a library, and the lists of its names.
    pub fn with_library(name: &str) -> Option<(&'static Dialect, Vec<&'static str>)> {
        if name == "chezscheme" {
            return Some((
                &CHEZ,
                sections(R6RS.table).chain(sections(CHEZ.table)).map(|(_, names)| names).collect(),
            ));
        }
        [&R6RS, &R7RS, &GUILE].into_iter().find_map(|dialect| {
            let is_part = |own: &str| {
                own == name
                    || (name == "rnrs" && own.starts_with("rnrs") && !SEPARATE.contains(&own))
            };
            let lists: Vec<&str> = sections(dialect.table)
                .filter(|(own, _)| is_part(own))
                .map(|(_, names)| names)
                .collect();
            (!lists.is_empty()).then_some((dialect, lists))
        })
    }

    pub fn is_guile(&self) -> bool {
        self.name == GUILE.name
    }

    /// The first of its libraries that exports a name.
    pub fn provider(&self, name: &str) -> Option<&'static str> {
        let mut libraries = sections(self.table);
        libraries
            .find(|(_, names)| {
                names.split_ascii_whitespace().any(|own| own.trim_start_matches('\'') == name)
            })
            .map(|(library, _)| library)
    }
}

impl Loader {
    /// The frame of a dialect's built-in names.
    pub(super) fn dialect(&self, resolver: &mut Resolver, dialect: &Dialect) -> Env {
        if let Some(frame) = self.state.borrow().dialects.get(dialect.name) {
            return frame.clone();
        }
        let frame = Env::top(Some(&resolver.prelude.all));
        (dialect.install)(resolver, &frame);
        self.state.borrow_mut().dialects.insert(dialect.name, frame.clone());
        frame
    }

    /// What a file with no header sees.
    pub(super) fn script_frame(&self, resolver: &mut Resolver) -> Env {
        let mut state = self.state.borrow_mut();
        let frame = state
            .dialects
            .entry("script")
            .or_insert_with(|| Env::top(Some(&resolver.prelude.standard)));
        resolver.install_let_syntax(frame, Splicing::IfPossible);
        frame.clone()
    }

    pub(super) fn built_in_library(&self, resolver: &mut Resolver, name: &str) -> Option<Exports> {
        let (dialect, lists) = Dialect::with_library(name)?;
        let (frame, shared) = (self.dialect(resolver, dialect), resolver.prelude.all.clone());
        self.state.borrow_mut().linked.note_dialect(dialect);
        let export = |entry: &str| {
            let (name, denotation) = entry
                .strip_prefix('\'')
                .map_or((entry, Denotation::Variable), |name| (name, Denotation::Unknown));
            let symbol = resolver.syntax.names.intern(name);
            let home = if denotation == Denotation::Variable { &shared } else { &frame };
            (
                symbol,
                frame
                    .get(symbol.into())
                    .unwrap_or_else(|| resolver.built_in_from(home, name, denotation)),
            )
        };
        Some(Exports {
            names: lists
                .iter()
                .flat_map(|names| names.split_ascii_whitespace())
                .map(export)
                .collect(),
            is_open: false,
        })
    }
}
