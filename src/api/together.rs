//! Checking files together.

use super::{Finding, Location, Options, Report, Source};
use crate::project::{Folder, Glance, Session};
use rayon::prelude::*;
use std::collections::HashSet;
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
    let options = options.clone().among(sources);
    let one = |source: &Source| {
        let mut session = Session::new(&options.settings);
        let unit = source.read_into(&mut session);
        session.check(&unit);
        let included: Vec<PathBuf> =
            session.files().iter().skip(1).map(|file| identity(&file.name)).collect();
        let result = job(session);
        progress();
        (result, included)
    };
    let results: Vec<(T, Vec<PathBuf>)> =
        if let [only] = sources { vec![one(only)] } else { sources.par_iter().map(one).collect() };
    // Of files that include one another, the first stands for all.
    let (mut is_kept, own): (Vec<bool>, Vec<PathBuf>) =
        sources.iter().map(|source| (true, identity(source.name()))).unzip();
    for at in (0..sources.len()).rev().filter(|_| sources.len() > 1) {
        is_kept[at] = !own[..at].contains(&own[at])
            && !(0..sources.len())
                .any(|other| other != at && is_kept[other] && results[other].1.contains(&own[at]));
    }
    results
        .into_iter()
        .zip(is_kept)
        .filter_map(|((result, _), is_kept)| is_kept.then_some(result))
        .collect()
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
