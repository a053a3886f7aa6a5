//! F-MACDEF: the macros of one body, which may use one another.
//!
//! Each proof takes the signatures of the others on trust, as induction on the expansion allows.
//! So a macro is verified only if all that it rests on is verified or assumed.

use super::{Ledger, Lemma, Options, Outcome, Rereads, Status, Verdict, verify_with, wording};
use crate::forms::{Notes, Store};
use crate::hygiene::MacroId;
use crate::signature::Type;
use crate::signature::audit::Rule;

pub struct Group {
    /// Each declared macro, with the outcome of its proof once that stands.
    members: Vec<(MacroId, Type, Option<Outcome>)>,
    /// A member whose first proof could not tell.
    undecided: Option<(usize, Outcome)>,
    /// What has been proposed for the second proof of that member.
    lemmas: Vec<Lemma>,
    options: Options,
}

impl Group {
    pub fn new(store: &Store, ledger: &Ledger, macros: &[MacroId], options: Options) -> Group {
        let member = |&id: &MacroId| {
            store.types.tally.note(Rule::MacDef);
            let typing = ledger.typing(store, id);
            Some((id, typing.domain.filter(|_| typing.status == Status::Pending)?, None))
        };
        let options = Options { trusts_guesses: false, is_trial: false, ..options };
        Group {
            members: macros.iter().filter_map(member).collect(),
            undecided: None,
            lemmas: Vec::new(),
            options,
        }
    }

    /// Proposes lemmas for the macro that `f_macdef` gave last.
    pub fn propose(&mut self, lemmas: Vec<Lemma>) {
        self.lemmas = lemmas;
    }

    /// Judges the macros, with no pause.
    pub fn judge(mut self, store: &mut Store, ledger: &mut Ledger, notes: &mut Notes) {
        while self.f_macdef(store, ledger, notes).is_some() {}
    }

    /// Goes on until every macro has its status, or until a proof cannot tell. It then gives that
    /// macro: a recursive helper cannot be followed to its end, but the caller may find it
    /// lemmas or a signature before it calls again.
    pub fn f_macdef(
        &mut self,
        store: &mut Store,
        ledger: &mut Ledger,
        notes: &mut Notes,
    ) -> Option<MacroId> {
        if let Some((at, first)) = self.undecided.take() {
            let trusts_guesses = self.lemmas.is_empty();
            let options = Options { trusts_guesses, is_trial: true, ..self.options };
            let second = self.prove(at, options, store, ledger, notes);
            self.lemmas.clear();
            let outcome = if second.is_proved() { second } else { first };
            if let Verdict::Unsure(span, why) = &outcome.verdict {
                let id = self.members[at].0;
                notes.findings.push(wording::unproved(store, id, *span, why));
                ledger.withdraw(store, id, (*span, why.clone()));
                self.reopen_those_on(id, store, ledger);
            }
            self.members[at].2 = Some(outcome);
        }
        while let Some(at) = self.members.iter().position(|(.., outcome)| outcome.is_none()) {
            let outcome = self.prove(at, self.options, store, ledger, notes);
            if let Verdict::Unsure(..) = outcome.verdict {
                self.undecided = Some((at, outcome));
                return Some(self.members[at].0);
            }
            self.reopen_the_misled(self.members[at].0, outcome.basis.unsaid.rereads, store, ledger);
            self.members[at].2 = Some(outcome);
        }
        self.conclude(store, ledger, notes);
        None
    }

    fn prove(
        &self,
        at: usize,
        options: Options,
        store: &mut Store,
        ledger: &mut Ledger,
        notes: &mut Notes,
    ) -> Outcome {
        let (id, domain, _) = self.members[at];
        let (outcome, learnt) = verify_with(
            store,
            ledger,
            id,
            domain,
            &self.lemmas,
            options,
            notes.graph.as_deref_mut(),
        );
        *ledger = learnt;
        outcome
    }

    /// Those that leant on a withdrawn signature may still be proved by expanding its macro.
    fn reopen_those_on(&mut self, withdrawn: MacroId, store: &Store, ledger: &Ledger) {
        for (id, _, outcome) in &mut self.members {
            outcome.take_if(|known| {
                known.basis.rests_on.contains(&withdrawn)
                    && ledger.status(store, *id) == Status::Pending
            });
        }
    }

    /// Those that passed a keyword to a macro that turns out to reread it must expand that use.
    fn reopen_the_misled(
        &mut self,
        id: MacroId,
        rereads: Rereads,
        store: &Store,
        ledger: &mut Ledger,
    ) {
        if ledger.typing(store, id).unsaid.rereads.contains(rereads) {
            return;
        }
        ledger.record_mut(store, id).basis.unsaid.rereads |= rereads;
        let is_misled =
            |&(callee, held): &(MacroId, Rereads)| callee == id && held.intersects(rereads);
        for (.., outcome) in &mut self.members {
            outcome.take_if(|known| known.basis.passes.iter().any(is_misled));
        }
    }

    fn conclude(&mut self, store: &Store, ledger: &mut Ledger, notes: &mut Notes) {
        for (id, _, outcome) in &mut self.members {
            let Some(Outcome { verdict, findings, basis, .. }) = outcome.take() else { continue };
            match (verdict, findings.iter().find(|finding| finding.code.is_error())) {
                (Verdict::Proved(proof), _) => ledger.accept(store, proof),
                (Verdict::Flawed, Some(error)) => ledger.reject(store, *id, error.message.clone()),
                _ => continue,
            }
            ledger.keep_basis(store, *id, basis);
            notes.findings.extend(findings);
        }
        self.members.drain(..).for_each(|(id, ..)| ledger.qualify(store, id));
    }
}
