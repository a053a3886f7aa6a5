//! What stops a lowering.

use crate::forms::Store;
use crate::syntax::Node;
use crate::syntax::print::brief;

pub type Lowers<T> = Result<T, Reason>;

#[derive(Clone, Copy)]
pub enum Reason {
    /// The head of a form that is not followed.
    Computes(Node),
    Recurs(Node),
    Assigns,
    /// The head of a form in the code that may be any macro.
    UsesMacro(Node),
    /// A name that is given the context of the use.
    Captures(Node),
    Derives,
    ReturnsProcedure,
    /// A pattern that asks more of some syntax than is known.
    Matches(Node),
    /// A `map` whose elements take different paths.
    Elements,
    Ellipsis,
    /// A variable of the transformer that a template mentions.
    OutOfPhase(Node),
    Malformed(Node),
    Box,
    RefusesAll,
    TooLarge,
}

impl Reason {
    pub fn words(self, store: &Store) -> String {
        let shown = |node: Node| brief(&store.syntax, node);
        match self {
            Reason::Computes(head) => {
                format!("it computes part of its expansion with `{}`", shown(head))
            }
            Reason::Recurs(head) => {
                format!("it builds its expansion by recursion, in `{}`", shown(head))
            }
            Reason::UsesMacro(head) => {
                format!("its code uses `{}`, which is or may be a macro", shown(head))
            }
            Reason::Captures(name) => format!(
                "it captures the name `{}` from the place of its use; a signature can say only that a use defines such a name",
                shown(name)
            ),
            Reason::Matches(pattern) => {
                format!("it cannot be told which uses reach the pattern `{}`", shown(pattern))
            }
            Reason::OutOfPhase(name) => {
                format!("a template names `{}`, which its own code binds", shown(name))
            }
            Reason::Malformed(form) => format!("`{}` is not well formed", shown(form)),
            Reason::Derives => "it makes up a name or a form for the place of its use, as in `make-NAME`; a signature can say only that a use defines such a name".into(),
            Reason::Assigns => "its code assigns or mutates".into(),
            Reason::ReturnsProcedure => "it returns a procedure, to look names up".into(),
            Reason::Elements => "it treats the elements of one sequence in different ways".into(),
            Reason::Ellipsis => "it mixes sequences in a way that no template can".into(),
            Reason::Box => "a box in it holds a name".into(),
            Reason::RefusesAll => "it refuses every use".into(),
            Reason::TooLarge => "its code has too many paths or parts to follow".into(),
        }
    }
}
