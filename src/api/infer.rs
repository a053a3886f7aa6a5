//! Chooses the inferred signatures that can be declared without refusing a use.

use super::together::each_program;
use super::{MacroInfo, Options, Report, Source, Status, check, identity};
use crate::project::Session;
use crate::syntax::{Lexis, Syntax, marker_in, reader};
use std::collections::BTreeMap;

/// The most times that a source is checked again, to find the signatures that it can take.
const ATTEMPTS: usize = 200;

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

/// The lines of `;:` comments that declare a macro.
#[derive(Clone)]
struct Offer<'a> {
    found: &'a MacroInfo,
    /// The line that they go before.
    line: usize,
    text: String,
}

/// What must not get worse when signatures are declared.
#[derive(Clone, Copy)]
struct Tally {
    findings: usize,
    verified: usize,
}

impl Tally {
    fn of(report: &Report) -> Tally {
        Tally {
            findings: report
                .findings
                .iter()
                .filter(|finding| finding.code != "unreachable-rule")
                .count(),
            verified: report.macros.iter().filter(|found| found.status == Status::Verified).count(),
        }
    }

    /// Whether a program checks as it did, with each of its own offers verified.
    fn keeps(self, before: Tally, program: &Source, offers: &[Offer]) -> bool {
        let own = offers.iter().filter(|offer| offer.found.program == program.name()).count();
        self.findings <= before.findings && self.verified >= before.verified + own
    }
}

/// `None` if the macro's line starts inside a string or a comment.
fn offer<'a>(found: &'a MacroInfo, starts: &[u32], marker: &str) -> Option<Offer<'a>> {
    let (file, line) = (&found.location.source, found.location.line() - 1);
    let range = file.line_range(line);
    let indent = &file.text[range.clone()][..file.text[range.clone()].len()
        - file.text[range.clone()].trim_start_matches([' ', '\t']).len()];
    starts.binary_search(&((range.start + indent.len()) as u32)).ok()?;
    let text = found
        .declarations
        .as_ref()?
        .lines()
        .map(|declaration| format!("{indent}{marker} {declaration}\n"))
        .collect();
    Some(Offer { found, line, text })
}

/// Where each datum of a text starts.
fn datum_starts(text: &str) -> Vec<u32> {
    let mut syntax = Syntax::default();
    let file = syntax.sources.add("", text.into());
    reader::read(&mut syntax, &file, Lexis::default());
    let mut starts: Vec<u32> =
        syntax.since(0).filter_map(|node| syntax.span(node).start.checked_sub(file.base)).collect();
    starts.sort_unstable();
    starts
}

/// The offers for one file, in the order of its lines.
fn insertions(offers: &[Offer], file: &str) -> Vec<(usize, String)> {
    let own = offers.iter().filter(|offer| offer.found.location.file() == file);
    let mut all: Vec<(usize, String)> = own.map(|offer| (offer.line, offer.text.clone())).collect();
    all.sort();
    all
}

/// Options under which the files read as if the offers were written.
fn as_if_written(options: &Options, offers: &[Offer]) -> Options {
    let mut options = options.clone();
    let files: BTreeMap<&str, _> = offers
        .iter()
        .map(|offer| (offer.found.location.file(), &offer.found.location.source))
        .collect();
    for (file, source) in files {
        let (mut text, mut copied) = (String::new(), 0);
        for (line, inserted) in insertions(offers, file) {
            text = text + &source.text[copied..source.line_starts()[line]] + &inserted;
            copied = source.line_starts()[line];
        }
        options.settings.overrides.insert(identity(file), (text + &source.text[copied..]).into());
    }
    options
}

fn overridden(program: &Source, options: &Options) -> Source {
    options
        .settings
        .overrides
        .get(&identity(program.name()))
        .map_or(program.clone(), |text| program.with_text(text))
}

fn holds(program: &Source, before: Tally, offers: &[Offer], options: &Options) -> bool {
    let options = as_if_written(options, offers);
    Tally::of(&check(&overridden(program, &options), &options)).keeps(before, program, offers)
}

fn refused(found: &MacroInfo, by: &Source, is_tried: bool) -> MacroInfo {
    let would = if is_tried { "would" } else { "may" };
    let reason = format!("its signature {would} not admit all that {} does with it", by.name());
    MacroInfo { reason: Some(reason), ..found.clone() }
}

/// What becomes of the inferred macros of some files.
#[derive(Default)]
struct Plan<'a> {
    /// How the other files of the project start a declaration.
    marker: Option<&'static str>,
    taken: Vec<Offer<'a>>,
    left_out: Vec<MacroInfo>,
    unplaced: Vec<MacroInfo>,
}

impl<'a> Plan<'a> {
    fn among<'s>(sources: impl IntoIterator<Item = &'s Source>) -> Plan<'a> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for marker in sources.into_iter().filter_map(|source| marker_in(source.text())) {
            *counts.entry(marker).or_default() += 1;
        }
        let most = counts.into_iter().rev().max_by_key(|&(_, count)| count);
        Plan { marker: most.map(|(marker, _)| marker), ..Plan::default() }
    }

    /// Adds the offers for one file that its own program can take.
    fn add(&mut self, program: &Source, file: &str, report: &'a Report, options: &Options) {
        let is_own =
            |found: &&MacroInfo| found.status == Status::Inferred && found.location.file() == file;
        let Some(first) = report.macros.iter().find(is_own) else { return };
        let (starts, before) =
            (datum_starts(&first.location.source.text), Tally::of(&check(program, options)));
        let marker = marker_in(&first.location.source.text).or(self.marker).unwrap_or(";:");
        let mut waiting = Vec::new();
        for found in report.macros.iter().filter(is_own) {
            match offer(found, &starts, marker) {
                Some(offer) => waiting.push(offer),
                None => self.unplaced.push(found.clone()),
            }
        }
        let (mut taken, mut attempts) = (Vec::new(), 0);
        // A helper may have to be declared before its caller can be.
        for _ in 0..2 {
            let mut runs = vec![std::mem::take(&mut waiting)];
            while let Some(mut run) = runs.pop().filter(|run| !run.is_empty()) {
                attempts += 1;
                if attempts <= ATTEMPTS
                    && holds(program, before, &[&taken[..], &run].concat(), options)
                {
                    taken.extend(run);
                } else if run.len() == 1 {
                    waiting.extend(run);
                } else {
                    let later = run.split_off(run.len() / 2);
                    runs.extend([later, run]);
                }
            }
        }
        self.taken.extend(taken);
        self.left_out.extend(
            waiting.iter().map(|offer| refused(offer.found, program, attempts <= ATTEMPTS)),
        );
    }

    fn of(&self, file: &str) -> Annotated {
        let own = |all: &[MacroInfo]| {
            all.iter().filter(|found| found.location.file() == file).cloned().collect()
        };
        Annotated {
            insertions: insertions(&self.taken, file),
            left_out: own(&self.left_out),
            unplaced: own(&self.unplaced),
        }
    }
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
    let mut plan = Plan::among(sources);
    plan.add(program, file, report, options);
    plan.of(file)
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
    let named = |name: &str| sources.iter().find(|source| source.name() == name);
    let (mut files, mut plan) = (Vec::new(), Plan::among(sources));
    for found in report.macros.iter().filter(|found| found.status == Status::Inferred) {
        let file = found.location.file();
        let Some(program) = named(&found.program).filter(|_| !files.contains(&file)) else {
            continue;
        };
        plan.add(program, file, report, options);
        files.push(file);
    }
    if sources.len() > 1 && !plan.taken.is_empty() {
        plan.left_out.extend(spare_importers(sources, &mut plan.taken, options));
    }
    files.into_iter().map(|file| (file.to_owned(), plan.of(file))).collect()
}

/// Withdraws offers until every program checks as before. Gives their macros.
fn spare_importers(
    sources: &[Source],
    offers: &mut Vec<Offer>,
    options: &Options,
) -> Vec<MacroInfo> {
    let tallies = |offers: &[Offer]| -> BTreeMap<String, Tally> {
        let options = as_if_written(options, offers);
        let sources: Vec<Source> =
            sources.iter().map(|source| overridden(source, &options)).collect();
        let tally = |mut session: Session| {
            (session.files()[0].name.clone(), Tally::of(&Report::of(&mut session, &options)))
        };
        each_program(&sources, &options, || (), tally).into_iter().collect()
    };
    let (all_before, mut left) = (tallies(&[]), Vec::new());
    loop {
        let (all_after, withdrawn) = (tallies(offers), left.len());
        for program in sources {
            let Some((&before, after)) =
                all_before.get(program.name()).zip(all_after.get(program.name()))
            else {
                continue;
            };
            // An earlier withdrawal may have been the cure.
            let was_harmed = !after.keeps(before, program, offers);
            while was_harmed && !offers.is_empty() && !holds(program, before, offers, options) {
                let at = culprit(program, before, offers, options);
                left.push(refused(offers.remove(at).found, program, true));
            }
        }
        if left.len() == withdrawn {
            return left;
        }
    }
}

/// The place of an offer that harms a program, by bisection. The program's own offers are moved first.
fn culprit(program: &Source, before: Tally, offers: &mut [Offer], options: &Options) -> usize {
    offers.sort_by_key(|offer| offer.found.program != program.name());
    let own = offers.partition_point(|offer| offer.found.program == program.name());
    let is_fine = |count: usize| holds(program, before, &offers[..count], options);
    let (mut fine, mut harmful) =
        if own == 0 || is_fine(own) { (own, offers.len()) } else { (0, own) };
    while fine + 1 < harmful {
        let middle = fine.midpoint(harmful);
        if is_fine(middle) { fine = middle } else { harmful = middle }
    }
    harmful - 1
}
