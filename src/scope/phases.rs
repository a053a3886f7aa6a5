//! Phases: code that runs while a program is expanded, and what it may see.
//!
//! A transformer sees the names of `begin-for-syntax` first. It may also use a top-level definition
//! of the program or of a library, which is then evaluated for it, apart from any run of the program.

use super::syntax_case::{Clause, Quotation};
use super::{
    BindingId, Body, BodyKind, Bound, Env, Failure, MacroId, Resolver, Role, Stop, Transformer,
    Walk,
};
use crate::rules::Rules;
use crate::syntax::{Ident, Kind, Mark, Node, Origin, Span, Symbol, limits};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A form at top level, after its head has been expanded.
pub struct TopForm {
    pub form: Node,
    pub env: Env,
    /// `None` for an expression.
    pub defines: Option<BindingId>,
}

#[derive(Default)]
pub struct Phases {
    pub has_procedures: bool,
    /// While a transformer's own code is read: where its templates' names are looked up.
    pub root: Option<Env>,
    /// How many transformers' code is being read. Past the limit all of them fail, so that none tries again.
    nesting: u32,
    is_too_deep: bool,
    /// How many transformers are running.
    pub running: u32,
    /// Whether the expansion is for the evaluator, and the rules for the primitive forms that it lacks.
    pub is_lowering: bool,
    pub lowerings: FxHashMap<Symbol, Rc<Rules>>,
    /// The top level of the procedures that are written in Scheme.
    pub library: Option<Env>,
    pub top_forms: Vec<TopForm>,
    /// Each name of a `begin-for-syntax`, with the top level that it is in.
    pub for_syntax: Vec<(Env, Ident, BindingId)>,
    /// For each pattern variable of `syntax-case`, its number of ellipses.
    pub(super) depths: FxHashMap<BindingId, usize>,
    /// The mark that keeps the variables of `syntax-lambda` apart from all others.
    pub(super) meta: Option<Mark>,
    /// What the evaluator needs of the expanded clauses and templates.
    pub clauses: FxHashMap<Node, Rc<Clause>>,
    pub quotations: FxHashMap<Node, Rc<Quotation>>,
}

impl Phases {
    /// Whether the evaluator may hold on to any form.
    pub fn keeps_forms(&self) -> bool {
        self.has_procedures || self.library.is_some()
    }

    pub fn is_confined(&self) -> bool {
        self.running > 0 || self.root.is_some()
    }
}

impl Resolver {
    #[inline(never)]
    pub(super) fn lowering(&self, id: MacroId) -> Option<&Rc<Rules>> {
        let used = &self.macros[id.index()];
        let name = matches!(used.transformer, Transformer::Primitive)
            .then(|| self.syntax.names.symbol(used.name))?;
        self.phases.lowerings.get(&name)
    }

    /// An identifier that means a built-in name wherever it stands.
    pub fn standard(&mut self, name: &str) -> Node {
        let (symbol, origin) =
            (self.syntax.names.intern(name), self.scopes.origin(&self.prelude.all.clone()));
        let alias = self.syntax.names.alias(symbol.into(), origin);
        self.syntax.add(Kind::Id(alias), Span::NONE)
    }

    /// Where the templates at a place look up their names.
    pub(super) fn template_origin(&mut self, env: &Env) -> Origin {
        let root = self.phases.root.clone();
        self.scopes.origin(root.as_ref().unwrap_or(env))
    }

    /// A top level that sees `env` as a transformer does.
    fn next_phase(&mut self, env: &Env) -> Env {
        let names = Env::top(Some(env));
        for (_, ident, binding) in
            self.phases.for_syntax.iter().filter(|(top, ..)| top.is(env.top_level()))
        {
            if env.get(*ident) == env.top_level().get(*ident) {
                names.insert(&mut self.syntax, *ident, *binding);
            }
        }
        Env::top(Some(&names))
    }

    /// Runs a walk over a transformer's code. Its findings are no findings of the program.
    fn in_next_phase<T>(
        &mut self,
        env: &Env,
        builds: bool,
        walk: impl FnOnce(&mut Self, Env) -> Walk<T>,
    ) -> Result<T, Failure> {
        let too_deep = || {
            let message = format!("its code nests transformers more than {} deep", limits::PHASES);
            Err(Failure::lasting(Span::NONE, message))
        };
        let Phases { nesting, is_too_deep, .. } = self.phases;
        self.phases.is_too_deep = nesting > 0 && (is_too_deep || nesting == limits::PHASES);
        if self.phases.is_too_deep {
            return too_deep();
        }
        if builds {
            self.host.clone().prepare_evaluator(self);
        }
        let (inner, known) = (self.next_phase(env), self.diagnostics.len());
        let flags = (
            self.expanding,
            self.phases.is_lowering,
            self.allows_free,
            self.is_auditing,
            self.has_guessed,
        );
        let outer = (
            self.phases.root.replace(env.clone()),
            self.redexes.take(),
            self.graph.take_if(|_| builds),
        );
        (self.expanding, self.phases.is_lowering, self.allows_free, self.is_auditing) =
            (builds, builds, true, false);
        self.phases.nesting += 1;
        let result = self.apart(|this| walk(this, inner));
        self.phases.nesting -= 1;
        (
            self.expanding,
            self.phases.is_lowering,
            self.allows_free,
            self.is_auditing,
            self.has_guessed,
        ) = flags;
        (self.phases.root, self.redexes, self.graph) =
            (outer.0, outer.1, outer.2.or(self.graph.take()));
        let error =
            self.diagnostics.split_off(known).into_iter().find(|finding| finding.code.is_error());
        match (result.map_err(|stop| *stop), error) {
            _ if self.phases.is_too_deep => too_deep(),
            (Ok(result), None) => Ok(result),
            (Err(Stop::Limit(error)), _) | (_, Some(error)) => {
                Err(Failure::lasting(error.span, error.message))
            }
            (Err(_), None) => {
                Err(Failure::lasting(Span::NONE, "its code cannot be read".to_owned()))
            }
        }
    }

    /// Expands the expression of a transformer, for the evaluator.
    pub fn lower_transformer(&mut self, spec: Node, env: &Env) -> Result<Node, Failure> {
        self.in_next_phase(env, true, |this, inner| this.expression(spec, &inner))
    }

    /// Expands top-level forms for a transformer. Gives them, and the bindings that they make.
    pub fn lower_definitions(
        &mut self,
        forms: &[Node],
        env: &Env,
    ) -> Result<(Vec<Node>, Vec<BindingId>), Failure> {
        self.in_next_phase(env, true, |this, inner| this.definitions(forms, &inner))
    }

    fn definitions(&mut self, forms: &[Node], env: &Env) -> Walk<(Vec<Node>, Vec<BindingId>)> {
        let mut body = self.open_body(env.clone(), BodyKind::Top);
        forms.iter().try_for_each(|&form| self.scan(&mut body, form, env))?;
        let defined = body.defined.iter().filter_map(Bound::binding).collect();
        Ok((self.finish_body(body)?, defined))
    }

    /// Gives the identifiers of a transformer their roles.
    pub(super) fn note_transformer(&mut self, id: MacroId, spec: Node, env: &Env) -> Walk<()> {
        let is_procedure = matches!(self.macros[id.index()].transformer, Transformer::Procedure);
        if self.syntax.ident(spec).is_some() {
            self.note_meaning(spec, env, Role::Reference);
        } else if !is_procedure
            || self.proof.is_some()
            || self.in_next_phase(env, false, |this, inner| this.expression(spec, &inner)).is_err()
        {
            self.note_all(spec, env, Role::Opaque)?;
        }
        Ok(())
    }

    pub(super) fn scan_for_syntax(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        let forms: Vec<Node> = self.syntax.elements(form).skip(1).collect();
        let Some(Ok((lowered, defined))) =
            self.proof.is_none().then(|| self.lower_definitions(&forms, env))
        else {
            return self.scan_opaque(body, form, env);
        };
        if self.graph.is_some()
            && self
                .in_next_phase(env, false, |this, inner| this.definitions(&forms, &inner))
                .is_err()
        {
            self.note_all(form, env, Role::Opaque)?;
        }
        let top = env.top_level();
        for binding in defined {
            let ident = self.scopes.binding(binding).ident;
            self.phases.for_syntax.push((top.clone(), ident, binding));
            // So it can be exported, and a template can name it in a transformer that it makes.
            if top.get(ident).is_none() {
                top.imports().insert(&mut self.syntax, ident, binding);
            }
        }
        // What is left undefined by a failure makes the transformers that need it fail.
        if let Err(failure) = self.host.clone().run_for_syntax(self, &lowered)
            && self.expanding
        {
            self.report(failure.diagnostic(self.syntax.span(form), "this cannot be run"));
        }
        Ok(())
    }
}
