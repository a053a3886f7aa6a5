//! What a ledger knows of a macro, on its way to the ledger of another store.

use super::{Ledger, Proof, Status, Unsaid};
use crate::forms::Store;
use crate::hygiene::{BindingId, MacroId};
use crate::signature::Type;

/// Macros are called `M` on the way, and bindings `B`.
#[derive(Clone)]
pub struct Standing<M = MacroId, B = BindingId> {
    status: Status,
    proof: Option<Sealed<B>>,
    pub reason: Option<String>,
    rests_on: Vec<M>,
    assumes: Vec<M>,
    pub given: Vec<M>,
    pub is_partial: bool,
    unsaid: Unsaid,
}

#[derive(Clone)]
struct Sealed<B> {
    /// What each free name of the rules meant.
    meanings: Vec<Option<B>>,
    /// The signature as it is printed, unless it is the declared one.
    inferred: Option<String>,
}

impl<M, B> Standing<M, B> {
    /// The other macros that it speaks of.
    pub fn macros(&self) -> impl Iterator<Item = &M> {
        self.rests_on.iter().chain(&self.given).chain(&self.assumes)
    }

    /// `None` if some macro has no new name.
    pub fn with_macros<N>(self, mut name: impl FnMut(M) -> Option<N>) -> Option<Standing<N, B>> {
        let Standing { status, proof, reason, is_partial, unsaid, .. } = self;
        let mut named = |all: Vec<M>| all.into_iter().map(&mut name).collect::<Option<Vec<N>>>();
        let (rests_on, assumes, given) =
            (named(self.rests_on)?, named(self.assumes)?, named(self.given)?);
        Some(Standing { status, proof, reason, rests_on, assumes, given, is_partial, unsaid })
    }

    /// `None` if some binding has no new name.
    pub fn with_bindings<C>(self, mut name: impl FnMut(B) -> Option<C>) -> Option<Standing<M, C>> {
        let Standing { status, reason, rests_on, assumes, given, is_partial, unsaid, .. } = self;
        let mut proof = None;
        if let Some(Sealed { meanings, inferred }) = self.proof {
            let named =
                meanings.into_iter().map(|own| own.map_or(Some(None), |own| name(own).map(Some)));
            proof = Some(Sealed { meanings: named.collect::<Option<_>>()?, inferred });
        }
        Some(Standing { status, proof, reason, rests_on, assumes, given, is_partial, unsaid })
    }
}

fn printed_if_inferred(store: &Store, id: MacroId, domain: Type) -> Option<String> {
    (store.macros[id].domain() != Some(domain))
        .then(|| store.types.show_signature(domain, &store.syntax))
}

impl Ledger {
    /// `None` if it has no record of the macro, or a proof that no longer holds.
    pub fn standing(&self, store: &Store, id: MacroId) -> Option<Standing> {
        let (record, proof) = (self.record(id)?, self.proof(id));
        let seal = |proof: &Proof| Sealed {
            meanings: proof.meanings.clone(),
            inferred: printed_if_inferred(store, id, proof.domain),
        };
        proof.is_none_or(|proof| proof.holds(store)).then(|| Standing {
            status: self.status(store, id),
            proof: proof.map(seal),
            reason: record.reason.clone(),
            rests_on: record.basis.rests_on.clone(),
            assumes: Vec::from_iter(record.assumes),
            given: record.given.clone(),
            is_partial: record.basis.is_partial,
            unsaid: record.basis.unsaid,
        })
    }

    /// Gives a copy of a macro the standing of its original. The proof counts only if the signature is
    /// the same, and the names of the rules mean what they did. Tells whether the status is as it was.
    pub fn restore(
        &mut self,
        store: &Store,
        id: MacroId,
        standing: Standing,
        inferred: Option<Type>,
    ) -> bool {
        let open = |sealed: Sealed<BindingId>| {
            let domain = store.macros[id].domain().or(inferred)?;
            let proof = Proof { id, domain, meanings: sealed.meanings };
            (proof.holds(store) && printed_if_inferred(store, id, domain) == sealed.inferred)
                .then_some(proof)
        };
        match (standing.status, standing.proof.and_then(open)) {
            (_, Some(proof)) => self.accept(store, proof),
            (Status::Rejected, _) => self.reject(store, id, String::new()),
            (Status::Pending | Status::Assumed, _) => {}
            _ => self.forget(store, id),
        }
        let record = self.record_mut(store, id);
        (record.reason, record.assumes) = (standing.reason, standing.assumes.first().copied());
        (record.given, record.basis.rests_on) = (standing.given, standing.rests_on);
        (record.basis.is_partial, record.basis.unsaid) = (standing.is_partial, standing.unsaid);
        self.status(store, id) == standing.status
    }
}
