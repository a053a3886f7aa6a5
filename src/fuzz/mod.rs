//! Tests the soundness of the type system, and users' signatures, on random programs.
//!
//! A case is a few tapes of random bytes, which the generators read as choices. quickcheck makes
//! and shrinks the tapes, so a shrunk case is still a program that the generators could make.

mod data;
mod families;
mod harness;
mod library;
mod macros;
mod mutate;
mod oracle;
mod properties;
mod subtyping;
mod system;
mod tape;
#[cfg(test)]
mod tests;
mod tree;
mod uses;

pub(crate) use library::Library;
pub(crate) use system::{System, printing_program};

use quickcheck::{Arbitrary, Gen};
use std::collections::BTreeMap;
use tape::Tapes;

/// The most smaller cases that are tried for one counterexample.
const SHRINKS: usize = 6_000;

/// What a run has exercised, by name.
#[derive(Clone, Default)]
pub struct Counts {
    pub events: BTreeMap<&'static str, u64>,
    pub rules: BTreeMap<&'static str, u64>,
}

impl Counts {
    pub fn add(&mut self, event: &'static str, count: u64) {
        *self.events.entry(event).or_default() += count;
    }

    pub fn merge(&mut self, other: &Counts) {
        other.events.iter().for_each(|(event, count)| self.add(event, *count));
        other.rules.iter().for_each(|(rule, count)| *self.rules.entry(rule).or_default() += count);
    }
}

/// A property that failed, with the program that shows it.
#[derive(Clone, Debug)]
pub struct PropertyError {
    pub property: &'static str,
    pub detail: String,
    pub program: String,
}

/// Something that cases can be tried on.
pub trait Subject {
    fn trial(&mut self, tapes: &Tapes, counts: &mut Counts) -> Result<(), PropertyError>;
}

/// The case with this number, whatever thread or batch it falls in.
fn case(seed: u64, number: u64) -> Tapes {
    Tapes::arbitrary(&mut Gen::from_size_and_seed(
        tape::LENGTH,
        seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ number,
    ))
}

/// Tries some cases. The first that fails is shrunk.
pub fn run(
    subject: &mut dyn Subject,
    seed: u64,
    numbers: std::ops::Range<u64>,
    counts: &mut Counts,
) -> Result<(), PropertyError> {
    for number in numbers {
        counts.add("cases", 1);
        let tapes = case(seed, number);
        subject.trial(&tapes, counts).map_err(|failure| shrink(subject, tapes, failure))?;
    }
    Ok(())
}

fn shrink(
    subject: &mut dyn Subject,
    mut tapes: Tapes,
    mut failure: PropertyError,
) -> PropertyError {
    let mut budget = SHRINKS;
    loop {
        let smaller = tapes.shrink().take(budget).find_map(|smaller| {
            budget -= 1;
            let found = subject.trial(&smaller, &mut Counts::default()).err()?;
            (found.property == failure.property && found.program.len() <= failure.program.len())
                .then_some((smaller, found))
        });
        match smaller {
            Some(smaller) => (tapes, failure) = smaller,
            None => return failure,
        }
    }
}
