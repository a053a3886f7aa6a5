//! How R6RS reads text.

use crate::syntax::Lexis;

pub fn lexis() -> Lexis {
    // The systems that run such a file accept more than the report does.
    Lexis {
        hash_ends_word: true,
        has_octal_escapes: true,
        has_primitive_prefix: true,
        ends_at_eof: true,
        refuses_extensions: true,
        ..Lexis::default()
    }
}
