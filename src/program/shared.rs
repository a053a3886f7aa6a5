//! What resolving and expanding do alike.

use super::{Compiled, Context, Job, Program, Redexes, TopForm};
use crate::forms::{Event, Maker, Noting, Use, Walk, Walked};
use crate::hygiene::{BindingId, Directive, Env, MacroId};
use crate::rules::Marker;
use crate::signature::ShapeError;
use crate::syntax::{Diagnostic, Ident, Node};

/// A maker whose forms are those of a program.
pub trait OfProgram: Maker {
    fn tables(&mut self) -> (&mut Program, &Job);

    /// What is made of a pattern or a template of `syntax-case`. `markers` are those that count in it.
    fn shown(
        _walk: &mut Walk<Self>,
        _form: Node,
        _variables: &[(Ident, BindingId)],
        _markers: &[Marker],
        _env: &Env,
    ) -> Self::Made {
        Self::Made::default()
    }

    /// Is told what a clause or a template that it has made compiles to.
    fn compiled(&mut self, _made: Self::Made, _compiled: Compiled) {}
}

impl<M: OfProgram> Walk<'_, M> {
    /// What a later stage gets in place of this walk.
    pub fn context(&mut self) -> Context<'_> {
        let (program, job) = self.maker.tables();
        Context {
            store: self.store,
            program,
            notes: self.notes.reborrow(),
            job: job.clone(),
            place: self.place,
        }
    }

    /// `None` unless a stepper may reduce these forms.
    #[inline]
    pub fn redexes(&mut self) -> Option<&mut Redexes> {
        let (program, job) = self.maker.tables();
        program.redexes.as_mut().filter(|_| job.is_reducible)
    }

    /// Parses a use by its plan, if it is small.
    #[inline]
    pub fn parse_by_plan(&mut self, read: &mut Use, site: &Env) -> Result<(), ShapeError> {
        let (operands, plans) =
            (self.store.operands_in(read.node), &mut self.maker.tables().0.plans);
        self.store
            .with_reader(site, |reader| plans.parse(reader, operands, read.domain, &mut read.parse))
    }

    /// The macro of a keyword binding, and the findings on its declaration.
    pub fn program_macro(
        &mut self,
        name: (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<(MacroId, Vec<Diagnostic>)> {
        let key = (self.store.syntax.span(name.0), name.1);
        let known = self.redexes().and_then(|redexes| redexes.known.get(&key).copied());
        // A transformer may have state, which must start afresh with each reading.
        let (id, findings) = match known.filter(|&id| !self.store.macros[id].is_procedural()) {
            Some(id) => {
                self.store.scopes.origins[self.store.macros[id].origin.0 as usize] = env.clone();
                (id, Vec::new())
            }
            None => self.new_program_macro(name, spec, env)?,
        };
        let (new, job) = (&mut self.store.macros[id], self.maker.tables().1);
        (new.is_for_syntax, new.is_imported) = (job.root.is_some(), job.is_import);
        if let Some(redexes) = self.redexes() {
            redexes.known.insert(key, id);
            redexes.defined.push(id);
        }
        Ok((id, findings))
    }

    /// In a program a transformer may call procedures of the top level, and sees the names of `begin-for-syntax` first.
    fn new_program_macro(
        &mut self,
        name: (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<(MacroId, Vec<Diagnostic>)> {
        let (id, mut findings) = self.declared_macro(name, spec, env)?;
        let (store, phases) = (&mut *self.store, &self.maker.tables().0.phases);
        store.lower(id, &|binding| phases.definition_of(binding));
        if store.macros[id].lowered.is_some() {
            let hidden: Vec<_> = phases
                .for_syntax
                .iter()
                .map(|&(_, own, _)| store.syntax.names.symbol(own))
                .collect();
            store.unlower_if_hidden(id, |name| hidden.contains(&name));
        }
        findings.extend(store.unprovable(id));
        Ok((id, findings))
    }

    /// Has a later stage carry out a directive.
    pub fn carry_out(
        &mut self,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        let mut cx = self.context();
        match directive {
            Directive::ForSyntax => {
                Ok(cx.program.stages.transformers.clone().define(&mut cx, form, env).then(Vec::new))
            }
            // A transformer must not reach a file through the expander.
            _ if cx.job.is_confined()
                && !matches!(directive, Directive::Rewrite(_) | Directive::CondExpand) =>
            {
                Ok(None)
            }
            _ => cx.program.stages.libraries.clone().directive(&mut cx, directive, form, env),
        }
    }

    /// Reads a `make-module` form. No transformer may have one.
    pub fn make_module(&mut self, form: Node, env: &Env) -> Walked<Option<Node>> {
        let mut cx = self.context();
        if cx.job.root.is_some() {
            return Ok(None);
        }
        cx.program.stages.libraries.clone().make_module(&mut cx, form, env).map(Some)
    }

    /// Acts on the events that concern every program.
    #[inline(always)]
    pub fn notice_in_program(&mut self, event: Event) {
        let (program, job) = self.maker.tables();
        match event {
            Event::Free(node, ident, env) if !job.allows_free => self.report_free(node, ident, env),
            Event::Awaited(node, binding) if job.root.is_none() => {
                program.ledger.need(binding, self.store.syntax.span(node))
            }
            Event::TopForm(form, env, defines) if job.root.is_none() => {
                program.phases.top_forms.push(TopForm { form, env: env.clone(), defines })
            }
            Event::Refusal(form) => {
                program.reading.refusals += 1;
                self.report(self.store.refusal(form, self.place.site));
            }
            _ => {}
        }
    }

    #[cold]
    fn report_free(&mut self, node: Node, ident: Ident, env: &Env) {
        let is_at_use =
            ident.is_alias() && env.get(self.store.syntax.names.symbol(ident).into()).is_some();
        if !(is_at_use && self.maker.tables().0.finds_names_at_use) {
            self.report(self.store.unbound(
                node,
                env,
                self.notes.findings.len() < MOST_SUGGESTIONS,
            ));
        }
    }
}

/// Past so many findings, no similar name is looked for.
const MOST_SUGGESTIONS: usize = 100;
