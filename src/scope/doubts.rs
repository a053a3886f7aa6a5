//! Names that a program depends on in a way that its binding graph does not show.
//!
//! Nothing is claimed about a renaming from such a name, or to it.

use super::Resolver;
use crate::syntax::Ident;

#[derive(Clone, Copy)]
pub enum Doubt {
    UsedBeforeRedefinition,
    DefinedAgain,
    MadeUp,
    Spliced,
    TypeAndField,
    Included,
}

impl Doubt {
    pub fn reason(self) -> &'static str {
        match self {
            Doubt::UsedBeforeRedefinition => {
                "this name is built in or imported, and is used before the program defines it again"
            }
            Doubt::DefinedAgain => {
                "this name is defined where it is imported or defined already, which some systems refuse"
            }
            Doubt::MadeUp => "a transformer makes up an identifier with this name",
            Doubt::Spliced => "a `let-syntax` defines this name in its body, and systems differ on its scope",
            Doubt::Included => "an included file refers to this name",
            Doubt::TypeAndField => "a record type and its field share this name, which Guile confuses",
        }
    }
}

impl Resolver {
    pub fn doubt(&mut self, name: Ident, doubt: Doubt) {
        if let Some(graph) = &mut self.graph {
            graph.doubts.entry(self.syntax.names.symbol(name)).or_insert(doubt);
        }
    }
}
