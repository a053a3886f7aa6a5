//! Starts the sessions of a run: one for each checked file, and one for each summary.

use super::table::{Found, Key};
use super::{Footprint, Sharing, Summaries};
use crate::dialect::Name;
use crate::forms::Unit;
use crate::program::Context;
use crate::project::layout::normal;
use crate::project::start::Start;
use crate::project::{Guess, Session};
use crate::syntax::{Node, Shortcut};
use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Purpose {
    Check,
    CheckWithoutSummaries,
    Summary,
}

/// What the sessions for one file have in common.
struct Reading<'a> {
    table: &'a Arc<Summaries>,
    file: &'a Path,
    footprint: &'a Rc<RefCell<Footprint>>,
}

impl Reading<'_> {
    /// Has `read` review the file in a new session, which takes the built-in library `start` to come first.
    fn session(
        &self,
        purpose: Purpose,
        start: Option<&str>,
        mut read: impl FnMut(&mut Session),
    ) -> Session {
        let Reading { table, file, footprint } = *self;
        let sharing = match purpose {
            Purpose::Check => Some(Sharing::new(table, start, false)),
            Purpose::CheckWithoutSummaries => None,
            Purpose::Summary => Some(Sharing::new(table, start, true)),
        };
        let from =
            if Shortcut::Starts.is_taken(true) { Start::with(start) } else { Start::default() };
        let mut session = Session::with(
            table.settings.clone(),
            table.disk.clone(),
            footprint.clone(),
            from,
            sharing,
        );
        (session.job.is_review, session.program.memory) = (true, table.memory_of(file));
        session.program.stop_if_stale();
        read(&mut session);
        if session.loader.installed.borrow().unasked.is_some() {
            return self.session(purpose, None, read);
        }
        session
    }
}

impl Summaries {
    /// Checks a file as [`Session::best_of`] does, with the summaries of its imports. If those may have
    /// changed the result, it is checked again without them.
    pub fn check(self: &Arc<Self>, file: &str, read: impl Fn(&mut Session) -> Rc<Unit>) -> Session {
        let (file, footprint) = (&normal(file), &Rc::default());
        let (reading, start) =
            (Reading { table: self, file, footprint }, self.settings.folder.start_of(file));
        self.memory_of(file).iter().for_each(|memory| memory.begin_reading());
        Session::best_of(&|guess: &Guess| {
            let checked = |purpose: Purpose| {
                reading.session(purpose, start.flatten(), |session| {
                    session.loader.state.borrow_mut().guess = guess.clone();
                    let unit = read(session);
                    session.check(&unit);
                })
            };
            let session = Shortcut::Summaries.is_taken(true).then(|| checked(Purpose::Check));
            session
                .filter(|own| !own.may_show_summaries())
                .unwrap_or_else(|| checked(Purpose::CheckWithoutSummaries))
        })
    }

    /// What is known of a library, for an importer with some start that lies so many imports deep.
    pub(super) fn find(
        self: &Arc<Self>,
        key: &Key,
        start: Option<&str>,
        importing: usize,
    ) -> Found {
        self.get(key, |number| {
            let footprint = Rc::default();
            // A library that is not the project's own is most likely written as its importer is.
            let start = self.settings.folder.start_of(&key.path).unwrap_or(start);
            let reading = Reading { table: self, file: &key.path, footprint: &footprint };
            (reading.summarize(key, start, importing, number), footprint.take())
        })
    }
}

impl Reading<'_> {
    fn summarize(&self, key: &Key, start: Option<&str>, importing: usize, number: u32) -> Found {
        let (name, mut exports) = (Name { node: Node::NIL, parts: vec![key.name.clone()] }, None);
        let mut session = self.session(Purpose::Summary, start, |session| {
            let loader = session.loader.clone();
            {
                let mut state = loader.state.borrow_mut();
                (state.system, state.importing) = (key.system.clone(), importing);
            }
            let read = |cx: &mut Context| loader.read_library(cx, &key.path, &name);
            exports = loader.as_import(&mut session.context(), read);
        });
        // An importer would show these findings, or would read its program again.
        if !session.findings().is_empty() || session.program.retractions() > 0 {
            return Found::Unshared;
        }
        let Some(exports) = exports else { return Found::Nothing };
        let summary = session.loader.clone().freeze(&mut session.context(), &exports, key, number);
        summary.map_or(Found::Unshared, |summary| Found::Summary(Arc::new(summary)))
    }
}
