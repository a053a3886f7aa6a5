//! The tests, as one binary, so that the library is linked once.

mod alpha;
mod cli;
mod common;
mod documents;
mod fuzz;
mod inference;
mod libraries;
mod limits;
mod oracles;
mod programs;
mod reader;
