//! The public face of the crate: one function for each job, over plain values.

mod alpha;
mod check;
mod checker;
mod clauses;
mod compat;
mod expand;
mod finding;
#[cfg(feature = "fuzz")]
mod fuzz;
mod gaps;
mod infer;
mod input;
mod lint;
mod project;
mod render;
mod run;
mod subtype;
mod text;
mod together;

pub use alpha::{Equivalence, alpha};
pub use check::{MacroInfo, Report, Status, check};
pub use checker::{Checker, Effort};
pub use compat::{Compatibility, Export, compat};
pub use expand::{Order, Rule, Step, expand, step};
pub use finding::{Error, Finding, Location, Severity, codes, explain};
#[cfg(feature = "fuzz")]
pub use fuzz::{Counterexample, Fuzzed, fuzz, fuzz_macros, generated_programs};
pub use gaps::{PassedOver, Unchecked};
#[cfg(feature = "lsp")]
pub(crate) use infer::annotate_among;
pub use infer::{Annotated, annotate, annotate_all};
pub use input::{Options, Source, scheme_files};
pub(crate) use lint::Proposal;
pub use lint::{lint, lint_all};
pub use project::Project;
pub(crate) use project::within;
pub(crate) use render::render;
pub use run::{Exploration, Outcome, Streams, explore, run};
pub use subtype::{Subtyping, subtype};
pub(crate) use text::one_line;
pub use text::{edit_bytes, printable};
pub use together::check_all;
pub(crate) use together::identity;
