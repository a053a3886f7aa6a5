//! Makes a macro of a transformer as it is written.

use super::keywords::Name;
use super::{Macro, Maker, Noting, Plan, Purpose, Role, Stepped, Store, Transformer, Walk, Walked};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::rules::compile;
use crate::syntax::{Code, Diagnostic, Node};
use std::rc::Rc;

impl<M: Maker> Walk<'_, M> {
    /// Gives a new macro, and the findings on its declaration.
    pub fn new_macro(
        &mut self,
        name: Name,
        spec: Node,
        env: &Env,
    ) -> Walked<(MacroId, Vec<Diagnostic>)> {
        let (id, mut findings) = self.declared_macro(name, spec, env)?;
        self.store.lower(id, &|_| None);
        findings.extend(self.store.unprovable(id));
        Ok((id, findings))
    }

    /// The same, where a procedure is still to be lowered.
    pub fn declared_macro(
        &mut self,
        (node, ident): Name,
        spec: Node,
        env: &Env,
    ) -> Walked<(MacroId, Vec<Diagnostic>)> {
        let (origin, mut findings) = (self.store.scopes.origin(env), Vec::new());
        let (spec, transformer) = self.transformer(spec, env)?;
        let mut new = Macro::new(ident, self.store.syntax.span(node), spec, transformer, origin);
        new.parameter = self.parameter((node, ident), spec, env)?;
        new.declaration = self.store.declaration(ident, new.span, origin, &mut findings);
        Ok((self.store.add_macro(new), findings))
    }

    /// Compiles a transformer, which may itself be a use of a macro that makes one.
    pub(super) fn transformer(&mut self, mut spec: Node, env: &Env) -> Walked<(Node, Transformer)> {
        while let Some((head, _)) = self.store.syntax.pair(spec) {
            match self.denotation(head, env) {
                Denotation::Core(Core::RulesWithFenders) if self.store.has_fenders(spec) => break,
                // No type has boxes, so no proof would reach a rule that matches one.
                Denotation::Core(Core::SyntaxRules | Core::RulesWithFenders)
                    if self.store.syntax.has_open_box(spec) =>
                {
                    break;
                }
                Denotation::Core(Core::SyntaxRules | Core::RulesWithFenders) => {
                    self.note_meaning(head, env, Role::Reference);
                    return Ok((spec, self.syntax_rules(spec, env)));
                }
                Denotation::Macro(id) if self.store.macros[id].is_built_in => {
                    if self.takes(id, spec, env) {
                        break;
                    }
                    self.report(self.store.no_rule_matches(id, spec));
                    return Ok((spec, Transformer::Broken));
                }
                Denotation::Macro(id)
                    if matches!(M::plan(self, id, head), Plan::Expand | Plan::Special) =>
                {
                    self.note_meaning(head, env, Role::Reference);
                    spec = match self.expand_use(id, spec, env)? {
                        Stepped::To(next) => next,
                        Stepped::Refused => return Ok((spec, Transformer::Broken)),
                        Stepped::Unread => break,
                    };
                }
                _ => break,
            }
        }
        Ok((spec, Transformer::Procedure))
    }

    fn syntax_rules(&mut self, spec: Node, env: &Env) -> Transformer {
        let store = &mut *self.store;
        store.work += store.syntax.atoms(spec).take(1 << 21).count() as u64;
        let origin = store.scopes.origin(env);
        match compile(&store.syntax, spec, origin, &|ident| {
            store.scopes.marker(&store.syntax, ident, env)
        }) {
            Ok(rules) => Transformer::Rules(Rc::new(rules)),
            Err(errors) => {
                errors.into_iter().for_each(|error| self.report(error));
                Transformer::Broken
            }
        }
    }

    /// Whether a macro that has rules has one for a use.
    fn takes(&mut self, id: MacroId, form: Node, env: &Env) -> bool {
        let Some((rules, (_, operands))) =
            self.store.macros[id].rules().zip(self.store.syntax.pair(form))
        else {
            return true;
        };
        !matches!(
            self.with_reader(env, Purpose::Other, |reader, found| found
                .select(&rules, operands, reader)),
            Ok(None)
        )
    }
}

impl Store {
    /// The warning for a procedural macro that has a signature to prove, and no rules.
    pub fn unprovable(&self, id: MacroId) -> Option<Diagnostic> {
        let own = &self.macros[id];
        let wants_proof =
            own.domain().is_some() && own.declaration.as_ref().is_some_and(|own| !own.is_assumed);
        if !wants_proof || !own.is_procedural() || own.has_rules() || own.parameter.is_some() {
            return None;
        }
        let message = format!(
            "the signature of `{}` cannot be proved: it is a procedural macro",
            self.macro_name(id)
        );
        let mut warning = Diagnostic::new(Code::Unproved, own.span, message);
        if let Some(why) = &own.why_procedural {
            warning = warning.note(why.clone());
        }
        Some(warning.note("declare it with `assume` to have its uses read by the signature"))
    }
}
