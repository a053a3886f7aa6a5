//! Hash tables. They keep their entries in the order of insertion, so every run sees the same.

use super::Value;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// An entry is a pair of a key and its value, which the program may hold and change.
#[derive(Clone)]
pub struct Table {
    entries: BTreeMap<u64, Value>,
    /// For each hash, the numbers of its entries.
    buckets: FxHashMap<u64, SmallVec<[u64; 1]>>,
    next: u64,
    /// What the library keeps about it, such as its equivalence.
    pub kind: Value,
    /// The use of a macro that made it, if no other can reach it.
    pub step: Option<u32>,
}

impl Table {
    pub const ENTRY_BYTES: usize = 80;

    pub fn new(kind: Value, step: Option<u32>) -> Table {
        Table { entries: BTreeMap::new(), buckets: FxHashMap::default(), next: 0, kind, step }
    }

    pub fn size(&self) -> usize {
        self.entries.len()
    }

    pub fn entries(&self) -> impl Iterator<Item = Value> {
        self.entries.values().copied()
    }

    /// The entries with some hash, each with its number.
    pub fn bucket(&self, hash: u64) -> SmallVec<[(u64, Value); 2]> {
        let numbers = self.buckets.get(&hash).into_iter().flatten();
        numbers.filter_map(|number| Some((*number, *self.entries.get(number)?))).collect()
    }

    pub fn insert(&mut self, hash: u64, entry: Value) {
        self.entries.insert(self.next, entry);
        self.buckets.entry(hash).or_default().push(self.next);
        self.next += 1;
    }

    pub fn remove(&mut self, hash: u64, number: u64) {
        self.entries.remove(&number);
        let mut bucket = self.buckets.remove(&hash).unwrap_or_default();
        bucket.retain(|own| *own != number);
        self.buckets.extend((!bucket.is_empty()).then_some((hash, bucket)));
    }

    pub fn clear(&mut self) {
        *self = Table::new(self.kind, self.step);
    }
}
