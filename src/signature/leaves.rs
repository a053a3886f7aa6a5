//! Types for the holes that stand for no part of a use.

use super::{Former, Type, Types};
use crate::syntax::Span;

impl Types {
    /// A new type that has no parts.
    pub fn leaf(&mut self, former: Former) -> Type {
        let leaf = self.add(former, Span::NONE);
        self.settle_properties(leaf.0 as usize);
        leaf
    }
}
