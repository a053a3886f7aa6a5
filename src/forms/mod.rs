//! The scope of the core forms and of bodies, written once: elaboration (Fig. 7.1, 7.2) fused with
//! the structural rules for forms (Fig. 5.3, 5.4).
//!
//! A [`Walk`] reads a use by its signature, or has it expanded, and binds names as it goes. What is
//! made of a form is up to its [`Maker`]: a proof, a binding graph or an expansion. So a template is
//! held to exactly the rules that a program is.

mod body;
mod declarations;
mod expression;
mod fenders;
mod graph;
mod guard;
mod inferred;
mod inner_macros;
mod keywords;
mod let_syntax;
mod local_modules;
mod lowering;
mod macros;
mod maker;
mod meta;
mod notes;
mod obstacle;
mod parameters;
mod prelude;
mod probes;
mod properties;
mod quasiquote;
mod quasisyntax;
mod records;
mod remote;
mod ribs;
mod second_pass;
mod step;
mod store;
mod top_level;
mod transformers;
mod unread;
mod uses;
mod visibility;
mod walk;
mod wording;

pub(crate) use body::{Body, BodyKind, Bound, Step};
pub(crate) use declarations::Unit;
pub(crate) use graph::{Doubt, Graph, Role, Target};
pub(crate) use inferred::Domains;
pub(crate) use inner_macros::InnerMacro;
pub(crate) use macros::{Declaration, Macro, Parameter, Transformer};
pub(crate) use maker::{Event, Maker, Part, Plan, Premise, Purpose};
pub(crate) use notes::{Notes, Noting};
pub(crate) use obstacle::Obstacle;
pub(crate) use prelude::{InFull, Prelude, sections};
pub(crate) use quasiquote::QUASI_KEYWORDS;
pub(crate) use records::Fields;
pub(crate) use step::{Instance, Stepped};
pub(crate) use store::{Here, Store};
pub(crate) use uses::{Envs, Use};
pub(crate) use walk::{Place, Walk, WalkError, Walked, ask};
