//! Lets an edit end the check that is under way, and never the answer to a request.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Staleness {
    /// What a check looks at.
    pub flag: Arc<AtomicBool>,
    /// Whether the check that is under way is only for diagnostics.
    may_stop: Mutex<bool>,
}

impl Staleness {
    fn lock(&self) -> MutexGuard<'_, bool> {
        self.may_stop.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For the thread that reads messages, as it passes one on.
    pub fn announce<T>(&self, is_edit: bool, send: impl FnOnce() -> T) -> T {
        let may_stop = self.lock();
        self.flag.fetch_or(is_edit && *may_stop, Ordering::Relaxed);
        send()
    }

    /// Runs a check that an edit may end, unless some message is waiting already.
    pub fn unless_waiting<M, T>(
        &self,
        waiting: impl FnOnce() -> Option<M>,
        check: impl FnOnce() -> T,
    ) -> Result<T, M> {
        {
            let mut may_stop = self.lock();
            waiting().map_or(Ok(()), Err)?;
            *may_stop = true;
        }
        let result = check();
        *self.lock() = false;
        self.flag.store(false, Ordering::Relaxed);
        Ok(result)
    }
}
