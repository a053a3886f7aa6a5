//! Expanding: a program without macros, made at once or by steps, and its text.
//!
//! Each binder becomes a binding, and `names` chooses how to print it. So `(let ((t 1)) (or #f t))`
//! keeps the user's `t`, and the `t` of the template gets a number.

mod build;
mod expanding;
mod names;
mod output;
mod phases;
mod respell;
mod stencil;
mod step;

pub(crate) use expanding::Expanding;
pub(crate) use names::print;
pub(crate) use output::Output;
pub(crate) use phases::{expand_fully, lower_definitions, lower_transformer};
pub(crate) use step::{Reduction, Stepper, contract};
