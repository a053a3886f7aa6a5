//! Text on its way out: to a terminal, or back into its file.

use crate::syntax::{controls, edited};
use std::borrow::Cow;
use std::ops::Range;

/// A text that is safe to show: each control character and bidirectional override, but for line feeds and
/// tabs, is written as in a Scheme string. Rendered and displayed findings are safe already.
///
/// ```
/// assert_eq!(bindsig::printable("a\x1b[2J\n"), "a\\x1b;[2J\n");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    controls::escaped(text, &['\n', '\t'])
}

/// The same on one line, for a message.
pub(crate) fn one_line(text: &str) -> String {
    printable(&text.replace(['\n', '\r'], " ")).into_owned()
}

/// The bytes of a file after some replacements in its [text](crate::Source::text), which must come in order.
///
/// The new text is written in the file's encoding, and every other byte stays. Gives `None` if that
/// encoding cannot hold the result.
pub fn edit_bytes(file: &[u8], edits: &[(Range<usize>, &str)]) -> Option<Vec<u8>> {
    edited(file, edits)
}
