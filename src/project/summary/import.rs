//! Imports a library by its summary, and tells when that may not be the same as reading it.

use super::freeze::freeze;
use super::table::{Found, Key};
use super::thaw::{Copies, Thaw};
use super::{Absent, Summaries, Summary};
use crate::dialect::Name;
use crate::forms::Unit;
use crate::program::Context;
use crate::project::built_in::BuiltIn;
use crate::project::{Exports, Guess, Loader, Session};
use crate::syntax::{Diagnostic, File, Shortcut, Span, limits};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// One session's part in the sharing.
pub struct Sharing {
    table: Arc<Summaries>,
    /// Whether the session reads a library in order to make its summary.
    is_summarizing: bool,
    copies: RefCell<Copies>,
    log: RefCell<Log>,
}

#[derive(Default)]
struct Log {
    /// The summaries that it has imported.
    imported: Vec<u32>,
    /// The libraries that it has read from their files, each with that file.
    read: Vec<(String, PathBuf)>,
    absent: Absent,
    /// The files of the copies that earlier readings of the program have made.
    earlier_files: Vec<Arc<File>>,
    /// Set if reading the files might give another result.
    is_in_doubt: bool,
}

impl Sharing {
    pub fn new(table: &Arc<Summaries>, is_summarizing: bool) -> Sharing {
        Sharing {
            table: table.clone(),
            is_summarizing,
            copies: RefCell::default(),
            log: RefCell::default(),
        }
    }

    pub fn note_read(&self, name: &Name, file: &str) {
        let path = Path::new(file).canonicalize().unwrap_or_default();
        self.log.borrow_mut().read.push((name.key(), path));
    }

    pub fn note_missing(&self, name: &Name) {
        self.log.borrow_mut().absent.missing.insert(name.parts.clone());
    }

    pub fn note_unloaded(&self, name: &str) {
        self.log.borrow_mut().absent.unloaded.insert(name.to_owned());
    }

    /// Notes that the reading depends on its importer. If it is for a summary, it stops there.
    pub fn refuse(&self, cx: &mut Context) -> bool {
        if self.is_summarizing {
            self.log.borrow_mut().is_in_doubt = true;
            cx.store.work = limits::WORK + 1;
        }
        self.is_summarizing
    }

    /// Whether some summary that it imports, directly or not, is of a library.
    pub fn has_loaded(&self, name: &str) -> bool {
        let (mut pending, mut seen) = (self.log.borrow().imported.clone(), FxHashSet::default());
        while let Some(summary) = pending.pop().map(|number| self.table.numbered(number)) {
            if summary.name == name {
                return true;
            }
            pending.extend(summary.imports.iter().filter(|&&number| seen.insert(number)));
        }
        false
    }

    /// The files that the session has only on account of summaries.
    fn files(&self) -> Vec<Arc<File>> {
        self.log
            .borrow()
            .earlier_files
            .iter()
            .chain(self.copies.borrow().files())
            .cloned()
            .collect()
    }

    pub fn has_copied(&self, span: Span) -> bool {
        let (log, copies) = (self.log.borrow(), self.copies.borrow());
        log.earlier_files.iter().chain(copies.files()).any(|file| file.span().contains(span))
    }

    /// Whether to stop reading a program again, and to check it without summaries instead. What a reading
    /// takes back is known by its place, and each reading gives the copies new places, so this may not end.
    pub fn gives_up(&self, readings: usize) -> bool {
        let is_endless = readings > 2 && !self.files().is_empty();
        self.log.borrow_mut().is_in_doubt |= is_endless;
        is_endless
    }

    /// Drops the copies, so that the next reading starts afresh.
    pub fn forget(&self) {
        let (is_in_doubt, earlier_files) = (!self.has_one_of_each(), self.files());
        self.copies.take();
        let mut log = self.log.borrow_mut();
        *log = Log { is_in_doubt, earlier_files, ..Log::default() };
    }

    /// Whether the copies are true, and the session has no library twice.
    fn has_one_of_each(&self) -> bool {
        let (log, copies) = (self.log.borrow(), self.copies.borrow());
        let mut names: FxHashSet<&str> = log.read.iter().map(|(name, _)| name.as_str()).collect();
        !log.is_in_doubt
            && !copies.has_failed
            && copies.summaries().all(|summary| names.insert(&summary.name))
    }
}

impl Loader {
    /// What the library in a file exports, by its summary. `None` if the file must be read.
    pub(in crate::project) fn by_summary(
        &self,
        cx: &mut Context,
        path: &Path,
        name: &Name,
    ) -> Option<Option<Rc<Exports>>> {
        let sharing = self.sharing.as_ref().filter(|_| !cx.job.expands())?;
        let key = Key {
            system: self.state.borrow().system.clone(),
            name: name.plain_key(),
            path: path.canonicalize().ok()?,
        };
        let found = if cx.store.is_spent() {
            Found::Unshared
        } else {
            sharing.table.get(&key, |number| self.summarize(sharing, &key, name, number))
        };
        match found {
            Found::Nothing => Some(None),
            Found::Summary(summary) if self.lacks(cx, &summary.absent, name) => {
                Some(Some(Rc::new(self.adopt(cx, sharing, &summary))))
            }
            _ => sharing.refuse(cx).then(|| Some(Rc::new(Exports::unknown()))),
        }
    }

    /// Whether this program lacks the libraries that a summary did.
    fn lacks(&self, cx: &Context, absent: &Absent, import: &Name) -> bool {
        let exists = |parts: &Vec<String>| {
            self.exists(cx, &Name { node: import.node, parts: parts.clone() })
        };
        !absent.missing.iter().any(exists)
            && !absent.unloaded.iter().any(|name| self.has_loaded(name))
    }

    fn adopt(&self, cx: &mut Context, sharing: &Sharing, summary: &Summary) -> Exports {
        sharing.log.borrow_mut().imported.push(summary.number);
        summary.built_in.iter().for_each(|&key| _ = self.built_in(cx, key));
        summary.roots.iter().for_each(|root| self.add_root(root.clone()));
        Thaw::new(cx, self, &sharing.table, &mut sharing.copies.borrow_mut())
            .exports(summary.number)
    }

    /// Copies all that a transformer could reach. Tells whether one may run.
    pub(in crate::project) fn prepare_for_transformer(&self, cx: &mut Context) -> bool {
        let Some(sharing) = &self.sharing else { return true };
        // A transformer may keep state, which no summary holds.
        if sharing.refuse(cx) {
            return false;
        }
        let imported = sharing.log.borrow().imported.clone();
        Thaw::new(cx, self, &sharing.table, &mut sharing.copies.borrow_mut()).everything(imported);
        true
    }

    /// Reads a library in a session of its own.
    fn summarize(&self, sharing: &Sharing, key: &Key, name: &Name, number: u32) -> Found {
        let mut session =
            Session::with(sharing.table.settings.clone(), Some(Sharing::new(&sharing.table, true)));
        let loader = session.loader.clone();
        session.job.is_review = true;
        {
            let (mut inner, outer) = (loader.state.borrow_mut(), self.state.borrow());
            (inner.system, inner.importing) = (outer.system.clone(), outer.importing - 1);
        }
        let exports =
            loader.as_import(&mut session.context(), |cx| loader.read_library(cx, &key.path, name));
        // An importer would show these findings, or would read its program again.
        if !session.findings().is_empty() || session.program.retractions() > 0 {
            return Found::Unshared;
        }
        let Some(exports) = exports else { return Found::Nothing };
        match loader.freeze(&mut session.context(), &exports, number) {
            Some(summary) => Found::Summary(Arc::new(summary)),
            None => Found::Unshared,
        }
    }

    fn freeze(&self, cx: &mut Context, exports: &Exports, number: u32) -> Option<Summary> {
        let sharing = self.sharing.as_ref()?;
        [BuiltIn::All, BuiltIn::Standard].into_iter().for_each(|key| _ = self.built_in(cx, key));
        let (state, log, copies) =
            (self.state.borrow(), sharing.log.borrow(), sharing.copies.borrow());
        // A library within a library would be defined for the importer too.
        let [(name, _)] = &log.read[..] else { return None };
        if state.cycle.is_some()
            || cx.store.is_spent()
            || !sharing.has_one_of_each()
            || copies.has_changed_a_parameter(cx)
        {
            return None;
        }
        let mut frames: Vec<_> =
            state.built_in.iter().map(|(&key, frame)| (key, frame.clone())).collect();
        frames.sort_by_key(|&(key, _)| key);
        let header = Summary {
            number,
            name: name.clone(),
            is_open: exports.is_open,
            imports: log.imported.clone(),
            built_in: frames.iter().map(|&(key, _)| key).collect(),
            roots: state.roots.clone(),
            absent: log.absent.clone(),
            ..Summary::default()
        };
        freeze(header, cx.store, cx.program, &copies.sources, &frames, exports)
    }
}

impl Session {
    /// Checks a file, with the summaries of its imports. If those may have changed the result, it is
    /// checked again without them.
    pub fn check_sharing(
        table: &Arc<Summaries>,
        guess: &Guess,
        read: impl Fn(&mut Session) -> Rc<Unit>,
    ) -> Session {
        let checked = |sharing: Option<Sharing>| {
            let mut session = Session::with(table.settings.clone(), sharing).guessing(guess);
            session.job.is_review = true;
            let unit = read(&mut session);
            session.check(&unit);
            session
        };
        let session =
            checked(Shortcut::Summaries.is_taken(true).then(|| Sharing::new(table, false)));
        if session.may_show_summaries() { checked(None) } else { session }
    }

    fn may_show_summaries(&self) -> bool {
        let Some(sharing) = &self.loader.sharing else { return false };
        let (log, files) = (sharing.log.borrow(), sharing.files());
        if log.imported.is_empty() && files.is_empty() {
            return false;
        }
        let read = log.read.iter().map(|(name, path)| (name.as_str(), path.as_path()));
        let is_certain = sharing.has_one_of_each()
            && sharing.table.has_unique_names(&self.loader.state.borrow().system, read);
        // The path of an imported file is spelled as its importer found it.

        let shows = |finding: &Diagnostic| {
            sharing.has_copied(finding.span)
                || finding.labels.iter().any(|(span, _)| sharing.has_copied(*span))
        };
        let names_a_file = |reason: &String| files.iter().any(|file| reason.contains(&file.name));
        let own =
            |id| self.program.ledger.record(id).filter(|_| !self.store.macros[id].is_imported);
        !is_certain
            || self.found.iter().any(|finding| self.is_shown(finding) && shows(finding))
            || self
                .store
                .macro_ids()
                .filter_map(own)
                .filter_map(|record| record.reason.as_ref())
                .any(names_a_file)
    }
}
