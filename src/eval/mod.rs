//! The evaluator, after Matthews and Findler's semantics of R5RS. It runs programs, and in a
//! sandbox the transformers of procedural macros.
//!
//! Expanded forms are compiled for a stack machine. The machine's stack is its own, so tail calls,
//! deep recursion and re-entrant continuations need nothing from Rust's. `spec/evaluation.md` ties
//! the paper's rules to the code.

mod code;
mod compile;
mod control;
mod data;
mod definitions;
mod heap;
mod lasting;
mod library;
mod link;
mod machine;
mod orders;
mod patterns;
mod portable;
mod primitives;
mod print;
mod program;
mod quasi;
mod table;
mod transform;
mod trial;
mod value;

pub(crate) use link::prepare;
pub(crate) use machine::Console;
pub(crate) use program::{Ending, explore, open_letrec, run};
pub(crate) use transform::Sandbox;

use machine::{Machine, Vm};
use value::{Eval, Object, RunError, Signal, Tag, Value};
