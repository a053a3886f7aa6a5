//! Keeps the verdicts on macros from one reading of a file to the next, across an edit.
//!
//! A [`Fingerprint`] is a digest of all that a verdict can depend on: the rules, what their names mean,
//! and the same of every macro that they reach. It has no positions, so an edit elsewhere leaves it as it
//! is, and [`Anchors`] moves the places of a verdict to where they are now. What cannot be described
//! so is not kept, and is found again.

mod anchors;
mod fingerprint;
mod verdicts;

pub(crate) use anchors::Anchors;
pub(crate) use fingerprint::Fingerprint;
pub(crate) use verdicts::judge_once;

use crate::syntax::Shortcut;
use rustc_hash::FxHashMap;
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The readings for which a verdict is kept unused. While one types, a file may not read at all.
const LIFETIME: u32 = 64;

/// What has been found in one file.
pub struct Memory {
    kept: Mutex<Kept>,
    is_stale: Arc<AtomicBool>,
}

#[derive(Default)]
struct Kept {
    readings: u32,
    /// By digest, each with the reading that used it last.
    entries: FxHashMap<u128, (u32, Arc<dyn Any + Send + Sync>)>,
    judged: usize,
}

impl Memory {
    pub fn new(is_stale: Arc<AtomicBool>) -> Memory {
        Memory { kept: Mutex::default(), is_stale }
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn begin_reading(&self) {
        let Kept { readings, entries, .. } = &mut *self.lock();
        *readings += 1;
        entries.retain(|_, (used, _)| *readings - *used < LIFETIME);
    }

    pub fn get<T: Any + Send + Sync>(&self, digest: u128) -> Option<Arc<T>> {
        let Kept { readings, entries, .. } = &mut *self.lock();
        let (used, entry) = entries.get_mut(&digest).filter(|_| Shortcut::Recall.is_taken(true))?;
        *used = *readings;
        entry.clone().downcast().ok()
    }

    pub fn keep<T: Any + Send + Sync>(&self, digest: u128, entry: T) {
        let Kept { readings, entries, .. } = &mut *self.lock();
        entries.insert(digest, (*readings, Arc::new(entry)));
    }

    /// Counts the macros that have been proved, inferred or linted, and not recalled.
    pub fn note_judged(&self, macros: usize) {
        self.lock().judged += macros;
    }

    pub fn take_judged(&self) -> usize {
        std::mem::take(&mut self.lock().judged)
    }

    /// Unwinds to whoever has asked for the reading, so that no half-made verdict is kept or shown.
    #[inline]
    pub fn stop_if_stale(&self) {
        if cfg!(panic = "unwind") && self.is_stale.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new("a newer edit has come"));
        }
    }
}
