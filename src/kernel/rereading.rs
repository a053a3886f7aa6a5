//! Operands that a macro puts where some keywords in them would act.
//!
//! In the template of an inner macro, an ellipsis in the user's code repeats something. In a
//! quasiquotation, an `unquote` in it is run. A proof takes such an operand to hold neither, and notes
//! that it has. A use that does hold one is then expanded, and is not read by the signature.

use super::template::Proving;
use super::{Ledger, Status};
use crate::forms::{Plan, QUASI_KEYWORDS, Store, Walk};
use crate::hygiene::{Env, MacroId};
use crate::signature::Former;
use crate::signature::audit::{Condition, is_waived};
use crate::syntax::{Kind, Node, limits};
use bitflags::bitflags;

bitflags! {
    #[derive(Clone, Copy, Default, PartialEq, Hash)]
    pub struct Rereads: u8 {
        const ELLIPSIS = 1;
        /// Any keyword of `quasiquote`.
        const UNQUOTE = 1 << 1;
    }
}

impl Rereads {
    /// Those that the operands of a use hold. A binder within an operand can only hide one.
    pub(super) fn held_by(store: &Store, form: Node, env: &Env) -> Rereads {
        let Store { syntax, types, scopes, .. } = store;
        let name = |atom: Node| match types.of_hole(syntax, atom).map(|ty| types.former(ty)) {
            Some(Former::Literal(symbol, origin)) => {
                scopes.keyword_name(syntax, symbol.into(), scopes.home(origin))
            }
            _ => scopes.keyword_name(syntax, syntax.ident(atom)?, env),
        };
        let mut held = Rereads::empty();
        for (count, atom) in syntax.atoms(store.operands_in(form)).enumerate() {
            match name(atom) {
                // A datum label hides what it stands for, and sharing can make a form too large to search.
                _ if count == limits::SYMBOLIC_NODES
                    || matches!(syntax.kind(atom), Kind::Shared(_)) =>
                {
                    return Rereads::all();
                }
                Some("...") => held |= Rereads::ELLIPSIS,
                Some(name) if QUASI_KEYWORDS.contains(&name) => held |= Rereads::UNQUOTE,
                _ => {}
            }
        }
        held
    }

    /// Whether a use of a macro that rereads these holds one of them.
    #[inline]
    pub fn affect(self, store: &Store, form: Node, env: &Env) -> bool {
        !self.is_empty()
            && !is_waived(Condition::Rereading)
            && self.intersects(Rereads::held_by(store, form, env))
    }
}

impl Walk<'_, Proving<'_>> {
    /// How a template reads a use whose macro has a signature, given the keywords that it passes.
    pub(super) fn plan_for_operands(
        &mut self,
        id: MacroId,
        plan: Plan,
        form: Node,
        env: &Env,
    ) -> Plan {
        if !matches!(plan, Plan::Read(_)) || self.store.macros[id].is_built_in {
            return plan;
        }
        let callee = self.maker.ledger.typing(self.store, id);
        if callee.unsaid.rereads.affect(self.store, form, env) {
            return Plan::Expand;
        }
        if callee.status == Status::Pending {
            let held = Rereads::held_by(self.store, form, env);
            self.maker.basis.passes.extend((!held.is_empty()).then_some((id, held)));
        }
        plan
    }
}

impl Ledger {
    /// What a macro may reread, by itself or through those that it rests on.
    pub(super) fn rereads(&self, store: &Store, id: MacroId) -> Rereads {
        let all = self.foundations(id).into_iter().chain([id]);
        all.map(|used| self.typing(store, used).unsaid.rereads).collect()
    }

    /// A macro that rereads a keyword which one of some proofs passed it before that was known.
    pub(super) fn misled(&self, store: &Store, proved: &[MacroId]) -> Option<MacroId> {
        let mut passes =
            proved.iter().filter_map(|&id| self.record(id)).flat_map(|record| &record.basis.passes);
        passes
            .find(|&&(callee, held)| self.rereads(store, callee).intersects(held))
            .map(|&(callee, _)| callee)
    }
}
