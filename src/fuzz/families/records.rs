//! Macros whose users name the fields of a record.

use crate::fuzz::macros::{self, Macros};
use crate::fuzz::tape::Tape;

pub fn generate(tape: &mut Tape) -> Macros {
    macros::generate(tape)
}
