//! The atoms that dialects write differently.

use super::constant::write_quoted_with;
use super::print::{needs_escapes, write_symbol};
use super::{Value, reserved};
use std::fmt::Write;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Escapes {
    /// `|a b|`
    #[default]
    Bars,
    /// `a\x20;b`
    Hex,
    /// `#{a b}#`, and in a string no `;` after a code.
    Braces,
}

#[derive(Clone, Copy, Default)]
pub struct Notation {
    pub escapes: Escapes,
    /// Whether a bytevector starts with `#vu8`, and not `#u8`.
    pub has_vu8: bool,
}

impl Notation {
    pub fn write_symbol(self, out: &mut String, name: &str) {
        // Where names have hex escapes, these may end a word.
        let is_split =
            self.escapes == Escapes::Hex && name.contains(['#', '\'', '`', ',', '{', '}']);
        if self.escapes == Escapes::Bars
            || !(is_split || needs_escapes(name))
            || reserved::spelling(name).is_some()
            || (self.escapes == Escapes::Hex && name.is_empty())
        {
            return write_symbol(out, name);
        }
        let has_braces = self.escapes == Escapes::Braces;
        out.push_str(if has_braces { "#{" } else { "" });
        for (at, c) in name.chars().enumerate() {
            let may_start = c.is_alphabetic() || "!$%&*/:<=>?^_~".contains(c);
            let may_follow = c.is_numeric() || "+-.@".contains(c);
            if may_start || (may_follow && (at > 0 || has_braces)) || (has_braces && c == ' ') {
                out.push(c);
            } else {
                let _ = write!(out, "\\x{:x};", c as u32);
            }
        }
        out.push_str(if has_braces { "}#" } else { "" });
    }

    pub fn write_constant(self, out: &mut String, value: &Value) {
        let _ = match value {
            Value::Bytes(_) if self.has_vu8 => write!(out, "#v{}", &value.to_string()[1..]),
            Value::String(text) if self.escapes == Escapes::Braces => {
                write_quoted_with(out, text, '"', |out, code| match code {
                    ..0x100 => write!(out, "\\x{code:02x}"),
                    _ => write!(out, "\\u{code:04x}"),
                })
            }
            _ => write!(out, "{value}"),
        };
    }
}
