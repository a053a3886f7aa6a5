//! Runs the lints on a program that has been checked.

use super::Session;
use super::layout::normal;
use crate::eval::{Sandbox, prepare};
use crate::hygiene::MacroId;
use crate::lint::{self, Frequencies, Linted, Surroundings, Trials};
use crate::syntax::Span;

impl Session {
    /// Trials add to the session's tables, so its report must be made first.
    fn with_trials<T>(&mut self, job: impl FnOnce(&mut Trials) -> T) -> T {
        // It is apart from that of the transformers, so that no run changes what they see.
        let sandbox = Sandbox::default();
        prepare(&mut self.context());
        job(&mut Trials::new(self.context(), &sandbox))
    }

    pub fn lint(&mut self, keeps_conducts: bool) -> Linted {
        let surroundings = self.surroundings();
        let macros =
            self.store.macros.iter().filter(|own| !own.name.is_alias()).map(|own| own.span);
        let macros: Vec<Span> = macros.filter(|&span| surroundings.is_own(span)).collect();
        // In a dialect that is not known, no run would show what a use does. The report says so already.
        if self.loader.is_foreign() || macros.is_empty() {
            return Linted::default();
        }
        if let Some(reason) = self.why_clauses_are_unknown() {
            let gaps = macros.into_iter().map(|span| (span, reason.clone())).collect();
            return Linted { gaps, ..Linted::default() };
        }
        self.with_trials(|trials| lint::suspect(trials, &surroundings, keeps_conducts))
    }

    pub fn frequencies(&mut self, id: MacroId) -> Vec<Frequencies> {
        self.with_trials(|trials| lint::frequencies(trials, id))
    }

    /// An unknown system may take other clauses of `cond-expand`, and so have other macros.
    fn why_clauses_are_unknown(&self) -> Option<String> {
        let state = self.loader.state.borrow();
        let settings = &self.loader.settings;
        let system = settings.folder.system_around(&normal(&state.own[0].file.name));
        let system =
            system.filter(|own| own.foreign().is_some() && settings.dialect.is_none())?.title();
        let has_clauses = state.own.iter().any(|unit| unit.file.text.contains("(cond-expand"));
        has_clauses.then(|| {
            format!(
                "the files around it are for {system}, whose clauses of `cond-expand` are not known"
            )
        })
    }

    fn surroundings(&self) -> Surroundings {
        let (state, folder) = (self.loader.state.borrow(), &self.loader.settings.folder);
        let offers = &state.linked.offers;
        let exports =
            offers.iter().flat_map(|(_, exports)| &exports.names).map(|&(_, binding)| binding);
        let main = normal(&state.own[0].file.name);
        Surroundings {
            units: state.own.clone(),
            exports: (!offers.is_empty()).then(|| exports.collect()),
            is_shared: self.unchecked.is_some() || folder.mentioning(&main).next().is_some(),
        }
    }
}
