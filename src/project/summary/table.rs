//! The summaries of one run, which its threads share.

use super::renew::Memories;
use super::{Footprint, Summary};
use crate::project::Settings;
use crate::project::disk::Disk;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

pub struct Summaries {
    pub settings: Arc<Settings>,
    pub disk: Arc<Disk>,
    /// Set if the run may be repeated.
    pub(super) memories: Option<Arc<Memories>>,
    table: Mutex<Table>,
    has_changed: Condvar,
}

/// A library in a file, as one system reads it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub system: Option<String>,
    pub name: String,
    pub path: Arc<Path>,
}

impl Default for Key {
    fn default() -> Key {
        Key { system: None, name: String::new(), path: Path::new("").into() }
    }
}

#[derive(Clone)]
pub(super) enum Found {
    Summary(Arc<Summary>),
    /// The file does not define the library.
    Nothing,
    /// Each importer must read it.
    Unshared,
}

#[derive(Clone)]
pub(super) enum Entry {
    Busy(ThreadId),
    Done(Found, Arc<Footprint>),
}

#[derive(Clone, Default)]
pub(super) struct Table {
    pub entries: FxHashMap<Key, Entry>,
    pub numbered: FxHashMap<u32, Arc<Summary>>,
    /// How many numbers have been given out.
    numbers: u32,
    /// What each thread that waits is waiting for.
    waiting: FxHashMap<ThreadId, Key>,
    /// The file of each library, by system and name, and the systems for which some name has two.
    paths: FxHashMap<(Option<String>, String), Arc<Path>>,
    ambiguous: Vec<Option<String>>,
}

impl Table {
    /// Whether the summary that a thread is making waits for this thread, so that they form a cycle.
    fn waits_for_me(&self, mut maker: ThreadId) -> bool {
        while maker != thread::current().id() {
            match self.waiting.get(&maker).and_then(|key| self.entries.get(key)) {
                Some(&Entry::Busy(next)) => maker = next,
                _ => return false,
            }
        }
        true
    }
}

/// Publishes a result when it is dropped, so that nobody waits for a thread that has given up.
struct Claim<'a> {
    summaries: &'a Summaries,
    key: &'a Key,
    made: Option<(Found, Footprint)>,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let (mut table, Key { system, path, .. }) = (self.summaries.lock(), self.key);
        if let Some((Found::Summary(summary), _)) = &self.made {
            table.numbered.insert(summary.number, summary.clone());
            let first = table
                .paths
                .entry((system.clone(), summary.name.clone()))
                .or_insert_with(|| path.clone());
            if first != path && !table.ambiguous.contains(system) {
                table.ambiguous.push(system.clone());
            }
        }
        match self.made.take() {
            Some((found, footprint)) => {
                table.entries.insert(self.key.clone(), Entry::Done(found, Arc::new(footprint)))
            }
            None => table.entries.remove(self.key),
        };
        self.summaries.has_changed.notify_all();
    }
}

impl Summaries {
    pub fn new(settings: &Settings) -> Arc<Summaries> {
        Summaries::with(settings, Disk::default(), None)
    }

    pub(super) fn with(
        settings: &Settings,
        disk: Disk,
        memories: Option<Arc<Memories>>,
    ) -> Arc<Summaries> {
        Arc::new(Summaries {
            settings: Arc::new(settings.clone()),
            disk: Arc::new(disk),
            memories,
            table: Mutex::default(),
            has_changed: Condvar::new(),
        })
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What is known of a library. The first thread to ask has `make` find out, given a number.
    pub(super) fn get(&self, key: &Key, make: impl FnOnce(u32) -> (Found, Footprint)) -> Found {
        let (mut table, me) = (self.lock(), thread::current().id());
        loop {
            match table.entries.get(key) {
                Some(Entry::Done(found, _)) => return found.clone(),
                // What the libraries of a cycle see of one another depends on which is read first.
                Some(&Entry::Busy(maker)) if table.waits_for_me(maker) => return Found::Unshared,
                Some(Entry::Busy(_)) => {
                    table.waiting.insert(me, key.clone());
                    table = self.has_changed.wait(table).unwrap_or_else(PoisonError::into_inner);
                    table.waiting.remove(&me);
                }
                None => break,
            }
        }
        table.numbers += 1;
        let number = table.numbers;
        table.entries.insert(key.clone(), Entry::Busy(me));
        drop(table);
        let mut claim = Claim { summaries: self, key, made: None };
        let (found, mut footprint) = make(number);
        footprint.copied.clear();
        claim.made = Some((
            found.clone(),
            if self.memories.is_some() { footprint } else { Footprint::default() },
        ));
        found
    }

    /// A summary that another one refers to, and that was therefore made before it.
    pub(super) fn numbered(&self, number: u32) -> Arc<Summary> {
        self.lock().numbered[&number].clone()
    }

    /// Whether no name stands for two libraries, among the summaries and some that were read apart.
    pub(super) fn has_unique_names<'a>(
        &self,
        system: &Option<String>,
        mut others: impl Iterator<Item = (&'a str, &'a Path)>,
    ) -> bool {
        let table = self.lock();
        let is_alone = |(name, path): (&str, &Path)| {
            table.paths.get(&(system.clone(), name.to_owned())).is_none_or(|own| **own == *path)
        };
        !table.ambiguous.contains(system) && others.all(is_alone)
    }

    /// How many summaries have been made, and how many libraries could not have one.
    #[cfg(test)]
    pub fn counts(&self) -> (usize, usize) {
        let table = self.lock();
        let unshared =
            table.entries.values().filter(|entry| matches!(entry, Entry::Done(Found::Unshared, _)));
        (table.numbered.len(), unshared.count())
    }
}
