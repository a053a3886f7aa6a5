//! How Chez Scheme reads text.

use crate::syntax::Lexis;

pub fn lexis() -> Lexis {
    Lexis::default()
}
