//! Whether a use in a program is read by its signature, and what follows from that.

use super::Resolving;
use crate::forms::{Noting, Plan, Purpose, Transformer, Use, Walk, Walked};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::kernel::{Operand, Status, Typing, s_mexp};
use crate::program::judge_once;
use crate::signature::{Former, Leaf, Type};
use crate::syntax::{Code, Diagnostic, Ident, Node};

impl Walk<'_, Resolving<'_>> {
    fn is_introduced(&self, keyword: Node) -> bool {
        self.store.syntax.ident(keyword).is_some_and(Ident::is_alias)
    }

    #[inline]
    pub(super) fn plan_by(&self, id: MacroId, typing: Typing, keyword: Node) -> Plan {
        let Resolving { program, job, .. } = &self.maker;
        // While an expansion is compared with its signature, nothing that it introduces is trusted.
        if job.is_audit && typing.assumes.is_some() && self.is_introduced(keyword) {
            return Plan::Expand;
        }
        // Only the transformer shows which uses it refuses, and it may have effects that later ones need.
        let trusts_guesses = job.trusts_guesses && self.store.macros[id].lowered.is_none();
        match program.ledger.m_var(self.store, id, typing, trusts_guesses) {
            Some(domain) if !typing.unsaid.concerns_every_use() => Plan::Read(domain),
            _ => self.plan_without_signature(id),
        }
    }

    fn plan_without_signature(&self, id: MacroId) -> Plan {
        let used = &self.store.macros[id];
        match used.transformer {
            Transformer::Rules(_) => Plan::Expand,
            Transformer::Procedure if used.parameter.is_none() => Plan::Expand,
            _ => Plan::Opaque,
        }
    }

    /// The plan for one use. A guess never refuses a use: one that does not fit it is expanded.
    #[inline]
    pub(super) fn plan_use(
        &mut self,
        id: MacroId,
        form: Node,
        is_expression: bool,
        env: &Env,
    ) -> Plan {
        if self.maker.program.guesses.is_wanted(self.store, &self.maker.program.ledger, id) {
            self.guess(id);
        }
        let (typing, keyword) =
            (self.maker.program.ledger.typing(self.store, id), self.store.keyword_in(form));
        let mut plan = self.plan_by(id, typing, keyword);
        if let Plan::Read(domain) = plan {
            let misfits = typing.status == Status::Inferred
                && !self.fits_guess(id, form, domain, is_expression, env);
            if misfits || self.is_excepted(id, form) {
                plan = self.plan_without_signature(id);
            }
        }
        if plan == Plan::Expand && self.maker.program.phases.has_failed_on(id, form) {
            Plan::Opaque
        } else {
            plan
        }
    }

    /// Looks for a signature for a macro that is used before its body is complete, or is imported.
    fn guess(&mut self, id: MacroId) {
        let (used, job) = (&self.store.macros[id], &self.maker.job);
        let is_wanted = !used.name.is_alias() && (!used.is_imported || self.notes.graph.is_some());
        if is_wanted && used.lowered.is_none() && job.trusts_guesses && !job.is_import {
            let inference = self.maker.program.stages.inference.clone();
            judge_once(&mut self.context(), "guess", &[id], |cx| inference.infer(cx, id));
        }
    }

    /// A first test only. A fault deeper down makes the whole program be read again without guesses.
    #[inline(never)]
    fn fits_guess(
        &mut self,
        id: MacroId,
        form: Node,
        domain: Type,
        is_expression: bool,
        env: &Env,
    ) -> bool {
        // A macro that is being expanded goes on so, or each step would test all its operands again.
        if self.place.site.is_some_and(|(_, expanded)| expanded == id)
            && self.is_introduced(self.store.keyword_in(form))
        {
            return false;
        }
        let mut read = self.new_use(form, Some(id), domain, env);
        let is_parsed = self.parse_by_plan(&mut read, env).is_ok();
        let is_value = |leaf: &Leaf| {
            !matches!(
                self.store.types.former(leaf.ty),
                Former::Expr | Former::Ref | Former::Rebound
            ) || self.denotation(leaf.node, env) == Denotation::Variable
        };
        // What a definition defines cannot be taken back, so it waits for a guess that is final.
        let is_usable = !self.store.types.defines(domain)
            || (!is_expression && self.store.macros[id].is_settled);
        let fits = is_parsed && is_usable && read.parse.leaves.iter().all(is_value);
        self.recycle(read);
        fits
    }

    /// Tells the stepper of a use.
    #[inline]
    pub(super) fn note_redex(&mut self, id: MacroId, form: Node, env: &Env) {
        let has_rules = matches!(self.store.macros[id].transformer, Transformer::Rules(_));
        if let Some(redexes) = self.redexes() {
            redexes.named.insert(id);
            if has_rules {
                redexes.uses.insert(form, (id, env.clone()));
            }
        }
    }

    #[inline]
    pub(super) fn freeze(&mut self, form: Node) {
        if let Some(redexes) = self.redexes() {
            redexes.frozen.insert(form);
        }
    }

    #[inline]
    pub(super) fn note_use(&mut self, read: &Use) {
        let Some(id) = read.id else { return };
        self.note_redex(id, read.node, &read.env);
        if !self.store.macros[id].is_built_in {
            self.rely_on(id, read);
        }
    }

    /// A use of one of the program's own macros is read by its signature.
    fn rely_on(&mut self, id: MacroId, read: &Use) {
        let typing = self.maker.program.ledger.typing(self.store, id);
        // A reduction within could make an expression look like a literal or an identifier macro, or give it an ellipsis.
        let is_fragile = self.store.types.is_ordered(read.domain)
            || typing.unsaid.peeks
            || (typing.unsaid.calls && self.store.has_procedures)
            || !typing.unsaid.rereads.is_empty();
        if is_fragile || typing.status == Status::Assumed {
            self.freeze(read.node);
        }
        self.note_guess(typing.status);
        // Only the transformer knows whether it refuses the use. An assumed one is run later.
        if typing.is_partial && typing.assumes.is_none() && self.store.macros[id].lowered.is_some()
        {
            let mut apart = Resolving::walk(self.context().without_graph());
            let _ = apart.by_transformer(id, read.node, &read.env);
        } else if typing.is_partial
            && let Some(rules) = self.store.macros[id].syntax_rules()
        {
            let operands = self.store.operands_in(read.node);
            match self.with_reader(&read.env, Purpose::Other, |reader, found| {
                found.select(&rules, operands, reader)
            }) {
                Ok(Some(rule)) if !self.store.is_refusal(&rules, rule) => {}
                Ok(Some(rule)) => {
                    self.report(self.store.refusal_of(read.node, rules.rules[rule].template_node))
                }
                _ => self.report(self.store.no_rule_matches(id, read.node)),
            }
        }
    }

    fn note_guess(&mut self, status: Status) {
        if status == Status::Inferred && self.maker.job.root.is_none() {
            self.maker.program.reading.guessed_in.insert(self.store.scopes.now);
        }
    }

    /// Holds an operand of `form` to the signature `wanted`.
    pub(super) fn keyword_operand(
        &mut self,
        form: Node,
        operand: Node,
        wanted: Type,
        env: &Env,
    ) -> Walked<()> {
        let found = s_mexp(self, operand, wanted, env)?;
        if let Operand::Fits(id) | Operand::Differs(id, _) = found {
            self.note_guess(self.maker.program.ledger.status(self.store, id));
            if let Some(redexes) = self.redexes() {
                redexes.named.insert(id);
            }
        }
        let is_guess =
            |id: MacroId| self.maker.program.ledger.status(self.store, id) == Status::Inferred;
        match found {
            Operand::Fits(id)
                if !self.maker.program.ledger.typing(self.store, id).unsaid.rereads.is_empty() =>
            {
                self.except(form, None)
            }
            Operand::Fits(_) | Operand::Broken => {}
            // Guesses are out of use, since one may have been to blame for an error.
            Operand::Untyped(Some(id))
                if is_guess(id) && self.plan_without_signature(id) == Plan::Expand =>
            {
                self.except(form, None)
            }
            Operand::Differs(id, own) if !is_guess(id) => {
                self.report(self.store.wrong_macro(operand, Some(own), wanted))
            }
            Operand::NoMacro => self.report(self.store.wrong_macro(operand, None, wanted)),
            Operand::Untyped(_) | Operand::Differs(..) => {
                self.untyped_operand(form, operand, wanted)
            }
        }
        Ok(())
    }

    /// A macro without a signature is passed where one with a signature is wanted.
    fn untyped_operand(&mut self, form: Node, operand: Node, wanted: Type) {
        let (syntax, types) = (&self.store.syntax, &self.store.types);
        let (name, wanted) =
            (syntax.name(operand).unwrap_or(""), types.show_signature(wanted, syntax));
        let message = format!(
            "`{name}` has no declared signature, and nothing shows that it is a `{wanted}`"
        );
        let warning = Diagnostic::new(Code::Unproved, syntax.span(operand), message);
        self.report(warning.clone());
        self.except(form, Some(warning));
    }
}
