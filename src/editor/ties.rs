//! Binders that cannot be renamed apart.
//!
//! In `(forced (a) (f a))`, the first `a` may refer to an outer variable and bind the second. The two
//! binders then have one name in every program that means the same, so they are renamed together.

use super::Analysis;
use super::analysis::Occurrence;
use crate::forms::{Role, Target};
use rustc_hash::FxHashSet;

impl Analysis {
    /// The outermost of the binders that are tied to one.
    pub fn first_of_name(&self, mut target: Target) -> Target {
        let mut seen = FxHashSet::default();
        while seen.insert(target)
            && let Target::Binder(start) = target
            && let Some(own) = self.place(start).and_then(|place| self.at(&place))
            && let [Role::Binder, Role::Reference(outer)] = own.roles[..]
        {
            target = outer;
        }
        target
    }

    /// The occurrences of a binder, and of the binders within it that are tied to it.
    pub fn uses_of_name(&self, target: Target) -> Vec<&Occurrence> {
        let (mut all, mut pending) = (Vec::new(), vec![target]);
        let mut seen = FxHashSet::from_iter([target]);
        while let Some(target) = pending.pop() {
            for own in self.uses(target) {
                let inner = Target::Binder(own.span.start);
                let is_tied = own.roles == [Role::Binder, Role::Reference(target)];
                pending.extend((is_tied && seen.insert(inner)).then_some(inner));
                all.push(own);
            }
        }
        all
    }
}
