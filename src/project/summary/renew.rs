//! Carries the table of one run over to the next, after some files have changed.

use super::Summaries;
use super::table::{Entry, Found, Table};
use crate::program::Memory;
use crate::project::Settings;
use crate::project::disk::Disk;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

/// What outlasts any change: for each file, the verdicts on its macros.
#[derive(Default)]
pub struct Memories {
    files: Mutex<FxHashMap<PathBuf, Arc<Memory>>>,
    /// Setting it ends the readings that are under way.
    is_stale: Arc<AtomicBool>,
}

impl Summaries {
    /// A table for a run that may be repeated.
    pub fn repeatable(settings: &Settings, is_stale: Arc<AtomicBool>) -> Arc<Summaries> {
        let memories = Memories { is_stale, ..Memories::default() };
        Summaries::with(settings, Disk::default(), Some(Arc::new(memories)))
    }

    pub(super) fn memory_of(&self, file: &Path) -> Option<Arc<Memory>> {
        let Memories { files, is_stale } = &**self.memories.as_ref()?;
        let mut files = files.lock().unwrap_or_else(PoisonError::into_inner);
        Some(
            files
                .entry(file.to_owned())
                .or_insert_with(|| Arc::new(Memory::new(is_stale.clone())))
                .clone(),
        )
    }

    /// How often a macro has been proved, inferred or linted since this was last asked.
    pub fn take_judged(&self) -> usize {
        let Some(memories) = &self.memories else { return 0 };
        let files = memories.files.lock().unwrap_or_else(PoisonError::into_inner);
        files.values().map(|memory| memory.take_judged()).sum()
    }

    /// The table for the next run, with the summaries that still hold. Also tells whether only the texts of
    /// files have changed. Otherwise a name may find another library, and no footprint tells anything.
    pub fn renewed(&self, settings: &Settings) -> (Arc<Summaries>, bool) {
        let disk = self.disk.renewed().filter(|_| self.settings.is_like(settings));
        let is_alike = disk.is_some();
        let new = Summaries::with(settings, disk.unwrap_or_default(), self.memories.clone());
        if is_alike {
            let mut table = self.lock().clone();
            table.drop_changed(&new);
            *new.lock() = table;
        }
        (new, is_alike)
    }
}

impl Table {
    /// A summary refers to those of its imports by number, so it goes when they do.
    fn drop_changed(&mut self, new: &Summaries) {
        let (mut importers, mut changed) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for (key, entry) in &self.entries {
            let Entry::Done(_, footprint) = entry else {
                changed.push(key);
                continue;
            };
            footprint.libraries.keys().for_each(|own| importers.entry(own).or_default().push(key));
            let is_whole = footprint.libraries.keys().all(|own| self.entries.contains_key(own));
            changed.extend((!is_whole || !footprint.holds_but_for_summaries(new)).then_some(key));
        }
        let mut dropped = FxHashSet::default();
        while let Some(key) = changed.pop() {
            if dropped.insert(key.clone()) {
                changed.extend(importers.get(key).into_iter().flatten());
            }
        }
        for key in dropped {
            if let Some(Entry::Done(Found::Summary(summary), _)) = self.entries.remove(&key) {
                self.numbered.remove(&summary.number);
            }
        }
    }
}
