//! Names that only the reader makes. Each starts with a noncharacter, which a source may not put there.

use super::{Node, Syntax, limits};

/// Starts the head of the list that stands for an extension's syntax, such as `#~x`.
pub(super) const EXTENSION: char = '\u{FDD0}';
/// Starts a gensym. What follows a NUL keeps it apart from others of the same spelling.
pub(super) const GENSYM: char = '\u{FDD1}';

/// Heads an infix list whose operators differ. Where they agree only the first is kept, so a renaming of
/// that one leads here, and must be seen to change the form.
pub(super) const MIXED_INFIX: &str = "$nfx$";

/// Whether a form that starts with this name has no known meaning, whatever binds the name.
pub(super) fn is_extension(name: &str) -> bool {
    name.starts_with(EXTENSION) || name == MIXED_INFIX
}

/// How a reserved name was written.
pub fn spelling(name: &str) -> Option<&str> {
    name.strip_prefix([EXTENSION, GENSYM])?.split('\0').next()
}

impl Syntax {
    /// Whether a datum holds the syntax of some extension.
    pub fn has_extension(&self, datum: Node) -> bool {
        let is_head =
            |atom: Node| self.ident(atom).is_some_and(|ident| self.names.is_extension(ident));
        self.names.has_extensions && self.atoms(datum).take(limits::NODES).any(is_head)
    }

    /// For the syntax of an extension: its `#` and what goes with that, and the datum after them.
    #[inline]
    pub(super) fn extension(&self, form: Node) -> Option<(&str, Option<Node>)> {
        let (head, rest) = self.pair(form)?;
        let head = self.ident(head).filter(|&head| self.names.is_extension(head))?;
        Some((spelling(self.names.text(head))?, self.pair(rest).map(|(datum, _)| datum)))
    }
}
