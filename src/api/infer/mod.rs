//! Chooses the inferred signatures that can be declared without refusing a use.

mod callers;
mod offers;
mod trials;

use super::{MacroInfo, Options, Report, Source, Status};
use crate::syntax::marker_in;
use offers::{insertions, offers_for};
use std::collections::BTreeMap;
use trials::Trials;

/// A source with its inferred signatures written out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotated {
    /// Each text to insert, after the number of whole lines that precede it. The lines end in `\n`.
    pub insertions: Vec<(usize, String)>,
    /// The macros whose signatures are left out, because declaring them would refuse something
    /// that a source does. The reason of each names that source.
    pub left_out: Vec<MacroInfo>,
    /// The macros above which no comment can go, because their line starts inside a string or a comment.
    pub unplaced: Vec<MacroInfo>,
}

/// How most of some sources start a declaration.
fn usual_marker<'a>(sources: impl IntoIterator<Item = &'a Source>) -> &'static str {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for marker in sources.into_iter().filter_map(|source| marker_in(source.text())) {
        *counts.entry(marker).or_default() += 1;
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map_or(";:", |(marker, _)| marker)
}

/// What becomes of the inferred macros of some files, if all the programs are to check as before.
fn annotate_files(
    programs: &[Source],
    files: &[&str],
    report: &Report,
    options: &Options,
    marker: &'static str,
) -> Vec<Annotated> {
    let (mut offers, mut unplaced) = (Vec::new(), Vec::new());
    for &file in files {
        let macros: Vec<&MacroInfo> =
            inferred(report).filter(|found| found.location.file() == file).collect();
        let own = macros.first().and_then(|first| marker_in(&first.location.source.text));
        let (placed, others) = offers_for(&macros, own.unwrap_or(marker));
        offers.extend(placed);
        unplaced.extend(others);
    }
    let mut left_out = Trials::new(programs, report, options).spare(&mut offers);
    left_out.sort_by_key(|found| found.location.range.start);
    let annotated = |&file: &&str| {
        let own = |all: &[MacroInfo]| {
            all.iter().filter(|found| found.location.file() == file).cloned().collect()
        };
        Annotated {
            insertions: insertions(&offers, file),
            left_out: own(&left_out),
            unplaced: own(&unplaced),
        }
    };
    files.iter().map(annotated).collect()
}

fn inferred(report: &Report) -> impl Iterator<Item = &MacroInfo> {
    report.macros.iter().filter(|found| found.status == Status::Inferred)
}

/// Works out the `;:` lines that declare the inferred macros of one file of a report.
///
/// `program` is the source that was checked, and `file` is that or one that it includes. A
/// signature is only offered if the program then checks as before, with the macro verified.
/// The lines start with `;;:` or `;;;:` where most declarations of the file, or else of the program, do.
pub fn annotate(program: &Source, file: &str, report: &Report, options: &Options) -> Annotated {
    annotate_among(program, file, report, options, [program])
}

/// The same, with the sources whose spelling of `;:` is followed if the file has none.
pub(crate) fn annotate_among<'a>(
    program: &Source,
    file: &str,
    report: &Report,
    options: &Options,
    sources: impl IntoIterator<Item = &'a Source>,
) -> Annotated {
    let programs = std::slice::from_ref(program);
    annotate_files(programs, &[file], report, options, usual_marker(sources)).swap_remove(0)
}

/// Does as [`annotate`] for each file that has inferred macros in a report of [`check_all`](super::check_all).
///
/// A signature is only offered if all the sources then check as before, also those that import it.
pub fn annotate_all(
    sources: &[Source],
    report: &Report,
    options: &Options,
) -> Vec<(String, Annotated)> {
    let options = &options.clone().among(sources);
    let mut files = Vec::new();
    for found in inferred(report) {
        let file = found.location.file();
        if !files.contains(&file) && sources.iter().any(|source| source.name() == found.program) {
            files.push(file);
        }
    }
    let annotated = annotate_files(sources, &files, report, options, usual_marker(sources));
    files.into_iter().map(str::to_owned).zip(annotated).collect()
}
