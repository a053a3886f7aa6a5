//! The characters that act on a terminal, or reorder the text around them.

use std::borrow::Cow;
use std::fmt::Write;

/// C0, DEL and C1, and the bidirectional embeddings, overrides and isolates.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Writes each control character that is not to be kept as a Scheme string would.
pub fn escaped<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    let is_escaped = |c: char| is_control(c) && !kept.contains(&c);
    // A test of the bytes is much the faster, and an expansion can be large.
    let is_plain =
        |byte: u8| (b' '..0x7F).contains(&byte) || (byte == b'\n' && kept.contains(&'\n'));
    if text.bytes().all(is_plain) || !text.contains(is_escaped) {
        return text.into();
    }
    let mut out = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        let _ = if is_escaped(c) { write!(out, "\\x{:x};", c as u32) } else { out.write_char(c) };
    }
    out.into()
}
