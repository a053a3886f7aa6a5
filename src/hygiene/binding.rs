//! What an identifier can be bound to.

use super::Moment;
use crate::syntax::{Ident, Node, Origin, Span};

pub type BindingId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MacroId(u32);

impl MacroId {
    pub fn of(index: usize) -> MacroId {
        MacroId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The forms that no signature can describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Core {
    Begin,
    DefineSyntax,
    LetSyntax {
        recursive: bool,
        splicing: Splicing,
    },
    /// What `define-syntax-parameter` wraps its transformer in.
    Parameter,
    Parameterize,
    SyntaxRules,
    /// A `syntax-rules` whose rules may have a test between the pattern and the template.
    RulesWithFenders,
    SyntaxError,
    Quasiquote,
    Unquote,
    UnquoteSplicing,
    SyntaxCase,
    Syntax,
    Quasisyntax,
    /// The `syntax-lambda` of `es-transformer`.
    SyntaxLambda,

    MakeModule,
    /// A form that names a binding of another module.
    Remote,
    Directive(Directive),
    /// An expression whose operands are passed over.
    Unread,
    Scoping(Scoping),
    /// The name of a local module. The frame holds what it exports.
    Interface(Origin),
}

/// The forms that decide which names a body has, and in which phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scoping {
    Module,
    /// A program that sees only what it imports.
    Program,
    Import,
    Export,
    /// It names what exported macros may refer to.
    IndirectExport,
    Alias,
    Meta,
    MetaCond,
    EvalWhen,
    Property,
    /// `(_ form (keyword ...) (variable ...))`: the form is passed over, and defines just these.
    Declares,
}

/// Whether the body of a `let-syntax` is part of the body around it, or a scope of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splicing {
    /// As in R6RS.
    Always,
    /// As in R7RS. A body that ends in a definition can only be meant to be spliced.
    IfNeeded,
    /// In a script, which may be meant for either: wherever R6RS could splice it.
    IfPossible,
}

/// The forms that a later stage replaces by others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Include {
        fold_case: bool,
    },
    CondExpand,
    Import,
    /// One set of an import within a body, which may name a local module.
    ImportSet,
    Library,
    /// `begin-for-syntax`.
    ForSyntax,
    /// Adds to the exports of a module, wherever it stands.
    Export,
    /// The name that a [`Core::Remote`] form stands for.
    Remote,
    /// An import in the notation of a dialect, which may stand anywhere.
    Use(DialectId),
    /// A form that a dialect spells out, such as one that makes up names.
    Rewrite(DialectId),
}

/// The number of a dialect in the list of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DialectId(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denotation {
    Variable,
    Macro(MacroId),
    Core(Core),
    /// A keyword that only other forms give a meaning, such as `else`.
    Auxiliary,
    /// It may be a variable or any macro at all.
    Unknown,
}

#[derive(Clone)]
pub struct Binding {
    pub ident: Ident,
    pub span: Span,
    pub denotation: Denotation,
    /// In an expansion: what its name meant before, and whether it must be printed under another.
    pub hides: Option<BindingId>,
    pub renamed: bool,
    /// In an expansion: whether it is in some frame already.
    pub is_placed: bool,
    /// In an expansion: the node that all its occurrences share, or `NIL`.
    pub node: Node,
    /// At top level: when it is defined, and whether its name has meant something else there.
    pub since: Moment,
    pub is_redefinition: bool,
    /// Whether nothing defines it yet, and the provider of an interface must if it is used.
    pub is_awaited: bool,
    pub provider: Provider,
}

/// Who gives a name its meaning.
#[derive(Clone, Copy, PartialEq)]
pub enum Provider {
    /// A program, a library or the standard environment.
    Usual,
    /// One system. Others mean something else by the name, and programs may too.
    System,
    /// Only some versions of a system. Any other binding of its name wins.
    SomeVersions,
}
