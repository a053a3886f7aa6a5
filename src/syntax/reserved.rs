//! Names that only the reader makes. Each starts with a noncharacter, which a source may not put there.

use super::{Node, Syntax};

/// Starts the head of the list that stands for an extension's syntax, such as `#~x`.
pub(super) const EXTENSION: char = '\u{FDD0}';
/// Starts a gensym. What follows a NUL keeps it apart from others of the same spelling.
pub(super) const GENSYM: char = '\u{FDD1}';

/// How a reserved name was written.
pub fn spelling(name: &str) -> Option<&str> {
    name.strip_prefix([EXTENSION, GENSYM])?.split('\0').next()
}

impl Syntax {
    /// For the syntax of an extension: its `#` and what goes with that, and the datum after them.
    #[inline]
    pub(super) fn extension(&self, form: Node) -> Option<(&str, Option<Node>)> {
        let (head, rest) = self.pair(form)?;
        let head = self.ident(head).filter(|&head| self.names.is_extension(head))?;
        Some((spelling(self.names.text(head))?, self.pair(rest).map(|(datum, _)| datum)))
    }
}
