//! How R6RS reads text.

use crate::syntax::Lexis;

pub fn lexis() -> Lexis {
    Lexis::default()
}
