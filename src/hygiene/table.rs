//! The names of one frame of an environment.

use super::BindingId;
use crate::syntax::{Ident, Symbol};
use rustc_hash::FxBuildHasher;

type Map = im::GenericHashMap<Ident, BindingId, FxBuildHasher, im::shared_ptr::RcK>;

const RECENT: usize = 16;

/// A map that is cheap to copy. Most scopes hold a few names, which lie in an array. The rest go to
/// a persistent map, so that a deep nest of scopes shares them.
#[derive(Clone)]
pub struct Table {
    idents: [Ident; RECENT],
    bindings: [BindingId; RECENT],
    length: usize,
    older: Option<Map>,
}

impl Default for Table {
    fn default() -> Table {
        Table { idents: [Symbol(0).into(); RECENT], bindings: [0; RECENT], length: 0, older: None }
    }
}

impl Table {
    #[inline]
    pub fn get(&self, ident: Ident) -> Option<BindingId> {
        match self.idents[..self.length].iter().rposition(|&own| own == ident) {
            Some(at) => Some(self.bindings[at]),
            None => self.older.as_ref()?.get(&ident).copied(),
        }
    }

    #[inline]
    pub fn insert(&mut self, ident: Ident, binding: BindingId) {
        if self.length == RECENT {
            self.spill();
        }
        (self.idents[self.length], self.bindings[self.length]) = (ident, binding);
        self.length += 1;
    }

    #[cold]
    fn spill(&mut self) {
        self.older.get_or_insert_default().extend(self.idents.into_iter().zip(self.bindings));
        self.length = 0;
    }

    pub fn idents(&self) -> Vec<Ident> {
        self.idents[..self.length]
            .iter()
            .chain(self.older.iter().flat_map(Map::keys))
            .copied()
            .collect()
    }
}
