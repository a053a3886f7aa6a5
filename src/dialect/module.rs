//! Libraries and their imports, in terms that no dialect owns.

use crate::syntax::{Node, Syntax};

/// A library's name, without its version.
pub struct Name {
    pub node: Node,
    pub parts: Vec<String>,
}

impl Name {
    pub fn of(syntax: &Syntax, node: Node) -> Option<Name> {
        let parts = syntax.to_vec(node)?.into_iter().take_while(|&part| !syntax.is_list(part));
        let parts = parts.map(|part| {
            syntax
                .name(part)
                .map(str::to_owned)
                .or_else(|| syntax.value(part).map(ToString::to_string))
        });
        Some(Name {
            node,
            parts: parts.collect::<Option<Vec<_>>>().filter(|parts| !parts.is_empty())?,
        })
    }

    /// The key by which a file is known to define it. Some systems call `(srfi 1)` `(srfi srfi-1)`.
    pub fn plain_key(&self) -> String {
        self.key().replace("srfi srfi-", "srfi ")
    }

    /// `(srfi :1)` and `(srfi 1)` are one library.
    pub fn key(&self) -> String {
        self.parts.iter().map(|part| part.trim_start_matches(':')).collect::<Vec<_>>().join(" ")
    }
}

/// The header of a module whose body is the rest of its file.
#[derive(Default)]
pub struct Module {
    pub clauses: Vec<ModuleClause>,
    /// Whether it does without the base library of its dialect.
    pub is_pure: bool,
    /// Whether it passes on names that it imports.
    pub re_exports: bool,
    /// Whether all that it loads as it runs are procedures of its system.
    pub loads_only_primitives: bool,
}

pub enum ModuleClause {
    Import(Import),

    /// Each name in the module, and the name that it is exported under.
    Export(Vec<(Node, Node)>),
}

/// A declaration of `define-library` that a system adds.
#[derive(Clone, Copy)]
pub enum Declaration {
    /// As `begin`.
    Body,
    /// It takes in compiled code, which may define any variable and no macro.
    Compiled,
    /// The library is the one that it names, under another name.
    Alias,
}

pub struct Import {
    /// The whole of it, as it is written.
    pub form: Node,
    pub library: Option<Name>,
    pub filters: Vec<Filter>,
    /// Whether the program may run without the library.
    pub is_optional: bool,
}

/// What an import does to the names of its library.
pub enum Filter {
    /// Each old name that is kept, with its new one.
    Select(Vec<(Node, Node)>),
    Hide(Vec<Node>),
    Prefix(String),
    /// A procedure renames them.
    Unknown,
}
