//! Resolving: the findings of a program and its binding graph, with no more expansion than it takes.
//!
//! A use of a typed macro is read by its signature, so `(for-range (i 0 n) (f i))` binds `i` without
//! being expanded. A use of any other macro is expanded, and the result is read.

mod alpha;
mod contract;
mod doubts;
mod exceptions;
mod judge;
mod resolving;
mod uses;

pub(crate) use alpha::{Equivalence, Resolved, compare};
pub(crate) use doubts::{doubt_unseen_uses, has_open_templates};
pub(crate) use resolving::Resolving;
