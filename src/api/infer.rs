//! Writing inferred signatures into a source.

use super::together::each_program;
use super::{MacroInfo, Options, Report, Source, Status, check, identity};
use crate::library::Session;
use crate::syntax::{Syntax, reader};
use std::collections::BTreeMap;

/// The most times that a source is checked again, to find the signatures that it can take.
const ATTEMPTS: usize = 200;

/// A source with its inferred signatures written out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotated {
    /// Each text to insert, after the number of whole lines that precede it. The lines end in `\n`.
    pub insertions: Vec<(usize, String)>,
    /// The macros whose signatures are left out, each with the reason.
    pub left_out: Vec<MacroInfo>,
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
            findings: report.findings.iter().filter(|finding| finding.code != "unreachable-rule").count(),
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
fn offer<'a>(found: &'a MacroInfo, starts: &[u32]) -> Option<Offer<'a>> {
    let (file, line) = (&found.location.source, found.location.line() - 1);
    let range = file.line_range(line);
    let indent = &file.text[range.clone()]
        [..file.text[range.clone()].len() - file.text[range.clone()].trim_start_matches([' ', '\t']).len()];
    starts.binary_search(&((range.start + indent.len()) as u32)).ok()?;
    let text = found.declarations.as_ref()?.lines().map(|declaration| format!("{indent};: {declaration}\n")).collect();
    Some(Offer { found, line, text })
}

/// Where each datum of a text starts.
fn datum_starts(text: &str) -> Vec<u32> {
    let mut syntax = Syntax::default();
    let file = syntax.sources.add("", text.into());
    reader::read(&mut syntax, &file, false);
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
    let files: BTreeMap<&str, _> =
        offers.iter().map(|offer| (offer.found.location.file(), &offer.found.location.source)).collect();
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
    options.settings.overrides.get(&identity(program.name())).map_or(program.clone(), |text| program.with_text(text))
}

fn holds(program: &Source, before: Tally, offers: &[Offer], options: &Options) -> bool {
    let options = as_if_written(options, offers);
    Tally::of(&check(&overridden(program, &options), &options)).keeps(before, program, offers)
}

fn left_out(found: &MacroInfo, reason: String) -> MacroInfo {
    MacroInfo { reason: Some(reason), ..found.clone() }
}

fn refused(found: &MacroInfo, by: &Source) -> MacroInfo {
    left_out(found, format!("its signature would not admit all that {} does with it", by.name()))
}

/// The offers for one file that its own program can take, and the macros that are left out.
fn offers<'a>(program: &Source, file: &str, report: &'a Report, options: &Options) -> (Vec<Offer<'a>>, Vec<MacroInfo>) {
    let inferred: Vec<&MacroInfo> = report
        .macros
        .iter()
        .filter(|found| found.status == Status::Inferred && found.location.file() == file)
        .collect();
    let Some(first) = inferred.first() else { return (Vec::new(), Vec::new()) };
    let (starts, before) = (datum_starts(&first.location.source.text), Tally::of(&check(program, options)));
    let (mut waiting, mut left) = (Vec::new(), Vec::new());
    for found in inferred {
        match offer(found, &starts) {
            Some(offer) => waiting.push(offer),
            None => left.push(left_out(found, "its line starts inside a string or a comment".to_owned())),
        }
    }
    if holds(program, before, &waiting, options) {
        return (waiting, left);
    }
    let (mut taken, mut attempts) = (Vec::new(), 0);
    // A helper may have to be declared before its caller can be.
    for _ in 0..2 {
        for offer in std::mem::take(&mut waiting) {
            taken.push(offer);
            attempts += 1;
            if attempts > ATTEMPTS || !holds(program, before, &taken, options) {
                waiting.extend(taken.pop());
            }
        }
    }
    left.extend(waiting.iter().map(|offer| refused(offer.found, program)));
    (taken, left)
}

/// Works out the `;:` lines that declare the inferred macros of one file of a report.
///
/// `program` is the source that was checked, and `file` is that or one that it includes. A
/// signature is only offered if the program then checks as before, with the macro verified.
pub fn annotate(program: &Source, file: &str, report: &Report, options: &Options) -> Annotated {
    let (offers, left_out) = offers(program, file, report, options);
    Annotated { insertions: insertions(&offers, file), left_out }
}

/// Does as [`annotate`] for each file that has inferred macros in a report of [`check_all`](super::check_all).
///
/// A signature is only offered if all the sources then check as before, also those that import it.
pub fn annotate_all(sources: &[Source], report: &Report, options: &Options) -> Vec<(String, Annotated)> {
    let options = &options.clone().among(sources);
    let named = |name: &str| sources.iter().find(|source| source.name() == name);
    let (mut files, mut taken, mut left) = (Vec::new(), Vec::new(), Vec::new());
    for found in report.macros.iter().filter(|found| found.status == Status::Inferred) {
        let file = found.location.file();
        let Some(program) = named(&found.program).filter(|_| !files.contains(&file)) else { continue };
        let (own, refused) = offers(program, file, report, options);
        files.push(file);
        taken.extend(own);
        left.extend(refused);
    }
    if sources.len() > 1 && !taken.is_empty() {
        left.extend(spare_importers(sources, &mut taken, options));
    }
    let annotated = |file: &str| Annotated {
        insertions: insertions(&taken, file),
        left_out: left.iter().filter(|found| found.location.file() == file).cloned().collect(),
    };
    files.into_iter().map(|file| (file.to_owned(), annotated(file))).collect()
}

/// Withdraws offers until every program checks as before. Gives their macros.
fn spare_importers(sources: &[Source], offers: &mut Vec<Offer>, options: &Options) -> Vec<MacroInfo> {
    let tallies = |offers: &[Offer]| -> BTreeMap<String, Tally> {
        let options = as_if_written(options, offers);
        let sources: Vec<Source> = sources.iter().map(|source| overridden(source, &options)).collect();
        let tally =
            |mut session: Session| (session.files()[0].name.clone(), Tally::of(&Report::of(&mut session, &options)));
        each_program(&sources, &options, || (), tally).into_iter().collect()
    };
    let (all_before, mut left) = (tallies(&[]), Vec::new());
    loop {
        let (all_after, withdrawn) = (tallies(offers), left.len());
        for program in sources {
            let Some((&before, after)) = all_before.get(program.name()).zip(all_after.get(program.name())) else {
                continue;
            };
            let mut is_harmed = !after.keeps(before, program, offers);
            // An earlier withdrawal may have been the cure.
            while is_harmed && !offers.is_empty() {
                is_harmed = !holds(program, before, offers, options);
                if is_harmed {
                    let at = culprit(program, before, offers, options);
                    left.push(refused(offers.remove(at).found, program));
                }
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
    let (mut fine, mut harmful) = if own == 0 || is_fine(own) { (own, offers.len()) } else { (0, own) };
    while fine + 1 < harmful {
        let middle = fine.midpoint(harmful);
        if is_fine(middle) { fine = middle } else { harmful = middle }
    }
    harmful - 1
}
