//! Checking files together.

use super::{Finding, Location, Options, Report, Source};
use crate::project::layout::normal;
use crate::project::{Disk, Folder, Glance, Session, Summaries};
use crate::syntax::Code;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The one path of a file that may have many.
pub(crate) fn identity(file: &str) -> PathBuf {
    std::fs::canonicalize(file).unwrap_or_else(|_| file.into())
}

impl Options {
    /// Adds what the files of a project tell about one another: where its libraries are, and which
    /// files are pieces of others. [`check_all`] does this for the sources that it is given.
    #[must_use]
    pub fn among(mut self, sources: &[Source]) -> Options {
        if sources.len() > 1 && !self.settings.folder.is_whole {
            let glance = |source: &Source| {
                (
                    normal(source.name()),
                    Some(source.shared_text()),
                    Glance::at(source.name(), source.text()),
                )
            };
            let glances: Vec<_> = sources.par_iter().map(glance).collect();
            self.settings.folder = Arc::new(Folder::of(glances.into_iter()));
        }
        self
    }
}

/// Checks each source in a session of its own, and does a job on it. Gives the results in order,
/// without those of files that another includes.
pub(super) fn each_program<T: Send>(
    sources: &[Source],
    options: &Options,
    progress: impl Fn() + Sync,
    job: impl Fn(Session) -> T + Sync,
) -> Vec<T> {
    if sources.len() < 2 {
        let results = sources.iter().map(|source| job(source.checked(options)));
        return results.inspect(|_| progress()).collect();
    }
    let summaries = Summaries::new(&options.clone().among(sources).settings);
    let one = |at: usize| {
        let session = summaries.check(sources[at].name(), |own| sources[at].read_into(own));
        let included = included_by(&session, &summaries);
        (job(session), included)
    };
    in_order(sources, &summaries, progress, one)
}

pub(super) fn included_by(session: &Session, summaries: &Summaries) -> Vec<Arc<Path>> {
    session.files().iter().skip(1).map(|file| summaries.disk.identity(&file.name)).collect()
}

/// Has `one` check each source that no other includes, by its number. It also gives the included files.
pub(super) fn in_order<T: Send>(
    sources: &[Source],
    summaries: &Summaries,
    progress: impl Fn() + Sync,
    one: impl Fn(usize) -> (T, Vec<Arc<Path>>) + Sync,
) -> Vec<T> {
    let (folder, mut results, mut included) = (&summaries.settings.folder, Vec::new(), Vec::new());
    results.resize_with(sources.len(), || None);
    included.resize(sources.len(), Vec::new());
    let own: Vec<Arc<Path>> =
        sources.iter().map(|own| summaries.disk.identity(own.name())).collect();
    // In this order, the summaries that a file needs are made already, or are being made. A file that
    // may be a piece comes later, when it is known whether some program has taken it in.
    let order = folder.in_import_order(sources.iter().map(Source::name));
    let (pieces, programs): (Vec<usize>, Vec<usize>) =
        order.into_iter().partition(|&at| folder.may_be_a_piece(&normal(sources[at].name())));
    for batch in [programs, pieces] {
        let taken: HashSet<&Arc<Path>> = included.iter().flatten().collect();
        let one = |at: usize| {
            let done = (!taken.contains(&own[at])).then(|| (at, one(at)));
            progress();
            done
        };
        for (at, (result, files)) in
            batch.into_iter().par_bridge().filter_map(one).collect::<Vec<_>>()
        {
            (results[at], included[at]) = (Some(result), files);
        }
    }
    let results = results.into_iter().zip(stands_alone(&own, &included));
    results.filter_map(|(result, is_kept)| result.filter(|_| is_kept)).collect()
}

/// For each source, whether no other stands for it. Of files that include one another, the first does.
fn stands_alone(own: &[Arc<Path>], included: &[Vec<Arc<Path>>]) -> Vec<bool> {
    let mut includers: HashMap<&Arc<Path>, Vec<usize>> = HashMap::new();
    for (at, files) in included.iter().enumerate() {
        files.iter().for_each(|file| includers.entry(file).or_default().push(at));
    }
    let mut seen = HashSet::new();
    let is_first: Vec<bool> = own.iter().map(|file| seen.insert(file)).collect();
    let mut is_kept = vec![true; own.len()];
    for at in (0..own.len()).rev() {
        let mut others = includers.get(&own[at]).into_iter().flatten();
        is_kept[at] = is_first[at] && !others.any(|&other| other != at && is_kept[other]);
    }
    is_kept
}

/// Checks sources side by side, as the files of one project. `progress` is called after each.
///
/// A file that another includes or loads is checked only there. The report does not depend on the
/// number of threads.
pub fn check_all(sources: &[Source], options: &Options, progress: impl Fn() + Sync) -> Report {
    report_on_all(sources, options, progress, |session| Report::of(session, options))
}

/// Joins the reports that `report_on` makes of each program.
pub(super) fn report_on_all(
    sources: &[Source],
    options: &Options,
    progress: impl Fn() + Sync,
    report_on: impl Fn(&mut Session) -> Report + Sync,
) -> Report {
    let report =
        |mut session: Session| focused(report_on(&mut session), &session.files()[0].name, options);
    joined(each_program(sources, options, progress, report), options)
}

/// Keeps what the caller has asked about of the report on a program.
pub(super) fn focused(mut report: Report, program: &str, options: &Options) -> Report {
    if let Some(focus) = &options.focus {
        report.retain(|file| focus.covers(program, file));
    }
    report
}

/// One report, with each place once.
pub(super) fn joined(reports: Vec<Report>, options: &Options) -> Report {
    let (mut all, mut places, mut libraries) = (Report::default(), HashSet::new(), HashSet::new());
    let mut open: HashSet<String> = HashSet::new();
    let disk = Disk::default();
    let mut is_new = |location: &Location, what: &str| {
        places.insert((disk.identity(location.file()), location.range.start, what.to_owned()))
    };
    for report in reports {
        let is_first = |finding: &Finding| {
            finding.code != Code::UnknownLibrary.name() || libraries.insert(finding.message.clone())
        };
        let findings = report
            .findings
            .into_iter()
            .filter(|finding| finding.code != Code::UnknownDialect.name());
        all.findings.extend(
            findings.filter(is_first).filter(|finding| is_new(&finding.location, finding.code)),
        );
        all.open_files
            .extend(report.open_files.into_iter().filter(|(file, _)| open.insert(file.clone())));
        all.dialects.extend(report.dialects);
        all.macros.extend(report.macros.into_iter().filter(|found| is_new(&found.location, "")));
        let gaps = report.passed_over.into_iter();
        all.passed_over
            .extend(gaps.filter(|gap| is_new(&gap.location, &format!("{:?}", gap.kind))));
    }
    all.warn_of_dialects(options);
    all
}
