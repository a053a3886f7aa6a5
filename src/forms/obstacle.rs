//! Why a form cannot be read, or a proof cannot tell.

use super::Store;
use crate::hygiene::{Env, MacroId};
use crate::syntax::print::brief;
use crate::syntax::{Ident, Node};

pub enum Obstacle<'a> {
    /// A form goes unread on account of a name: its keyword, or one that it takes for a parameter.
    Unread(Node, Node, &'a Env),
    /// A macro with no signature looks into a hole.
    Inspects(MacroId),
    /// The calls of a recursive macro have more and more static operands.
    Continuations(MacroId),
    /// A call of this macro is one kind of recursive call too many.
    Families(MacroId),
    /// An unfinished use of this macro is handed to an operand.
    UsersContinuation(MacroId),
    /// A form that only a later stage can carry out.
    Directive(Node),
    MakesModule,
    MakesMacro,
    /// What stands in the way of a proof for a macro that a template defines.
    NoKeyword,
    UsersPatterns,
    UsersSequence,
    UsersTransformer,
    Encloses,
    OtherMeaning,
    InnerRereads,
    MayBeEllipsis,
    MayBeEqual,
    MayBeLiteral,
    SplicedKeyword,
    MayBeMacro,
    /// An operand may be a keyword, and its macro may call it.
    MayBeCalled(Node),
    Untyped(Node),
    ChangesSyntax,
    ExportsNoName,
    IntricateEllipsis,
    IntricateScopes,
    KeywordOrVariable,
    RepeatedKeyword,
    NotInert,
    UsersFields,
    UsersArguments,
    TooManyCases,
    TooLarge,
    NoRules,
    /// A proof holds until a name gets a new meaning, or else only from then on.
    Changes {
        name: Ident,
        held_before: bool,
    },
    /// One transformer of a syntax parameter.
    LeakyTransformer,
    RereadingTransformer,
    ProceduralTransformer,
    BrokenTransformer,
}

impl Obstacle<'_> {
    pub fn words(&self, store: &Store) -> String {
        let name = |node: Node| store.syntax.name(node).unwrap_or("");
        match *self {
            Obstacle::Unread(form, cause, env) if cause == store.keyword_in(form) => {
                return format!("it uses `{}`, {}", brief(&store.syntax, cause), store.why_unread(cause, env));
            }
            Obstacle::Unread(_, cause, _) => return format!("`{}` is not known to be a syntax parameter", name(cause)),
            Obstacle::Inspects(id) => return format!("`{}` has no signature, and looks inside what it is given", store.macro_name(id)),
            Obstacle::Continuations(id) => return format!("`{}` is passed continuations that hold others without end, so no set of lemmas has them all", store.macro_name(id)),
            Obstacle::Families(id) => return format!("recursive macros such as `{}` are passed more kinds of tags and continuations than inference follows", store.macro_name(id)),
            Obstacle::UsersContinuation(id) => return format!("the user names a macro that is to go on with `{}`, and no type says what that binds", store.macro_name(id)),
            Obstacle::Directive(form) => return format!("its expansion depends on `{}`", name(store.keyword_in(form))),
            Obstacle::MayBeCalled(operand) => return format!("it passes on `{}`, which may be a macro, to one that may call it", name(operand)),
            Obstacle::Untyped(operand) => return format!("it passes on `{}`, which has no signature", name(operand)),
            Obstacle::Changes { name, held_before } => {
                let when = if held_before { "until" } else { "once" };
                return format!("it holds only {when} `{}` gets a new meaning", store.syntax.names.text(name));
            }
            Obstacle::MakesModule => "it makes a module",
            Obstacle::MakesMacro => "it defines a macro from parts of its use",
            Obstacle::NoKeyword => "it defines a macro with a name of the user's, which needs the type `[keyword ..]`",
            Obstacle::UsersPatterns => "it defines a macro whose patterns or literals are parts of its use",
            Obstacle::UsersSequence => "it defines a macro from a sequence in its use",
            Obstacle::UsersTransformer => "it defines a macro whose transformer is code, or is part of its use",
            Obstacle::Encloses => "it defines a macro whose template holds a part of its use that binds, or is bound there",
            Obstacle::OtherMeaning => "the macro that it defines is not of the kind that `[keyword ..]` says",
            Obstacle::InnerRereads => "the macro that it defines puts an operand in a template or a quasiquotation",
            Obstacle::MayBeEllipsis => "it puts a name of the user's in a pattern, where `...` would be an ellipsis",
            Obstacle::MayBeEqual => "it puts a constant of the user's in a pattern, and tests it against another",
            Obstacle::MayBeLiteral => "it tests whether two of the user's names are the same, and no rib says that they differ",
            Obstacle::SplicedKeyword => "it binds a keyword of the user's where a body may take in the forms under it",
            Obstacle::MayBeMacro => "the user may pass a macro",
            Obstacle::ChangesSyntax => "a definition that it passes on may change how others are read",
            Obstacle::ExportsNoName => "it exports something that may be no name",
            Obstacle::IntricateEllipsis => "this ellipsis mixes sequences in a way that the checker cannot follow",
            Obstacle::IntricateScopes => "the scopes within this sequence are too intricate to follow",
            Obstacle::KeywordOrVariable => "this name is a keyword or a variable, depending on the use",
            Obstacle::RepeatedKeyword => "an ellipsis repeats this keyword within a quasiquotation",
            Obstacle::NotInert => "it puts a literal in a quasiquotation, where it may be `unquote` or the like",
            Obstacle::UsersFields => "the user names a record's fields, which needs `quoted bvar` for each of them and for the record's type",
            Obstacle::UsersArguments => "nothing shows that this argument of a record's constructor is one of its fields",
            Obstacle::TooManyCases => "its uses fall into more cases than the checker can go through",
            Obstacle::NoRules => "it has no rules",
Obstacle::TooLarge => "this template is too large",
            Obstacle::LeakyTransformer => "one of its transformers exports a name, or lets a definition out",
            Obstacle::RereadingTransformer => "one of its transformers puts an operand in a template or a quasiquotation",
            Obstacle::ProceduralTransformer => "one of its transformers is procedural",
            Obstacle::BrokenTransformer => "one of its transformers has an error",
        }.to_owned()
    }
}
