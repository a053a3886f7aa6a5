//! What is known of each macro: the macro environment of §5.1.
//!
//! A ledger is a persistent value. A proof works on a copy, so it changes nothing for its caller,
//! and whoever wants to try a signature supposes it in a copy. Only a [`Proof`] makes a macro
//! `Verified` or `Inferred`.

use super::{Basis, Proof, Unsaid};
use crate::forms::{Macro, Plan, Store, Transformer};
use crate::hygiene::{BindingId, MacroId};
use crate::signature::Type;
use crate::syntax::Span;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::rc::Rc;

type Map<K, V> = im::GenericHashMap<K, V, FxBuildHasher, im::shared_ptr::RcK>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Declared, and not yet judged.
    Pending,
    Verified,
    Inferred,
    Assumed,
    Untyped,
    Rejected,
}

#[derive(Clone, Default)]
pub struct Ledger {
    /// A macro that is not here stands as its definition says.
    entries: Map<MacroId, Rc<Entry>>,
    /// Macros whose signatures turned out not to hold after uses had been read by them, and why.
    /// They are known by their places, so that the next reading of the program finds them.
    distrusted: Map<Span, (Span, String)>,
    /// The syntax parameters to which some transformer is given that does more than the default.
    open_parameters: Map<Span, ()>,
    /// The awaited variables that something surely refers to, and where.
    needed: Map<BindingId, Span>,
}

/// What a use of a macro may take for granted.
#[derive(Clone, Copy)]
pub struct Typing {
    pub status: Status,
    /// The type of its uses.
    pub domain: Option<Type>,
    pub unsaid: Unsaid,
    pub is_partial: bool,
    /// An assumed macro that it is, or that its proof rests on.
    pub assumes: Option<MacroId>,
}

/// What is known of a macro besides its status.
#[derive(Clone, Default)]
pub struct Record {
    /// Why it has no proof, or what that rests on.
    pub reason: Option<String>,
    pub basis: Basis,
    pub assumes: Option<MacroId>,
    /// For a syntax parameter: the transformers that templates gave it while it had no signature.
    pub given: Vec<MacroId>,
    /// Whether a use was read by the signature before the macro was judged.
    pub is_relied_on: bool,
}

#[derive(Clone)]
struct Entry {
    status: Status,
    domain: Option<Type>,
    proof: Option<Proof>,
    record: Record,
}

/// The status that a definition gives a macro, and the reason.
#[inline]
fn as_defined(defined: &Macro) -> (Status, Option<&str>) {
    let is_parameter = defined.parameter.is_some();
    match (&defined.transformer, &defined.declaration) {
        // These are the axioms. A test verifies the built-in macros that have rules.
        (Transformer::Primitive | Transformer::Rules(_), Some(own))
            if defined.is_built_in && !own.is_assumed =>
        {
            (Status::Verified, None)
        }
        (Transformer::Broken, _) => (Status::Rejected, Some("its rules have an error")),
        (_, Some(own)) if own.domain.is_none() => {
            (Status::Rejected, Some("its signature has an error"))
        }
        (_, Some(own)) if own.is_assumed => (Status::Assumed, None),
        (_, Some(_)) if defined.has_rules() => (Status::Pending, None),
        (_, None) if defined.has_rules() => (Status::Untyped, Some("it has no signature")),
        (_, Some(_)) if is_parameter => (Status::Pending, None),
        (_, None) if is_parameter => (Status::Untyped, Some("it is a syntax parameter")),
        _ => (
            Status::Untyped,
            Some(defined.why_procedural.as_deref().unwrap_or("it is a procedural macro")),
        ),
    }
}

impl Typing {
    #[inline]
    fn as_defined(defined: &Macro, id: MacroId) -> Typing {
        let status = as_defined(defined).0;
        let is_assumed = status == Status::Assumed;
        let unsaid = if is_assumed && defined.parameter.is_some() {
            Unsaid::OF_AN_OPERAND
        } else {
            Unsaid::default()
        };
        Typing {
            status,
            domain: defined.domain(),
            unsaid,
            is_partial: false,
            assumes: is_assumed.then_some(id),
        }
    }
}

impl Ledger {
    #[inline]
    pub fn typing(&self, store: &Store, id: MacroId) -> Typing {
        let defined = &store.macros[id];
        let entry = if defined.is_built_in { None } else { self.entries.get(&id) };
        let Some(Entry { status, domain, record, .. }) = entry.map(Rc::as_ref) else {
            return Typing::as_defined(defined, id);
        };
        let Basis { unsaid, is_partial, .. } = record.basis;
        Typing { status: *status, domain: *domain, unsaid, is_partial, assumes: record.assumes }
    }

    #[inline]
    pub fn status(&self, store: &Store, id: MacroId) -> Status {
        self.typing(store, id).status
    }

    /// What the expansions of a macro may do. One whose proof is still to come may do as much as one
    /// that the user passes in, which is `None`.
    #[inline]
    pub fn unsaid_of(&self, store: &Store, id: Option<MacroId>) -> Unsaid {
        match id.map(|id| self.typing(store, id)) {
            Some(typing) if typing.status != Status::Pending => typing.unsaid,
            _ => Unsaid::OF_AN_OPERAND,
        }
    }

    /// M-VAR and M-PRIM: the type by which the uses of a keyword are read, if they may be.
    /// Inferred signatures may be narrower than their rules, so they count only if `trusts_guesses`.
    #[inline]
    pub fn m_var(
        &self,
        store: &Store,
        id: MacroId,
        typing: Typing,
        trusts_guesses: bool,
    ) -> Option<Type> {
        match typing.status {
            Status::Untyped => None,
            Status::Inferred if !trusts_guesses => None,
            Status::Pending if self.distrusted.contains_key(&store.macros[id].span) => None,
            // Only an expansion shows which names a use makes up.
            _ if typing.unsaid.defines_more || store.macros[id].makes_names() => None,
            // Only its rules show what a keyword that it defines expands to.
            _ => typing.domain.filter(|&domain| !store.types.binds_keywords(domain)),
        }
    }

    /// How a template's use of a macro is read. No transformer is ever run for a proof.
    pub fn plan(&self, store: &Store, id: MacroId, trusts_guesses: bool) -> Plan {
        match (
            self.m_var(store, id, self.typing(store, id), trusts_guesses),
            &store.macros[id].transformer,
        ) {
            (Some(domain), _) => Plan::Read(domain),
            (None, Transformer::Rules(_)) => Plan::Expand,
            (None, Transformer::Procedure) if store.replacement(id).is_some() => Plan::Expand,
            (None, _) if store.macros[id].lowered.is_some() => Plan::Expand,
            (None, _) => Plan::Opaque,
        }
    }

    /// `None` if nothing is known but what the definition says.
    pub fn record(&self, id: MacroId) -> Option<&Record> {
        self.entries.get(&id).map(|entry| &entry.record)
    }

    pub fn record_mut(&mut self, store: &Store, id: MacroId) -> &mut Record {
        &mut self.entry(store, id).record
    }

    /// Whether it knows anything else of a macro than the ledger that it was copied from.
    pub fn has_changed(&self, earlier: &Ledger, id: MacroId) -> bool {
        self.entries.get(&id).map(Rc::as_ptr) != earlier.entries.get(&id).map(Rc::as_ptr)
    }

    pub(super) fn proof(&self, id: MacroId) -> Option<&Proof> {
        self.entries.get(&id)?.proof.as_ref()
    }

    pub fn reason<'a>(&'a self, store: &'a Store, id: MacroId) -> Option<&'a str> {
        self.record(id).map_or(as_defined(&store.macros[id]).1, |record| record.reason.as_deref())
    }

    /// The transformers that templates have given a syntax parameter.
    pub fn given(&self, id: MacroId) -> &[MacroId] {
        self.record(id).map_or(&[], |record| &record.given)
    }

    fn entry(&mut self, store: &Store, id: MacroId) -> &mut Entry {
        Rc::make_mut(self.entries.entry(id).or_insert_with(|| {
            let Typing { status, domain, unsaid, assumes, .. } =
                Typing::as_defined(&store.macros[id], id);
            let (reason, basis) = (
                as_defined(&store.macros[id]).1.map(str::to_owned),
                Basis { unsaid, ..Basis::default() },
            );
            Rc::new(Entry {
                status,
                domain,
                proof: None,
                record: Record { reason, basis, assumes, ..Record::default() },
            })
        }))
    }

    /// Takes a signature for granted, as a proof by induction does with its own.
    pub fn suppose(&mut self, store: &Store, id: MacroId, domain: Type) {
        let entry = self.entry(store, id);
        (entry.status, entry.domain, entry.proof) = (Status::Pending, Some(domain), None);
    }

    /// Has the uses of a macro expanded.
    pub fn forget(&mut self, store: &Store, id: MacroId) {
        let entry = self.entry(store, id);
        (entry.status, entry.domain, entry.proof) =
            (Status::Untyped, store.macros[id].domain(), None);
    }

    /// The same, for a macro whose signature may have been relied on.
    pub fn withdraw(&mut self, store: &Store, id: MacroId, (span, why): (Span, String)) {
        self.forget(store, id);
        let record = self.record_mut(store, id);
        record.reason = Some(why.clone());
        if record.is_relied_on {
            self.distrusted.insert(store.macros[id].span, (span, why));
        }
    }

    pub fn reject(&mut self, store: &Store, id: MacroId, why: String) {
        let entry = self.entry(store, id);
        (entry.status, entry.proof, entry.record.reason) = (Status::Rejected, None, Some(why));
    }

    /// Makes a macro `Verified` if the proof is of its declared signature, and else `Inferred`.
    pub fn accept(&mut self, store: &Store, proof: Proof) {
        let (id, domain) = proof.subject();
        let entry = self.entry(store, id);
        entry.status = if store.macros[id].domain() == Some(domain) {
            Status::Verified
        } else {
            Status::Inferred
        };
        (entry.domain, entry.proof, entry.record.reason) = (Some(domain), Some(proof), None);
    }

    /// Keeps what a proof has shown of a macro, even one that has failed.
    pub fn keep_basis(&mut self, store: &Store, id: MacroId, basis: Basis) {
        let own = &mut self.record_mut(store, id).basis;
        // Another proof may have given a partial transformer to a syntax parameter.
        *own = Basis { is_partial: own.is_partial || basis.is_partial, ..basis };
    }

    /// Every macro that the proof of `id` rests on, directly or not.
    pub fn foundations(&self, id: MacroId) -> Vec<MacroId> {
        let (mut all, mut seen, mut next) = (vec![id], FxHashSet::from_iter([id]), 0);
        while let Some(&used) = all.get(next) {
            let deeper = self.record(used).into_iter().flat_map(|record| &record.basis.rests_on);
            all.extend(deeper.filter(|&&deeper| seen.insert(deeper)));
            next += 1;
        }
        all.split_off(1)
    }

    /// Weakens a verdict by what it rests on.
    pub fn qualify(&mut self, store: &Store, id: MacroId) {
        let own = self.typing(store, id);
        if !matches!(own.status, Status::Verified | Status::Inferred) {
            return;
        }
        let (foundations, mut unsaid) = (self.foundations(id), own.unsaid);
        if let Some(callee) = self.misled(store, &[&foundations[..], &[id]].concat()) {
            let why = super::wording::passes_keyword(store, callee);
            return self.withdraw(store, id, (store.macros[id].span, why));
        }
        if foundations.iter().any(|&used| self.typing(store, used).unsaid.defines_more) {
            let why = "it rests on the signature of a macro that makes up names".to_owned();
            return self.withdraw(store, id, (store.macros[id].span, why));
        }
        foundations.iter().for_each(|&used| unsaid |= self.typing(store, used).unsaid);
        let [rejected, assumed] = [Status::Rejected, Status::Assumed].map(|status| {
            foundations
                .iter()
                .copied()
                .filter(|&used| self.status(store, used) == status)
                .collect::<Vec<_>>()
        });
        if !rejected.is_empty() {
            self.forget(store, id);
        }
        let record = self.record_mut(store, id);
        (record.assumes, record.basis.unsaid) = (assumed.first().copied(), unsaid);
        record.reason = super::wording::resting_on(store, &rejected, &assumed);
        if unsaid.concerns_every_use() && record.is_relied_on {
            let span = store.macros[id].span;
            self.distrust(span, (span, "its signature does not tell all".to_owned()));
        }
    }

    pub(super) fn distrust(&mut self, macro_at: Span, why: (Span, String)) {
        self.distrusted.entry(macro_at).or_insert(why);
    }

    pub fn why_distrusted(&self, macro_at: Span) -> Option<(Span, String)> {
        self.distrusted.get(&macro_at).cloned()
    }

    pub(super) fn open_parameter(&mut self, parameter_at: Span) {
        self.open_parameters.insert(parameter_at, ());
    }

    pub fn is_open_parameter(&self, parameter_at: Span) -> bool {
        self.open_parameters.contains_key(&parameter_at)
    }

    /// How often something that was relied on has been taken back. If a reading of a program adds
    /// to this, the program must be read again.
    pub fn retractions(&self) -> usize {
        self.distrusted.len() + self.open_parameters.len()
    }

    pub fn need(&mut self, awaited: BindingId, at: Span) {
        self.needed.entry(awaited).or_insert(at);
    }

    pub fn where_needed(&self, awaited: BindingId) -> Option<Span> {
        self.needed.get(&awaited).copied()
    }
}
