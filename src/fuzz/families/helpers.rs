//! Macros whose recursive helpers have no signatures.

use crate::fuzz::macros::{self, Macros};
use crate::fuzz::tape::Tape;

pub fn generate(tape: &mut Tape) -> Macros {
    macros::generate(tape)
}
