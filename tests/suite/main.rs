//! The tests, as one binary, so that the library is linked once.

mod alpha;
mod answers;
mod architecture;
mod cli;
mod clients;
mod common;
mod compat;
mod documents;
mod evaluator;
mod fuzz;
mod inference;
mod libraries;
mod limits;
mod lsp;
mod modules;
mod oracles;
mod parameters;
mod programs;
mod reader;
mod released;
mod rename;
mod reports;
mod stencils;
mod subtyping;
mod summaries;
mod transformers;
