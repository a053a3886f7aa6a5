//! Hands the macros of a program to the kernel, and then to inference.

use super::Resolving;
use crate::forms::{Walk, Walked};
use crate::hygiene::MacroId;
use crate::kernel::{Group, Options, Status, f_param};
use crate::program::{Context, Gap, judge_once};

impl Walk<'_, Resolving<'_>> {
    fn proof_options(&self) -> Options {
        Options {
            allows_free: self.maker.job.allows_free,
            depth: self.place.depth,
            ..Options::default()
        }
    }

    /// Decides the status of the macros of a body, once all its definitions are known.
    pub(super) fn judge(&mut self, macros: &[MacroId]) -> Walked<()> {
        macros.iter().try_for_each(|&id| self.note_macro(id, Self::note_code))?;
        let options = self.proof_options();
        let cx = &mut self.context();
        for &id in macros {
            let own = &cx.store.macros[id];
            if own.is_procedural() && own.parameter.is_none() && !own.name.is_alias() {
                let why =
                    |_: &Context| "the code of a transformer is run, and is not checked".to_owned();
                cx.note_gap(Gap::Form, own.span, why);
            }
        }
        judge_once(cx, "judge", macros, |cx| prove_and_infer(cx, macros, options));
        Ok(())
    }

    /// If a transformer makes its parameter lose its signature, the ledger says so, and the program
    /// is read again.
    pub(super) fn judge_transformer(&mut self, parameter: MacroId, given: MacroId) -> Walked<()> {
        self.note_macro(given, Self::note_code)?;
        let options = self.proof_options();
        let _ = f_param(
            self.store,
            &mut self.maker.program.ledger,
            &mut self.notes,
            parameter,
            given,
            options,
        );
        Ok(())
    }
}

fn prove_and_infer(cx: &mut Context, macros: &[MacroId], options: Options) {
    let inference = cx.program.stages.inference.clone();
    let mut group = Group::new(cx.store, &cx.program.ledger, macros, options);
    while let Some(undecided) = group.f_macdef(cx.store, &mut cx.program.ledger, &mut cx.notes) {
        inference.infer(cx, undecided);
        group.propose(std::mem::take(&mut cx.program.guesses.of_mut(undecided).lemmas));
    }
    // An imported macro gets a signature only when the inference of another asks for it.
    if cx.job.is_import {
        macros.iter().for_each(|&id| withdraw_if_failed(cx, id));
    } else if cx.job.root.is_none() {
        inference.review(cx, macros);
    }
}

/// Nobody sees the errors of an imported macro, so its uses are expanded if its proof has failed.
fn withdraw_if_failed(cx: &mut Context, id: MacroId) {
    let (store, ledger) = (&*cx.store, &mut cx.program.ledger);
    let typing = ledger.typing(store, id);
    if typing.domain.is_some() && matches!(typing.status, Status::Rejected | Status::Untyped) {
        let why = ledger.reason(store, id).unwrap_or_default().to_owned();
        ledger.withdraw(store, id, (store.macros[id].span, why));
    }
}
