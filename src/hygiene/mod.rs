//! Environments, and what identifiers mean in them.
//!
//! An identifier's set of scopes is kept in two halves. The scopes of binding forms are the
//! environment that the walk carries, and the scope of a macro step is the alias that the step
//! makes. So adding a scope to the user's code costs nothing. `spec/hygiene.md` has the details.

mod binding;
mod env;
mod history;
mod scopes;
mod table;

pub(crate) use binding::{
    Binding, BindingId, Core, Denotation, DialectId, Directive, MacroId, Provider, Scoping,
    Splicing,
};
pub(crate) use env::Env;
pub(crate) use history::Moment;
pub(crate) use scopes::Scopes;
