//! The binding graph: the role of each identifier that somebody wrote.
//!
//! Roles are kept by source position. Expansion shares the user's code, so an identifier that an
//! untyped macro copies into two places simply has two roles (§1.4.2).

use crate::syntax::{Node, Origin, Span, Symbol};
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
    pub unread_keywords: Vec<u32>,
    pub doubts: FxHashMap<Symbol, Doubt>,
    /// The forms whose identifiers all have a latent role already.
    pub(super) latent: FxHashSet<Node>,
    /// A name that marks a place in the text, which an editor asks about.
    pub probe: Option<Symbol>,
    /// The environments in which the probe was written, and in which it came to stand.
    pub probed: Option<[Origin; 2]>,
}

impl Graph {
    pub(super) fn add(&mut self, span: Span, role: Role) {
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

/// Why a program depends on a name in a way that its graph does not show. Nothing is claimed about a
/// renaming from such a name, or to it.
#[derive(Clone, Copy)]
pub enum Doubt {
    UsedBeforeRedefinition,
    DefinedAgain,
    MadeUp,
    Spliced,
    TypeAndField,
    TypeAndKeyword,
    GuardLiteral,
    Included,
    InUnreadUse,
    DefinedUnread,
    InModule,
    Quoted,
}

impl Doubt {
    pub fn reason(self) -> &'static str {
        match self {
            Doubt::UsedBeforeRedefinition => {
                "this name is built in or imported, and is used before the program defines it again"
            }
            Doubt::DefinedAgain => {
                "this name is defined where it is imported or defined already, and systems differ on that"
            }
            Doubt::MadeUp => "a transformer makes up an identifier with this name",
            Doubt::Spliced => {
                "a `let-syntax` defines this name in its body, and systems differ on its scope"
            }
            Doubt::InUnreadUse => {
                "a template has this name, and a use of its macro lies in code whose scope is not known"
            }
            Doubt::DefinedUnread => "a form whose scope is not known may define this name",
            Doubt::InModule => "a module exports this name, and its importers go by the spelling",
            Doubt::Quoted => "the program reaches a top-level variable by this name as it runs",
            Doubt::GuardLiteral => {
                "systems differ on what `guard` does when its variable has this name"
            }
            Doubt::Included => "an included file refers to this name",
            Doubt::TypeAndField => {
                "a record type and its field share this name, which Guile confuses"
            }
            Doubt::TypeAndKeyword => {
                "a record type takes this name from a keyword, which Guile may refuse"
            }
        }
    }
}
