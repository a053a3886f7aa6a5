//! The later stages, as far as a walk over a program needs them.

use super::{Context, TransformerError};
use crate::forms::{Store, Walked};
use crate::hygiene::{BindingId, Directive, Env, MacroId};
use crate::syntax::{Ident, Mark, Node, Span};
use std::rc::Rc;

pub struct Stages {
    pub inference: Rc<dyn Inference>,
    pub transformers: Rc<dyn Transformers>,
    pub libraries: Rc<dyn Libraries>,
    /// Set while a configuration of modules is read.
    pub interfaces: Option<Rc<dyn Interfaces>>,
}

pub trait Inference {
    /// Looks for a signature for one macro, or for what the proof of a declared one needs of its helpers.
    fn infer(&self, cx: &mut Context, id: MacroId);
    /// Finds the faults and the signatures of the macros of a complete body that have no proof.
    fn review(&self, cx: &mut Context, macros: &[MacroId]);
}

pub trait Transformers {
    /// Runs the transformer of a procedural macro on a use.
    fn transform(
        &self,
        cx: &mut Context,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, TransformerError>;
    /// Runs a `begin-for-syntax` form. Tells whether it could be read.
    fn define(&self, cx: &mut Context, form: Node, env: &Env) -> bool;
}

pub trait Libraries {
    /// Carries out `import`, `include` and their kin. Gives the forms that stand in for `form`, if it can.
    fn directive(
        &self,
        cx: &mut Context,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>>;
    /// Reads a `make-module` form, and gives its expansion if the job is to expand.
    fn make_module(&self, cx: &mut Context, form: Node, env: &Env) -> Walked<Node>;
    /// Brings in a part of an imported library that only running code can reach.
    fn supply(&self, cx: &mut Context, wanted: Wanted);
    /// Whether the code at a place is built in, or is of a library that has a summary or is to get one.
    fn is_summarized(&self, span: Span) -> bool;
}

#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The top-level forms of the library that defines a variable.
    Definition(BindingId),
    /// The bindings of the names in a form.
    Meanings(Node, &'a Env),
}

pub trait Interfaces {
    /// The code for a reference to a variable, if an interface declares that.
    fn imported(&self, cx: &mut Context, node: Node, binding: BindingId, env: &Env)
    -> Option<Node>;
    /// Is told of each macro step of an expansion: its keyword, and the last mark before it.
    fn note_steps(&self, store: &Store, keyword: Ident, env: &Env, since: Mark);
}
