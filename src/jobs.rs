//! Starts the walk that a job asks for. The stages from here on read programs through this.

use crate::expand::{Expanding, Output};
use crate::forms::{Body, Walked};
use crate::hygiene::{Env, MacroId};
use crate::program::{Context, DefinitionContext, TransformerError};
use crate::resolve::Resolving;
use crate::syntax::Node;

/// Runs the same code on either walk.
macro_rules! by_job {
    ($cx:expr, |$walk:ident| $read:expr) => {
        if $cx.job.expands() {
            let mut $walk = Expanding::walk($cx.reborrow());
            $read
        } else {
            let mut $walk = Resolving::walk($cx.reborrow());
            $read
        }
    };
}

/// Each method is the one of `Walk` that has its name.
pub trait Walks {
    fn scan_top_level(&mut self, body: &mut Body, forms: &[Node]);
    fn scan(&mut self, body: &mut Body, forms: &[Node]) -> Walked<()>;
    /// Gives the expanded forms, if the job is to expand.
    fn finish_body(&mut self, body: Body) -> Walked<Vec<Node>>;
    fn settle_macros(&mut self, macros: &[MacroId]) -> Walked<()>;
    fn expression(&mut self, form: Node, env: &Env) -> Walked<()>;
    fn any_form(&mut self, form: Node, env: &Env) -> Walked<()>;
    fn expand_head(
        &mut self,
        form: Node,
        stops: &[Node],
        env: &Env,
    ) -> Result<Node, TransformerError>;
    fn bind_in_context(
        &mut self,
        context: DefinitionContext,
        name: Node,
        spec: Option<Node>,
        env: &Env,
    ) -> Result<(), TransformerError>;
}

impl Walks for Context<'_> {
    fn scan_top_level(&mut self, body: &mut Body, forms: &[Node]) {
        by_job!(self, |walk| walk.scan_top_level(body, forms))
    }

    fn scan(&mut self, body: &mut Body, forms: &[Node]) -> Walked<()> {
        let env = body.env.clone();
        by_job!(self, |walk| forms.iter().try_for_each(|&form| walk.scan(body, form, &env)))
    }

    fn finish_body(&mut self, body: Body) -> Walked<Vec<Node>> {
        if !self.job.expands() {
            return Resolving::walk(self.reborrow()).finish_body(body).map(|_| Vec::new());
        }
        let forms = Expanding::walk(self.reborrow()).finish_body(body)?;
        Ok(self.store.spliced(&forms))
    }

    fn settle_macros(&mut self, macros: &[MacroId]) -> Walked<()> {
        by_job!(self, |walk| walk.settle_macros(macros))
    }

    fn expression(&mut self, form: Node, env: &Env) -> Walked<()> {
        by_job!(self, |walk| walk.expression(form, env).map(drop))
    }

    fn any_form(&mut self, form: Node, env: &Env) -> Walked<()> {
        by_job!(self, |walk| walk.any_form(form, env))
    }

    fn expand_head(
        &mut self,
        form: Node,
        stops: &[Node],
        env: &Env,
    ) -> Result<Node, TransformerError> {
        by_job!(self, |walk| walk.expand_head(form, stops, env))
    }

    fn bind_in_context(
        &mut self,
        context: DefinitionContext,
        name: Node,
        spec: Option<Node>,
        env: &Env,
    ) -> Result<(), TransformerError> {
        by_job!(self, |walk| walk.bind_in_context(context, name, spec, env))
    }
}
