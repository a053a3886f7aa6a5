//! Checking a project again and again, as its files change.

use super::together::{focused, in_order, included_by, joined};
use super::{Options, Report, Source};
use crate::project::layout::normal;
use crate::project::{Footprint, Summaries};
use crate::syntax::Shortcut;
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Gives the reports of [`check_all`](super::check_all) and [`lint_all`](super::lint_all), and does again only
/// what the changes since its last call may have touched. It keeps nothing on disk.
///
/// ```
/// use bindsig::{Checker, Options, Source};
///
/// let text = "(define-syntax twice (syntax-rules () ((_ e) (begin e e))))";
/// let (mut checker, options) = (Checker::default(), Options::default());
/// checker.check(&[Source::new("a.scm", text)], &options, || ());
/// let edited = Source::new("a.scm", &format!("(define x 1)\n{text}"));
/// let report = checker.check(&[edited], &options, || ());
/// assert_eq!(report.macros[0].location.line(), 2);
/// assert_eq!((checker.effort().files, checker.effort().macros), (1, 0));
/// ```
#[derive(Default)]
pub struct Checker {
    summaries: Option<Arc<Summaries>>,
    /// The findings that its reports leave out.
    allowed: Vec<String>,
    known: Mutex<HashMap<(String, Job), Arc<Known>>>,
    is_stale: Arc<AtomicBool>,
    files: AtomicUsize,
    macros: usize,
}

/// What the last call of a [`Checker`] had to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The sources that it checked.
    pub files: usize,
    /// How often it proved, inferred or linted a macro.
    pub macros: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    Check,
    Lint,
}

/// The report on one program, and all that it rests on.
struct Known {
    source: Source,
    report: Report,
    included: Vec<Arc<Path>>,
    footprint: Footprint,
}

impl fmt::Debug for Checker {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Checker").field("effort", &self.effort()).finish_non_exhaustive()
    }
}

impl Checker {
    /// As [`check_all`](super::check_all).
    pub fn check(
        &mut self,
        sources: &[Source],
        options: &Options,
        progress: impl Fn() + Sync,
    ) -> Report {
        self.report_on_all(Job::Check, sources, options, progress)
    }

    /// As [`lint_all`](super::lint_all).
    pub fn lint(
        &mut self,
        sources: &[Source],
        options: &Options,
        progress: impl Fn() + Sync,
    ) -> Report {
        self.report_on_all(Job::Lint, sources, options, progress)
    }

    /// What its last call had to do.
    pub fn effort(&self) -> Effort {
        Effort { files: self.files.load(Ordering::Relaxed), macros: self.macros }
    }

    /// The folders in which it has read or looked for files. A change there may change its report.
    pub fn folders(&self) -> BTreeSet<PathBuf> {
        self.summaries.as_ref().map(|own| own.disk.folders()).unwrap_or_default()
    }

    /// One whose calls unwind once a flag is set.
    #[cfg(feature = "lsp")]
    pub(crate) fn until(is_stale: Arc<AtomicBool>) -> Checker {
        Checker { is_stale, ..Checker::default() }
    }

    /// As [`lint`](super::lint).
    #[cfg(feature = "lsp")]
    pub(crate) fn lint_one(&mut self, source: &Source, options: &Options) -> Report {
        let summaries = self.renew(options);
        let known = self.program(Job::Lint, source, options, &summaries);
        self.macros = summaries.take_judged();
        known.report.clone()
    }

    fn known(&self) -> MutexGuard<'_, HashMap<(String, Job), Arc<Known>>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn renew(&mut self, options: &Options) -> Arc<Summaries> {
        let (summaries, is_alike) =
            match self.summaries.as_ref().filter(|_| Shortcut::Recall.is_taken(true)) {
                Some(last) => last.renewed(&options.settings),
                None => (Summaries::repeatable(&options.settings, self.is_stale.clone()), false),
            };
        if !is_alike || self.allowed != options.allowed {
            self.known().clear();
        }
        self.allowed.clone_from(&options.allowed);
        self.files = AtomicUsize::new(0);
        self.summaries.insert(summaries).clone()
    }

    fn report_on_all(
        &mut self,
        job: Job,
        sources: &[Source],
        options: &Options,
        progress: impl Fn() + Sync,
    ) -> Report {
        let summaries = self.renew(&options.clone().among(sources));
        let reports = in_order(sources, &summaries, progress, |at| {
            let known = self.program(job, &sources[at], options, &summaries);
            (focused(known.report.clone(), sources[at].name(), options), known.included.clone())
        });
        self.macros = summaries.take_judged();
        joined(reports, options)
    }

    fn program(
        &self,
        job: Job,
        source: &Source,
        options: &Options,
        summaries: &Arc<Summaries>,
    ) -> Arc<Known> {
        let key = (source.name().to_owned(), job);
        let last = self.known().get(&key).cloned();
        let holds = |last: &Arc<Known>| {
            last.source.is(source) && last.footprint.holds(&normal(source.name()), summaries)
        };
        if let Some(last) = last.filter(holds) {
            return last;
        }
        self.files.fetch_add(1, Ordering::Relaxed);
        let mut session = summaries.check(source.name(), |own| source.read_into(own));
        let report = match job {
            Job::Check => Report::of(&mut session, options),
            Job::Lint => Report::linted(&mut session, options, None),
        };
        let (included, footprint) =
            (included_by(&session, summaries), session.take_footprint(|file| shows(&report, file)));
        let known = Arc::new(Known { source: source.clone(), report, included, footprint });
        self.known().insert(key, known.clone());
        known
    }
}

/// Whether a report has a place in some file, or tells of one.
fn shows(report: &Report, file: &str) -> bool {
    let labels = report.findings.iter().flat_map(|finding| finding.labels());
    let edits = report.findings.iter().flat_map(|own| &own.proposals).flat_map(|own| &own.edits);
    let mut places = labels.map(|(place, _)| place).chain(edits.map(|(place, _)| place));
    let messages = report.findings.iter().flat_map(|own| own.notes.iter().chain([&own.message]));
    let reasons = report.macros.iter().filter_map(|own| own.reason.as_ref());
    let mut words = messages.chain(reasons).chain(report.passed_over.iter().map(|own| &own.reason));
    places.any(|place| place.file() == file) || words.any(|text| text.contains(file))
}
