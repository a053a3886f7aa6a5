//! Tells whether a new summary of a library is as good as an old one, to those who have imported that.

use super::{Summaries, Summary};
use crate::hygiene::Env;
use crate::program::{Context, Fingerprint};
use crate::project::Exports;
use crate::syntax::Ident;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub(super) struct Digests {
    /// Of its exports, the macros that they lead to, and what else an import does.
    pub exports: u128,
    /// Of its top-level forms, which only running code can reach.
    pub code: u128,
    /// Of the names of the libraries that it loads, directly or not.
    loaded: u128,
}

impl Digests {
    /// `cx` is of the session that has read the library.
    pub fn of(summary: &Summary, table: &Summaries, cx: &Context, exports: &Exports) -> Digests {
        // What has no description is like nothing else.
        let finish = |mut print: Fingerprint| print.digest(cx).unwrap_or(summary.number.into());
        let (store, names) = (&*cx.store, &cx.store.syntax.names);
        let mut print = Fingerprint::default();
        print.add(&summary.name);
        summary
            .imports
            .iter()
            .for_each(|&own| print.add(table.numbered(own).digests.map(|own| own.loaded)));
        let loaded = finish(print);

        let mut print = Fingerprint::new(cx, "exports");
        let Summary { is_open, built_in, roots, absent, runs_transformers, approximation, .. } =
            summary;
        print.add((loaded, is_open, built_in, roots, runs_transformers, approximation));
        print.add((&absent.missing, &absent.unloaded));
        print.add(store.literals.iter().map(|&own| names.text(own)).collect::<BTreeSet<_>>());
        for &(name, binding) in &exports.names {
            print.add(names.text(name));
            print.add_binding(store, binding);
        }
        print.follow_macros(cx);
        // A transformer may make up any name of its library.
        let macros = print.macros.all.iter().map(|&id| &store.macros[id]);
        let origins: BTreeSet<u32> = macros
            .filter(|own| own.is_procedural() && !own.is_built_in)
            .map(|own| own.origin.0)
            .collect();
        let frames = origins
            .into_iter()
            .flat_map(|origin| store.scopes.origins[origin as usize].outwards().take(2));
        let own =
            |frame: &Env| frame.own_idents().into_iter().filter(|own: &Ident| !own.is_alias());
        print.add(frames.flat_map(own).map(|own| names.text(own)).collect::<BTreeSet<_>>());
        let exports = finish(print);

        let mut print = Fingerprint::new(cx, "code");
        cx.program
            .phases
            .top_forms
            .iter()
            .for_each(|top| print.add_form(store, top.form, &top.env));
        Digests { exports, code: finish(print), loaded }
    }
}
