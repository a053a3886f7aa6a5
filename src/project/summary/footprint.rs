//! What a check, or the making of a summary, has taken from other files.

use super::table::{Found, Key};
use super::{Summaries, Summary};
use crate::project::definitions::Definition;
use crate::project::{Loader, Session};
use crate::syntax::File;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Arc;

#[derive(Default)]
pub struct Footprint {
    texts: FxHashMap<Arc<Path>, Arc<str>>,
    /// The libraries that it has asked for, or has reached through others.
    pub(super) libraries: FxHashMap<Key, Taken>,
    /// The files that it has on account of their summaries.
    pub(super) copied: Vec<Arc<File>>,
    /// What it has asked of the whole project: who defines a name, and whether some code binds it as it runs.
    definitions: FxHashMap<String, (Vec<Definition>, bool)>,
    hosted: FxHashMap<String, bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Taken {
    /// The digests of its summary. That of the code is there if some of it may have run.
    Summary {
        exports: u128,
        code: Option<u128>,
    },
    Nothing,
    Unshared,
}

impl Taken {
    fn of(summary: &Summary, has_code: bool) -> Taken {
        let (exports, code) = summary.digests.map_or((0, 0), |own| (own.exports, own.code));
        Taken::Summary { exports, code: has_code.then_some(code) }
    }

    fn of_found(found: &Found, has_code: bool) -> Taken {
        match found {
            Found::Summary(summary) => Taken::of(summary, has_code),
            Found::Nothing => Taken::Nothing,
            Found::Unshared => Taken::Unshared,
        }
    }
}

impl Footprint {
    pub fn note_text(&mut self, real: Arc<Path>, text: Arc<str>) {
        self.texts.insert(real, text);
    }

    pub(super) fn note_import(&mut self, key: Key, found: &Found) {
        self.libraries.entry(key).or_insert(Taken::of_found(found, false));
    }

    pub(super) fn note_copy(&mut self, summary: &Summary) {
        if summary.digests.is_some() {
            self.libraries.entry(summary.key.clone()).or_insert(Taken::of(summary, false));
        }
    }

    pub(super) fn note_code(&mut self, summary: &Summary) {
        self.libraries.insert(summary.key.clone(), Taken::of(summary, true));
    }

    /// Whether all that it has read is as it was, if the summaries are.
    pub(super) fn holds_but_for_summaries(&self, table: &Summaries) -> bool {
        let (settings, folder) = (&table.settings, &table.settings.folder);
        let is_same = |name: &String, (definitions, at_run_time): &(Vec<Definition>, bool)| {
            folder.definitions().of_name(name) == definitions
                && folder.definitions().at_run_time.contains(name) == *at_run_time
        };
        self.texts
            .iter()
            .all(|(real, text)| settings.text_of(&table.disk, real).as_ref() == Some(text))
            && self.definitions.iter().all(|(name, known)| is_same(name, known))
            && self.hosted.iter().all(|(name, &known)| settings.layout.host_has(name) == known)
    }

    /// Whether a reading of a file would take the same from the others now. Summaries are made as need be.
    pub fn holds(&self, file: &Path, table: &Arc<Summaries>) -> bool {
        let start = table.settings.folder.start_of(file).flatten();
        let is_same = |(key, &taken): (&Key, &Taken)| {
            let has_code = matches!(taken, Taken::Summary { code: Some(_), .. });
            Taken::of_found(&table.find(key, start, 0), has_code) == taken
        };
        self.holds_but_for_summaries(table) && self.libraries.iter().all(is_same)
    }
}

impl Session {
    /// Of this session and all that were tried with it. `is_shown` tells whether their report has a place in
    /// the file of some name, which then counts with its very text.
    pub fn take_footprint(&self, is_shown: impl Fn(&str) -> bool) -> Footprint {
        let mut footprint = self.loader.footprint.take();
        for file in
            std::mem::take(&mut footprint.copied).into_iter().filter(|file| is_shown(&file.name))
        {
            footprint.note_text(self.loader.disk.identity(&file.name), file.text.clone());
        }
        footprint
    }
}

impl Loader {
    /// The definitions that the files of the project have for a name, by their look.
    pub(in crate::project) fn definitions_of(&self, name: &str) -> &[Definition] {
        let (all, known) =
            (self.settings.folder.definitions(), &mut self.footprint.borrow_mut().definitions);
        if !known.contains_key(name) {
            known.insert(
                name.to_owned(),
                (all.of_name(name).to_vec(), all.at_run_time.contains(name)),
            );
        }
        all.of_name(name)
    }

    pub(in crate::project) fn is_bound_at_run_time(&self, name: &str) -> bool {
        self.definitions_of(name);
        self.settings.folder.definitions().at_run_time.contains(name)
    }

    pub(in crate::project) fn host_has(&self, name: &str) -> bool {
        let has = self.settings.layout.host_has(name);
        self.footprint.borrow_mut().hosted.insert(name.to_owned(), has);
        has
    }
}
