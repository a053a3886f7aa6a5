//! Source text, data with spans, and their printing.
//!
//! Every datum of a run lives in one arena, [`Syntax`], and is named by a small handle. Handles
//! copy for free, lists share their tails, and dropping a deep datum takes no stack.

mod cells;
mod comments;
pub(crate) mod compound;
mod constant;
pub(crate) mod controls;
mod datum;
mod decode;
mod diagnostic;
mod escapes;
mod halves;
mod layout;
mod lexer;
mod lexis;
pub(crate) mod limits;
mod mend;
mod notation;
pub(crate) mod number;
pub(crate) mod print;
pub(crate) mod reader;
mod reserved;
mod shortcuts;
pub(crate) mod signature;
pub(crate) mod signature_lexer;
mod source;
mod symbol;
pub(crate) mod symbolic;
pub(crate) mod tokens;

pub(crate) use comments::marker_in;
pub(crate) use constant::{Constant, Value, write_quoted};
pub(crate) use datum::{Kind, Node, Syntax};
pub(crate) use decode::{decode, edited};
pub(crate) use diagnostic::{Code, Diagnostic, FreeName};
pub(crate) use lexer::is_delimiter;
pub(crate) use lexis::{Bangs, Bars, Braces, Hashes, Lexis, Numbers};
pub(crate) use limits::{deeper, deeper_at};
pub(crate) use notation::{Escapes, Notation};
pub(crate) use shortcuts::Shortcut;
pub(crate) use source::{File, Sources, Span};
pub(crate) use symbol::{Ident, Mark, Meaning, Origin, Reach, Symbol};
