//! Names that a program depends on in a way that its binding graph does not show.
//!
//! Nothing is claimed about a renaming from such a name, or to it.

use super::{Denotation, Graph, Macro, Resolver, Status};
use crate::syntax::Ident;
use rustc_hash::FxHashSet;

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

impl Macro {
    /// Whether some use may give the names in its templates other roles than they are known to have.
    pub fn has_open_templates(&self) -> bool {
        self.unsaid.calls || !matches!(self.status, Status::Verified | Status::Inferred)
    }
}

impl Resolver {
    /// Doubts the templates of the macros that are named in forms which could not be read.
    pub fn doubt_unread_uses(&mut self) {
        let Some(unread) =
            self.graph.as_ref().map(Graph::opaque_targets).filter(|unread| !unread.is_empty())
        else {
            return;
        };
        let parameters: FxHashSet<_> = self
            .macros
            .iter()
            .filter(|own| own.parameter.is_some() && unread.contains(&own.span.start))
            .map(|own| self.syntax.names.symbol(own.name))
            .collect();
        // The transformers of a parameter have aliases of its name.
        let is_unread = |own: &Macro| {
            unread.contains(&own.span.start)
                || parameters.contains(&self.syntax.names.symbol(own.name))
        };
        let mut pending: Vec<usize> =
            (0..self.macros.len()).filter(|&at| is_unread(&self.macros[at])).collect();
        let mut seen = FxHashSet::from_iter(pending.iter().copied());
        while let Some(used) = pending.pop().map(|at| &self.macros[at]) {
            let Some(rules) =
                used.rules().filter(|_| used.has_open_templates() && !used.is_built_in)
            else {
                continue;
            };
            let home = self.scopes.origins[rules.origin.0 as usize].clone();
            for &name in rules.rules.iter().flat_map(|rule| &rule.introduced) {
                self.doubt(name, Doubt::InUnreadUse);
                if let (Denotation::Macro(id), _) =
                    self.scopes.denotation(&self.syntax, name, &home)
                {
                    pending.extend(seen.insert(id.index()).then_some(id.index()));
                }
            }
        }
    }
    pub fn doubt(&mut self, name: Ident, doubt: Doubt) {
        if let Some(graph) = &mut self.graph {
            graph.doubts.entry(self.syntax.names.symbol(name)).or_insert(doubt);
        }
    }
}
