//! How R7RS reads text.

use crate::syntax::Lexis;

pub fn lexis() -> Lexis {
    Lexis::default()
}
