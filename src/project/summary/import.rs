//! Imports a library by its summary, and tells when that may not be the same as reading it.

use super::digests::Digests;
use super::freeze::freeze;
use super::table::{Found, Key};
use super::thaw::{Copies, Thaw};
use super::{Absent, Summaries, Summary};
use crate::dialect::Name;
use crate::eval::Sandbox;
use crate::program::{Context, Wanted};
use crate::project::built_in::BuiltIn;
use crate::project::{Exports, Loader, Session};
use crate::syntax::{Diagnostic, File, Span, limits};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// One session's part in the sharing.
pub struct Sharing {
    table: Arc<Summaries>,
    /// The built-in library that the session has started with.
    start: Option<String>,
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
    read: Vec<(String, Arc<Path>)>,
    absent: Absent,
    /// Whether it, or the making of some summary that it imports, has run a transformer.
    runs_transformers: bool,
    /// The files of the copies that earlier readings of the program have made.
    earlier_files: Vec<Arc<File>>,
    /// Set if reading the files might give another result.
    is_in_doubt: bool,
}

impl Sharing {
    pub(super) fn new(
        table: &Arc<Summaries>,
        start: Option<&str>,
        is_summarizing: bool,
    ) -> Sharing {
        Sharing {
            table: table.clone(),
            start: start.map(str::to_owned),
            is_summarizing,
            copies: RefCell::default(),
            log: RefCell::default(),
        }
    }

    pub fn note_read(&self, name: &Name, file: &str) {
        let path = self.table.disk.identity(file);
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

    /// Comes after a transformer has run. No summary holds the state that it may have left.
    pub fn note_transformer(&self, cx: &mut Context, sandbox: &Sandbox) {
        self.log.borrow_mut().runs_transformers = true;
        if sandbox.has_state() {
            self.refuse(cx);
        }
    }

    pub(in crate::project) fn supply(&self, cx: &mut Context, loader: &Loader, wanted: Wanted) {
        Thaw::new(cx, loader, &self.table, &mut self.copies.borrow_mut()).supply(wanted);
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

    pub fn is_summarized(&self, span: Span) -> bool {
        self.is_summarizing || span.is_none() || self.has_copied(span)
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
            path: self.disk.real(path)?,
        };
        let found = if cx.store.is_spent() {
            Found::Unshared
        } else {
            let (start, importing) = (sharing.start.as_deref(), self.state.borrow().importing);
            let found = sharing.table.find(&key, start, importing - 1);
            self.footprint.borrow_mut().note_import(key, &found);
            found
        };
        // The transformers of a summary have run with no state.
        let is_fresh = |summary: &Summary| {
            !summary.runs_transformers
                || (!self.sandbox.has_state() && cx.program.phases.for_syntax.is_empty())
        };
        match found {
            Found::Nothing => Some(None),
            Found::Summary(summary)
                if is_fresh(&summary) && self.lacks(cx, &summary.absent, name) =>
            {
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
        sharing.log.borrow_mut().runs_transformers |= summary.runs_transformers;
        summary.approximation.into_iter().for_each(|what| self.sandbox.approximate(what));
        cx.store.add_remote_names(&summary.remote_variables);
        summary.built_in.iter().for_each(|&key| _ = self.built_in(cx, key));
        summary.roots.iter().for_each(|root| self.add_root(root.clone()));
        Thaw::new(cx, self, &sharing.table, &mut sharing.copies.borrow_mut())
            .exports(summary.number)
    }

    pub(super) fn freeze(
        &self,
        cx: &mut Context,
        exports: &Exports,
        key: &Key,
        number: u32,
    ) -> Option<Summary> {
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
            key: key.clone(),
            name: name.clone(),
            is_open: exports.is_open,
            imports: log.imported.clone(),
            built_in: frames.iter().map(|&(key, _)| key).collect(),
            roots: state.roots.clone(),
            absent: log.absent.clone(),
            runs_transformers: log.runs_transformers,
            approximation: self.sandbox.lasting_approximation(),
            remote_variables: cx.store.remote_names(),
            ..Summary::default()
        };
        let libraries = &self.installed.borrow().libraries;
        let summary =
            freeze(header, cx.store, cx.program, &copies.sources, &frames, libraries, exports)?;
        let digests =
            cx.program.memory.is_some().then(|| Digests::of(&summary, &sharing.table, cx, exports));
        Some(Summary { digests, ..summary })
    }
}

impl Session {
    /// Whether reading the files of its imports might have given another result.
    pub(super) fn may_show_summaries(&self) -> bool {
        let Some(sharing) = &self.loader.sharing else { return false };
        let (log, files) = (sharing.log.borrow(), sharing.files());
        if log.imported.is_empty() && files.is_empty() {
            return false;
        }
        let read = log.read.iter().map(|(name, path)| (name.as_str(), &**path));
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
