//! How Guile reads text.

use crate::syntax::{Bangs, Bars, Hashes, Lexis, Numbers};

pub fn lexis() -> Lexis {
    Lexis {
        bars: Bars::Plain,
        hashes: Hashes::Arrays,
        bangs: Bangs::Block,
        numbers: Numbers::Common,
        has_only_ascii_blanks: true,
        has_short_hex_escapes: true,
        keeps_indentation: true,
        ..Lexis::default()
    }
}
