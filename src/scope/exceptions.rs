//! Uses that fit a signature, and that must be expanded all the same.
//!
//! A proof takes an `expr` for a plain expression, a `defn` for a definition of variables, and a
//! literal for its meaning alone. Where an operand is more than that, the signature does not tell
//! what the use means. That often shows only after the use has been read, so the use is noted here
//! and the program is read again.

use super::uses::{Envs, Use};
use super::{
    BindingId, Body, Bound, Denotation, Env, MacroId, Resolver, Status, Transformer, Walk,
};
use crate::signature::{Former, Leaf};
use crate::syntax::{Diagnostic, Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::BitOrAssign;

/// What the expansions of a macro do that no signature says.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Unsaid {
    /// It adds to the exports of a module.
    pub publishes: bool,
    /// It has definitions in a `let-syntax` that some systems splice into the body around the use.
    pub splices: bool,
    /// It puts an operand at the head of a form or in a `set!`, where a keyword would take over.
    pub calls: bool,
    /// It makes data of a literal, whose spelling then counts.
    pub spells: bool,
    /// It may put a definition where some systems refuse one: after an expression, or in a `letrec-syntax`.
    pub strays: bool,
}

impl BitOrAssign for Unsaid {
    fn bitor_assign(&mut self, other: Unsaid) {
        self.publishes |= other.publishes;
        self.splices |= other.splices;
        self.calls |= other.calls;
        self.spells |= other.spells;
        self.strays |= other.strays;
    }
}

impl Unsaid {
    /// What a macro that the user passes in may do with its own operands.
    pub const OF_AN_OPERAND: Unsaid =
        Unsaid { publishes: false, splices: false, calls: true, spells: true, strays: false };

    /// Whether it holds of every use, so that none can be read by the signature.
    pub fn concerns_every_use(self) -> bool {
        self.publishes || self.splices
    }
}

#[derive(Default)]
pub struct Exceptions {
    /// Each use, with the warning that it has earned.
    uses: FxHashMap<Span, Option<Diagnostic>>,
    /// The uses in a first pass whose macros were not yet judged, each with its moment.
    early: Vec<(MacroId, Span, u32)>,
    /// The syntax parameters to which some later transformer is given that does more than the default.
    pub parameters: FxHashSet<Span>,
    /// The names that some rules have for a literal.
    pub(super) literals: FxHashSet<Symbol>,
    /// How many expressions have been read that a body would take for definitions.
    pub splicings: u32,
}

impl Exceptions {
    pub fn count(&self) -> usize {
        self.uses.len() + self.parameters.len()
    }
}

impl Resolver {
    /// Has a use expanded from the next reading on.
    #[cold]
    pub(super) fn except(&mut self, form: Node, warning: Option<Diagnostic>) {
        let known = self.exceptions.uses.entry(self.syntax.span(form)).or_default();
        *known = known.take().or(warning);
    }

    #[inline]
    pub(super) fn is_excepted(&mut self, id: MacroId, form: Node) -> bool {
        if self.exceptions.uses.is_empty() || self.proof.is_some() {
            return false;
        }
        let known = self.exceptions.uses.get(&self.syntax.span(form));
        let Some(warning) = known
            .filter(|_| !matches!(self.macros[id.index()].transformer, Transformer::Primitive))
        else {
            return false;
        };
        self.diagnostics.extend(warning.clone());
        true
    }

    /// Makes an exception of a use whose operands are more than its proof took them for.
    #[inline]
    pub(super) fn examine_operands(&mut self, read: &Use, envs: &Envs) -> Walk<()> {
        let used = read.id.map(|id| &self.macros[id.index()]);
        // A proof may lean on a macro whose own proof is still to come.
        let is_known = used.filter(|used| used.status != Status::Pending);
        let unsaid = is_known.map_or(Unsaid::OF_AN_OPERAND, |used| used.unsaid);
        if unsaid.calls || unsaid.spells { self.examine_leaves(read, envs, unsaid) } else { Ok(()) }
    }

    fn examine_leaves(&mut self, read: &Use, envs: &Envs, unsaid: Unsaid) -> Walk<()> {
        let is_more = |leaf: &Leaf| match self.types.former(leaf.ty) {
            Former::Expr | Former::Ref => {
                unsaid.calls && self.may_be_keyword(leaf.node, &envs[leaf.scope as usize])
            }
            Former::Literal(..) => unsaid.spells && self.graph.is_some() && self.proof.is_none(),
            _ => false,
        };
        match read.parse.leaves.iter().copied().find(is_more) {
            Some(_) if self.proof.is_none() => self.except(read.node, None),
            Some(leaf) if !self.is_lenient() => {
                let name = self.syntax.name(leaf.node).unwrap_or("");
                return self.unsure(
                    leaf.node,
                    format!("it passes on `{name}`, which may be a macro, to one that may call it"),
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// Each `defn` leaf was scanned alone, which is wrong if one changes how another, or a copy of itself, is read.
    pub(super) fn examine_definitions(&mut self, read: &Use) -> Walk<()> {
        let changes_syntax = |(_, body, imports): &(u32, Body, Env)| {
            body.defined
                .iter()
                .filter_map(Bound::binding)
                .any(|own| self.changes_syntax(own, imports))
        };
        if !read.definitions.iter().any(changes_syntax) || self.is_lenient() {
            return Ok(());
        }
        if self.proof.is_some() {
            return self.unsure(
                read.node,
                "a definition that it passes on may change how others are read".to_owned(),
            );
        }
        self.except(read.node, None);
        Ok(())
    }

    /// An identifier macro takes over a `set!` of it.
    pub(super) fn note_assignment(&mut self, read: &Use, target: Node) {
        let is_users = self
            .syntax
            .hole(target)
            .is_some_and(|hole| self.types.is_scoped(self.types.unknown(hole.id).ty));
        if is_users && read.id.is_some_and(|id| self.is_assigner(id)) {
            self.proof.iter_mut().for_each(|proof| proof.unsaid.calls = true);
        }
    }

    /// Whether a name may stand as an expression, and yet be a keyword.
    pub(super) fn may_be_keyword(&self, node: Node, env: &Env) -> bool {
        self.syntax.ident(node).is_some()
            && (self.is_identifier_macro(node, env)
                || self.denotation(node, env) == Denotation::Unknown)
    }

    /// Whether a new binding may change how some form under it is read.
    pub(super) fn changes_syntax(&self, binding: BindingId, env: &Env) -> bool {
        let ident = self.scopes.binding(binding).ident;
        let hidden =
            self.scopes.resolve(&self.syntax, ident, env).ok().filter(|&hidden| hidden != binding);
        hidden.into_iter().chain([binding]).any(|own| !self.scopes.is_variable(own))
            || self.exceptions.literals.contains(&self.syntax.names.symbol(ident))
    }

    /// Notes that a first pass takes the word of a macro's signature for what a form is.
    #[inline]
    pub(super) fn note_early_use(&mut self, id: MacroId, form: Node) {
        let used = &mut self.macros[id.index()];
        if !used.is_settled && !used.is_built_in && self.proof.is_none() && !self.expanding {
            used.is_relied_on |= used.status == Status::Pending;
            self.exceptions.early.push((id, self.syntax.span(form), self.scopes.now));
        }
    }

    /// A new definition may undo what the first pass over its body has taken for granted: a macro is proved
    /// with the meanings in the complete body, and the operands of a definition are expanded with them.
    #[inline]
    pub(super) fn except_early_uses(&mut self, body: &mut Body, binding: BindingId) {
        if (self.exceptions.early.is_empty() && body.scanned_uses.is_empty())
            || self.proof.is_some()
        {
            return;
        }
        if self.changes_syntax(binding, &body.env) {
            for span in body.scanned_uses.drain(..) {
                self.exceptions.uses.entry(span).or_default();
            }
        }
        let (now, ident) = (self.scopes.now, self.scopes.binding(binding).ident);
        // Earlier top-level forms are served by proofs for their own moments.
        let is_open = |&(id, _, moment): &(MacroId, Span, u32)| {
            moment == now && !self.macros[id.index()].is_settled
        };
        self.exceptions.early.retain(is_open);
        let was_bound = self.scopes.resolve(&self.syntax, ident, &body.env).is_ok();
        let is_literal = self.exceptions.literals.contains(&self.syntax.names.symbol(ident));
        if (was_bound || is_literal) && self.changes_syntax(binding, &body.env) {
            for (_, span, _) in self.exceptions.early.drain(..) {
                self.exceptions.uses.entry(span).or_default();
            }
        }
    }
}
