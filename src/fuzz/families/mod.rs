//! Families of macros that the general generator does not make, one file for each.

mod helpers;
mod lowered;
mod records;

use super::macros::{self, Macros};
use super::tape::Tape;

/// The macros of one case. Most come from the general generator.
pub fn generate(tape: &mut Tape) -> Macros {
    match tape.below(16) {
        12 => helpers::generate(tape),
        13 | 14 => lowered::generate(tape),
        15 => records::generate(tape),
        _ => macros::generate(tape),
    }
}
