//! Random choices, in a form that quickcheck can shrink.

use quickcheck::{Arbitrary, Gen};

pub const LENGTH: usize = 96;

/// Each stage of generation has its own tape, so that shrinking one leaves the others in step.
#[derive(Clone, Debug)]
pub struct Tapes {
    pub macros: Vec<u8>,
    pub mutations: Vec<u8>,
    /// Many uses are drawn until one is valid, so these choices come from a seed.
    pub uses: u64,
    pub size: u8,
}

impl Arbitrary for Tapes {
    fn arbitrary(source: &mut Gen) -> Tapes {
        let bytes: Vec<u8> = (0..=u8::MAX).collect();
        let mut tape = |length: usize| -> Vec<u8> {
            (0..length).filter_map(|_| source.choose(&bytes).copied()).collect()
        };
        let uses = tape(8).into_iter().fold(0, |seed, byte| seed << 8 | u64::from(byte));
        Tapes { macros: tape(LENGTH), mutations: tape(16), uses, size: 3 }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Tapes>> {
        let [a, b, c] = [self.clone(), self.clone(), self.clone()];
        let smaller_uses =
            self.size.shrink().flat_map(move |size| (0..40).map(move |uses| (size, uses)));
        let smaller_uses = smaller_uses.map(move |(size, uses)| Tapes { size, uses, ..a.clone() });
        let macros = self.macros.shrink().map(move |macros| Tapes { macros, ..b.clone() });
        Box::new(
            smaller_uses.chain(macros).chain(
                self.mutations.shrink().map(move |mutations| Tapes { mutations, ..c.clone() }),
            ),
        )
    }
}

/// A source of choices. The first choice is always the simplest, and is all that a spent tape gives.
pub enum Tape<'a> {
    Bytes(&'a [u8]),
    Seeded(Gen),
}

const SMALL: [usize; 60] = {
    let (mut all, mut at) = ([0; 60], 0);
    while at < 60 {
        all[at] = at;
        at += 1;
    }
    all
};

impl Tape<'_> {
    pub fn seeded(seed: u64) -> Tape<'static> {
        Tape::Seeded(Gen::from_size_and_seed(LENGTH, seed))
    }

    /// A number below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        match self {
            Tape::Bytes(bytes) => {
                bytes.split_off_first().map_or(0, |&byte| usize::from(byte) % count)
            }
            Tape::Seeded(source) => {
                [0; 2].iter().fold(0, |number, _| number * 60 + source.choose(&SMALL).unwrap_or(&0))
                    % count
            }
        }
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }
}
