//! Whether two types share a form (Fig. 5.9, on finer shapes).

use super::{Former, Type, Types};
use crate::syntax::deeper;
use rustc_hash::FxHashMap;

type Goal = (Type, Type, bool);

/// Overlap is a least fixed point: a goal that is met again counts as false for the time being.
#[derive(Clone, Default)]
pub struct Cache {
    known: FxHashMap<Goal, bool>,
    /// The goals taken as false, in order. They are withdrawn if an earlier one proves true.
    provisional: Vec<Goal>,
}

impl Types {
    /// With `literal_wins`, forms in which `a` has a literal or a constant and `b` has something
    /// wider are not counted.
    pub fn overlap(&mut self, a: Type, b: Type, literal_wins: bool) -> bool {
        let (a, b) = (self.shape(a), self.shape(b));
        if !self.class(a).meets(self.class(b))
            || self.smallest(a).is_none()
            || self.smallest(b).is_none()
        {
            return false;
        }
        deeper(|| match (self.former(a), self.former(b)) {
            (Former::Region(_) | Former::Repeat(..), _)
            | (_, Former::Region(_) | Former::Repeat(..)) => {
                self.some_variant_overlaps((a, b, literal_wins))
            }
            _ if self.excludes(a, b) || self.excludes(b, a) => false,
            (Former::Pair(a1, a2), Former::Pair(b1, b2)) => {
                self.overlap(a1, b1, literal_wins) && self.overlap(a2, b2, literal_wins)
            }
            (Former::Pair(a1, a2), Former::Data) => {
                self.overlap(a1, b, literal_wins) && self.overlap(a2, b, literal_wins)
            }
            (Former::Vector(a), Former::Vector(b)) => self.overlap(a, b, literal_wins),
            (Former::Vector(a), Former::Data) => self.overlap(a, b, literal_wins),
            (Former::Constant(a), Former::Constant(b)) => a == b,
            // Two spellings from different origins may be one binding.
            (Former::Literal(a, a_origin), Former::Literal(b, b_origin)) => {
                a == b || a_origin != b_origin
            }
            (Former::Constant(_) | Former::Literal(..), _) => !literal_wins,
            _ => true,
        })
    }

    fn some_variant_overlaps(&mut self, goal @ (a, b, literal_wins): Goal) -> bool {
        if let Some(&known) = self.overlaps.known.get(&goal) {
            return known;
        }
        let mark = self.overlaps.provisional.len();
        self.overlaps.known.insert(goal, false);
        self.overlaps.provisional.push(goal);
        let found = match self.alternatives(a) {
            Some(variants) => variants.into_iter().any(|a| self.overlap(a, b, literal_wins)),
            None => {
                self.alternatives(b).into_iter().flatten().any(|b| self.overlap(a, b, literal_wins))
            }
        };
        if found {
            for withdrawn in self.overlaps.provisional.drain(mark..) {
                self.overlaps.known.remove(&withdrawn);
            }
            self.overlaps.known.insert(goal, true);
        }
        found
    }
}
