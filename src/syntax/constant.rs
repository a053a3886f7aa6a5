//! Self-evaluating atoms, interned so that equal values have equal handles.

use rustc_hash::FxHashMap;
use std::fmt::{self, Write};
use std::sync::Arc;

/// A handle for a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant(pub(super) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Boolean(bool),
    Integer(i64),
    /// Any other number, in the one spelling that `number::read` gives it.
    Number(Arc<str>),
    Character(char),
    String(Arc<str>),
    Bytes(Arc<[u8]>),
    /// An atom of some dialect that only needs to be compared and printed: `#:key`, `#!eof`.
    Other(Arc<str>),
}

#[derive(Clone, Default)]
pub struct Constants {
    values: Vec<Value>,
    handles: FxHashMap<Value, Constant>,
}

impl Constants {
    pub fn intern(&mut self, value: Value) -> Constant {
        *self.handles.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            Constant(self.values.len() as u32 - 1)
        })
    }

    pub(super) fn has(&self, value: &Value) -> bool {
        self.handles.contains_key(value)
    }

    pub(super) fn all(&self) -> &[Value] {
        &self.values
    }

    pub fn get(&self, constant: Constant) -> &Value {
        &self.values[constant.0 as usize]
    }
}

/// Writes text between two `quote` marks, with only the escapes that R6RS and R7RS share.
pub fn write_quoted(out: &mut impl Write, text: &str, quote: char) -> fmt::Result {
    write_quoted_with(out, text, quote, |out, code| write!(out, "\\x{code:x};"))
}

/// The same, with another way to write a character by its code.
pub(super) fn write_quoted_with<W: Write>(
    out: &mut W,
    text: &str,
    quote: char,
    write_code: fn(&mut W, u32) -> fmt::Result,
) -> fmt::Result {
    out.write_char(quote)?;
    for c in text.chars() {
        match c {
            '\n' => out.write_str("\\n")?,
            '\t' => out.write_str("\\t")?,
            '\r' => out.write_str("\\r")?,
            c if c == quote || c == '\\' => write!(out, "\\{c}")?,
            c if super::controls::is_control(c) || matches!(c, '\u{2028}' | '\u{FFFD}') => {
                write_code(out, c as u32)?
            }
            c => out.write_char(c)?,
        }
    }
    out.write_char(quote)
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Boolean(b) => out.write_str(if *b { "#t" } else { "#f" }),
            Value::Integer(n) => write!(out, "{n}"),
            Value::Number(text) | Value::Other(text) => out.write_str(text),
            Value::Character(' ') => out.write_str("#\\space"),
            Value::Character('\n') => out.write_str("#\\newline"),
            Value::Character(c) if c.is_ascii_graphic() || c.is_alphanumeric() => {
                write!(out, "#\\{c}")
            }
            Value::Character(c) => write!(out, "#\\x{:x}", *c as u32),
            Value::String(text) => write_quoted(out, text, '"'),
            Value::Bytes(bytes) => {
                let bytes: Vec<String> = bytes.iter().map(u8::to_string).collect();
                write!(out, "#u8({})", bytes.join(" "))
            }
        }
    }
}
