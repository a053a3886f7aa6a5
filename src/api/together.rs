//! Checking files together.

use super::{Finding, Location, Options, Report, Source};
use crate::project::{Folder, Glance, Session, Summaries};
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// The one path of a file that may have many.
pub(crate) fn identity(file: &str) -> PathBuf {
    std::fs::canonicalize(file).unwrap_or_else(|_| file.into())
}

impl Options {
    /// Adds what the files of a project tell about one another: where its libraries are, and which
    /// files are pieces of others. [`check_all`] does this for the sources that it is given.
    #[must_use]
    pub fn among(mut self, sources: &[Source]) -> Options {
        if sources.len() > 1 {
            let glances: Vec<Glance> =
                sources.par_iter().map(|source| Glance::at(source.text())).collect();
            self.settings.folder = Folder::of(sources.iter().map(Source::name).zip(glances));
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
    let settings = options.clone().among(sources).settings;
    let finish = |session: Session| {
        let included: Vec<PathBuf> =
            session.files().iter().skip(1).map(|file| identity(&file.name)).collect();
        let result = job(session);
        progress();
        (result, included)
    };
    if sources.len() < 2 {
        return sources.iter().map(|source| finish(source.checked(options)).0).collect();
    }
    // In this order, the summaries that a file needs are made already, or are being made.
    let (summaries, order) = (Summaries::new(&settings), settings.folder.in_import_order());
    let one = |at: usize| {
        (at, finish(Session::check_sharing(&summaries, |session| sources[at].read_into(session))))
    };
    let mut results: Vec<_> = order.into_iter().par_bridge().map(one).collect();
    results.sort_by_key(|&(at, _)| at);
    let (results, included): (Vec<T>, Vec<Vec<PathBuf>>) =
        results.into_iter().map(|(_, result)| result).unzip();
    let is_kept = stands_alone(sources, &included);
    results
        .into_iter()
        .zip(is_kept)
        .filter_map(|(result, is_kept)| is_kept.then_some(result))
        .collect()
}

/// For each source, whether no other stands for it. Of files that include one another, the first does.
fn stands_alone(sources: &[Source], included: &[Vec<PathBuf>]) -> Vec<bool> {
    let mut includers: HashMap<&PathBuf, Vec<usize>> = HashMap::new();
    for (at, files) in included.iter().enumerate() {
        files.iter().for_each(|file| includers.entry(file).or_default().push(at));
    }
    let (own, mut seen): (Vec<PathBuf>, _) =
        (sources.iter().map(|source| identity(source.name())).collect(), HashSet::new());
    let is_first: Vec<bool> = own.iter().map(|file| seen.insert(file)).collect();
    let mut is_kept = vec![true; sources.len()];
    for at in (0..sources.len()).rev() {
        let mut others = includers.get(&own[at]).into_iter().flatten();
        is_kept[at] = is_first[at] && !others.any(|&other| other != at && is_kept[other]);
    }
    is_kept
}

/// Checks sources side by side, as the files of one project. `progress` is called after each.
///
/// A file that another includes is checked only there. The report does not depend on the number
/// of threads.
pub fn check_all(sources: &[Source], options: &Options, progress: impl Fn() + Sync) -> Report {
    let (mut all, mut places, mut libraries) = (Report::default(), HashSet::new(), HashSet::new());
    let mut is_new = |location: &Location, what: &str| {
        places.insert((identity(location.file()), location.range.start, what.to_owned()))
    };
    for report in
        each_program(sources, options, progress, |mut session| Report::of(&mut session, options))
    {
        let is_first = |finding: &Finding| {
            finding.code != "unknown-library" || libraries.insert(finding.message.clone())
        };
        all.findings.extend(
            report
                .findings
                .into_iter()
                .filter(is_first)
                .filter(|finding| is_new(&finding.location, finding.code)),
        );
        all.open_files.extend(report.open_files);
        all.macros.extend(report.macros.into_iter().filter(|found| is_new(&found.location, "")));
    }
    all
}
