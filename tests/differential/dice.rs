//! Seeded choices.

use quickcheck::Gen;
use std::sync::LazyLock;

/// Every count up to 10 divides this, so small choices are fair.
static FACES: LazyLock<Vec<usize>> = LazyLock::new(|| (0..2_520).collect());

pub struct Dice(Gen);

impl Dice {
    /// Each program has its own dice, so that it can be made again by its number.
    pub fn new(seed: u32, number: u32) -> Dice {
        Dice(Gen::from_size_and_seed(1, u64::from(seed) << 32 | u64::from(number)))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.choose(&FACES).unwrap() % count
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, all: &[T]) -> Option<T> {
        self.0.choose(all).cloned()
    }
}
