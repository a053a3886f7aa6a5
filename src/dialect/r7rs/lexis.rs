//! How R7RS reads text.

use crate::syntax::{Bars, Lexis, Numbers};

pub fn lexis() -> Lexis {
    // The systems that run such a file accept more than the report does.
    Lexis {
        bars: Bars::Delimiting,
        numbers: Numbers::Common,
        refuses_extensions: true,
        ..Lexis::default()
    }
}
