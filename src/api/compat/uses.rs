//! Whether the uses of one export survive.
//!
//! Subtyping decides it between two signatures. Where a signature is narrower or wider than its
//! rules, a witness counts only once both versions have been tried on it.

use super::site::{Client, Literals};
use super::{Compatibility, unknown};
use crate::api::subtype::refute;
use crate::forms::{Here, Store};
use crate::hygiene::{BindingId, Denotation, MacroId};
use crate::infer::{Lab, infer};
use crate::kernel::{self, Options, Typing, verify};
use crate::kernel::{HoleError, Outcome, Refutation, Status};
use crate::program::Context;
use crate::signature::{Reader, Sample, Type};
use crate::syntax::print::line;
use crate::syntax::{Kind, Node, Span, Symbol};

pub struct Comparison<'a> {
    pub cx: Context<'a>,
    pub literals: &'a Literals,
    pub name: Symbol,
}

impl Comparison<'_> {
    pub(super) fn keyword(&mut self) -> Node {
        self.cx.store.syntax.add(Kind::Id(self.name.into()), Span::NONE)
    }

    /// `operands` is `None` for the bare name.
    pub(super) fn broken(&mut self, operands: Option<Node>, reason: &str) -> Compatibility {
        let keyword = self.keyword();
        let form = operands
            .map_or(keyword, |operands| self.cx.store.syntax.cons(keyword, operands, Span::NONE));
        Compatibility::Broken {
            witness: line(&self.cx.store.syntax, form, 400, |_, _| false),
            reason: reason.to_owned(),
        }
    }

    pub(super) fn typing(&self, id: MacroId) -> Typing {
        self.cx.program.ledger.typing(self.cx.store, id)
    }

    fn macro_of(&self, binding: BindingId) -> Option<MacroId> {
        if let Denotation::Macro(id) = self.cx.store.scopes.binding(binding).denotation {
            Some(id)
        } else {
            None
        }
    }

    /// The type of a macro's uses, if it has been proved or assumed.
    pub(super) fn domain(&mut self, id: MacroId) -> Option<Type> {
        // A procedure has uses that no guess speaks of, and that no probe of its rules would find.
        if self.cx.store.macros[id].is_procedural()
            && self.cx.store.macros[id].declaration.is_none()
            && self.cx.store.macros[id].parameter.is_none()
        {
            return None;
        }
        infer(&mut Lab::new(&mut self.cx), id);
        let found = self.typing(id);
        // No signature says which names a use makes up.
        let is_whole = !found.unsaid.defines_more && !self.cx.store.macros[id].makes_names();
        found.domain.filter(|_| {
            is_whole
                && matches!(found.status, Status::Verified | Status::Inferred | Status::Assumed)
        })
    }

    fn some_use(&mut self, binding: BindingId) -> Option<Node> {
        let id = self.macro_of(binding)?;
        match self.domain(id) {
            Some(domain) => {
                Some(Sample::new(&mut self.cx.store.syntax, &self.cx.store.types).smallest(domain))
            }
            None => Some(
                self.cx
                    .store
                    .syntax
                    .pair(self.cx.store.macros[id].syntax_rules()?.rules.first()?.pattern_node)?
                    .1,
            ),
        }
    }

    pub fn missing(&mut self, old: BindingId, reason: &str) -> Compatibility {
        let operands = self.some_use(old);
        self.broken(operands, reason)
    }

    pub fn bindings(&mut self, old: BindingId, new: BindingId) -> Compatibility {
        let denotations =
            [old, new].map(|binding| self.cx.store.scopes.binding(binding).denotation);
        match denotations {
            _ if old == new => Compatibility::Kept,
            [Denotation::Variable, Denotation::Variable] => Compatibility::Kept,
            [Denotation::Macro(old), Denotation::Macro(new)] => self.keywords(old, new),
            [Denotation::Variable, Denotation::Macro(new)]
                if self.cx.store.macros[new].syntax_rules().is_some() =>
            {
                self.broken(None, "it was a variable, and is now a keyword")
            }
            [Denotation::Macro(_), Denotation::Variable] => self.missing(
                old,
                "it was a macro, and is now a variable, whose operands are all evaluated",
            ),
            _ => unknown("what the name denotes in one of the versions has no signature"),
        }
    }

    /// A keyword has other uses than those that start with it.
    fn keywords(&mut self, old: MacroId, new: MacroId) -> Compatibility {
        let [was_parameter, is_parameter] =
            [old, new].map(|id| self.cx.store.macros[id].parameter.is_some());
        if was_parameter && !is_parameter {
            let keyword = self.keyword();
            let name = line(&self.cx.store.syntax, keyword, 400, |_, _| false);
            return Compatibility::Broken {
                witness: format!("(syntax-parameterize (({name} (syntax-rules ()))) 0)"),
                reason: "it was a syntax parameter, and is now a plain macro".to_owned(),
            };
        }
        let is_unchanged = self.is_unchanged(old, new);
        let verdict = self.macros(old, new, is_unchanged);
        if verdict != Compatibility::Kept {
            return verdict;
        }
        // The transformers that clients give a parameter keep its old signature, and no wider one.
        if was_parameter
            && let Some((old, new)) = self.domain(old).zip(self.domain(new))
            && self.refutation(new, old).is_some()
        {
            return unknown(
                "it is a syntax parameter that takes more uses than before, and a client's transformer may not",
            );
        }
        if is_unchanged {
            return verdict;
        }
        if self.takes(old, None) && !self.takes(new, None) {
            return self.broken(None, "it could stand alone, and now cannot");
        }
        let [was, is] = [old, new].map(|id| self.typing(id).unsaid);
        if was.splices || is.splices {
            return unknown(
                "it has definitions in a `let-syntax`, and systems differ on their scope",
            );
        }
        if was.strays || is.strays {
            return unknown(
                "it has a definition after an expression or in a `letrec-syntax`, which some systems refuse",
            );
        }
        if !(was.rereads | is.rereads).is_empty() {
            return unknown(
                "it puts an operand where an ellipsis or an `unquote` in that would act",
            );
        }
        // No proof shows that an expansion ends, or that an assumed macro refuses nothing.
        if let Some(broken) = self.refused_use(old, new, &[]) {
            return broken;
        }
        if self.cx.store.macros[old].declared_at().is_none() {
            self.beyond_guess(old, new)
        } else {
            verdict
        }
    }

    /// The macros that may refuse a use which fits their signatures, among one and those that it rests on.
    fn refusers(&self, id: MacroId) -> Vec<MacroId> {
        let mut all = self.cx.program.ledger.foundations(id);
        all.retain(|&used| {
            self.typing(used).is_partial || self.cx.store.macros[used].parameter.is_some()
        });
        let own = &self.cx.store.macros[id];
        let default = own.parameter.as_ref().map(|own| &self.cx.store.macros[own.default]);
        all.extend(
            (self.typing(id).is_partial
                || default.is_some_and(|default| default.syntax_rules().is_none()))
            .then_some(id),
        );
        all
    }

    fn macros(&mut self, old: MacroId, new: MacroId, is_unchanged: bool) -> Compatibility {
        let (sub, sup) = (self.domain(old), self.domain(new));
        let is_guess = self.cx.store.macros[new].declared_at().is_none();
        if is_unchanged && (is_guess || sup.is_none()) {
            return Compatibility::Kept;
        }
        let Some(sub) = sub else { return self.untyped(old, "old") };
        let refutation = sup.map(|sup| self.refutation(sub, sup));
        let is_subtype = refutation.as_ref().is_some_and(Option::is_none);
        if is_subtype && (is_unchanged || self.refusers(new).is_empty()) {
            return Compatibility::Kept;
        }
        let outcome = self.proof_by(sub, new);
        let is_total = |proof: &Outcome| {
            proof.is_proved()
                && !proof.basis.is_partial
                && !proof.basis.unsaid.splices
                && proof.basis.unsaid.rereads.is_empty()
                && proof
                    .basis
                    .rests_on
                    .iter()
                    .all(|&used| used == new || self.refusers(used).is_empty())
        };
        if (is_guess || is_subtype) && outcome.as_ref().is_some_and(is_total) {
            return Compatibility::Kept;
        }
        let defined = self.cx.store.types.defines(sub);
        if sup.is_some_and(|sup| self.cx.store.types.defines(sup) != defined) {
            let reason = if defined {
                "it was a definition, and is now an expression"
            } else {
                "it was an expression, and is now a definition"
            };
            let operands =
                Sample::new(&mut self.cx.store.syntax, &self.cx.store.types).smallest(sub);
            return self.broken(Some(operands), reason);
        }
        let refutation = refutation.flatten();
        let is_about_scope = matches!(
            refutation,
            Some(Refutation::Exports(_) | Refutation::Leaf(_, _, HoleError::Scope(..)))
        );
        let refuted = refutation.and_then(|refutation| {
            refute(self.cx.store, refutation, ["the old signature", "the new signature"])
        });
        if let Some((operands, reason)) = refuted
            && (self.refusers(old).is_empty() || self.takes(old, Some(operands)))
            && (is_about_scope || !is_guess || !self.takes(new, Some(operands)))
        {
            return self.broken(Some(operands), &reason);
        }
        if let Some(broken) =
            self.refused_use(old, new, outcome.as_ref().map_or(&[], |proof| &proof.refused))
        {
            return broken;
        }
        if sup.is_none() {
            self.untyped(new, "new")
        } else {
            unknown(
                "the new version could not be proved to take every old use, and none was found that breaks",
            )
        }
    }

    fn untyped(&self, id: MacroId, version: &str) -> Compatibility {
        let reason = self.cx.program.ledger.reason(self.cx.store, id).unwrap_or("it is built in");
        unknown(format!(
            "it may have changed, and the {version} version has no signature: {reason}"
        ))
    }

    fn refutation(&mut self, sub: Type, sup: Type) -> Option<Refutation> {
        let Store { syntax, types, scopes, prelude, .. } = &mut *self.cx.store;
        if types.defines(sub) != types.defines(sup) {
            return Some(Refutation::Undecided);
        }
        let client =
            Client { here: Here { scopes, env: &prelude.standard }, literals: self.literals };
        kernel::subtype(&mut Reader::new(syntax, types, &client), sub, sup).err()
    }

    /// What the checker makes of a macro's rules under another signature. It follows the rules of the helpers
    /// that may refuse a use, since their signatures do not say which.
    fn proof_by(&mut self, domain: Type, id: MacroId) -> Option<Outcome> {
        self.cx.store.macros[id].syntax_rules()?;
        let mut ledger = self.cx.program.ledger.clone();
        for used in
            ledger.foundations(id).into_iter().filter(|&used| !self.refusers(used).is_empty())
        {
            ledger.forget(self.cx.store, used);
        }
        ledger.suppose(self.cx.store, id, domain);
        self.cx.store.work = 0;
        let options = Options {
            trusts_guesses: true,
            is_trial: true,
            allows_free: true,
            ..Options::default()
        };
        Some(verify(self.cx.store, &ledger, id, domain, options, None).0)
    }
}
