//! How Chez Scheme reads text.

use crate::syntax::{Bangs, Bars, Braces, Hashes, Lexis, Numbers};

pub fn lexis() -> Lexis {
    Lexis {
        bars: Bars::Anywhere,
        braces: Braces::Names,
        hashes: Hashes::Boxes,
        bangs: Bangs::Line,
        numbers: Numbers::ScaledRatios,
        hash_ends_word: true,
        quotes_end_word: true,
        has_octal_escapes: true,
        has_primitive_prefix: true,
        ends_at_eof: true,
        refuses_extensions: true,
        ..Lexis::default()
    }
}
