//! `syntax-case` macros that are patterns and templates.

use crate::fuzz::macros::{self, Macros};
use crate::fuzz::tape::Tape;

pub fn generate(tape: &mut Tape) -> Macros {
    macros::generate(tape)
}
