//! Writing inferred signatures into a source.

use super::{MacroInfo, Options, Report, Source, Status, check};
use crate::syntax::{Syntax, reader};

/// The most times that a source is checked again, to find the signatures that it can take.
const ATTEMPTS: usize = 200;

/// A source with its inferred signatures written out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotated {
    /// Each text to insert, after the number of whole lines that precede it. The lines end in `\n`.
    pub insertions: Vec<(usize, String)>,
    /// The macros whose signatures are left out, because declaring them would refuse something
    /// that the source does.
    pub left_out: Vec<MacroInfo>,
}

/// The lines of `;:` comments for a macro, and the line that they go before. `None` if that line
/// starts inside a string or a comment.
fn insertion(found: &MacroInfo, starts: &[u32]) -> Option<(usize, String)> {
    let (file, line) = (&found.location.source, found.location.line() - 1);
    let range = file.line_range(line);
    let indent = &file.text[range.clone()]
        [..file.text[range.clone()].len() - file.text[range.clone()].trim_start_matches([' ', '\t']).len()];
    starts.binary_search(&((range.start + indent.len()) as u32)).ok()?;
    Some((
        line,
        found.declarations.as_ref()?.lines().map(|declaration| format!("{indent};: {declaration}\n")).collect(),
    ))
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

fn with(text: &str, lines: &[usize], insertions: &[(usize, String)]) -> String {
    let (mut out, mut copied) = (String::new(), 0);
    for (line, inserted) in insertions {
        out = out + &text[copied..lines[*line]] + inserted;
        copied = lines[*line];
    }
    out + &text[copied..]
}

/// Works out the `;:` lines that declare the inferred macros of one file of a report.
///
/// `program` is the source that was checked, and `file` is that or one that it includes. A
/// signature is only offered if the program then checks as before, with the macro verified.
pub fn annotate(program: &Source, file: &str, report: &Report, options: &Options) -> Annotated {
    let inferred: Vec<&MacroInfo> = report
        .macros
        .iter()
        .filter(|found| found.status == Status::Inferred && found.location.file() == file)
        .collect();
    let Some(source) = inferred.first().map(|found| found.location.source.clone()) else {
        return Annotated { insertions: Vec::new(), left_out: Vec::new() };
    };
    let starts = datum_starts(&source.text);
    let tally = |report: &Report| {
        (
            report.findings.iter().filter(|finding| finding.code != "unreachable-rule").count(),
            report.macros.iter().filter(|found| found.status == Status::Verified).count(),
        )
    };
    let (before, mut attempts) = (tally(&check(program, options)), 0);
    let mut holds = |insertions: &[(usize, String)]| {
        let mut options = options.clone();
        let text = with(&source.text, source.line_starts(), insertions);
        options
            .settings
            .overrides
            .insert(std::fs::canonicalize(file).unwrap_or_else(|_| file.into()), text.as_str().into());
        attempts += 1;
        attempts <= ATTEMPTS && {
            let after = tally(&check(
                &if program.name() == file { program.with_text(&text) } else { program.clone() },
                &options,
            ));
            after.0 <= before.0 && after.1 >= before.1 + insertions.len()
        }
    };
    let all: Vec<Option<(usize, String)>> = inferred.iter().map(|found| insertion(found, &starts)).collect();
    let mut is_taken: Vec<bool> = all.iter().map(Option::is_some).collect();
    let taken = |is_taken: &[bool]| -> Vec<(usize, String)> {
        all.iter().zip(is_taken).filter(|(_, taken)| **taken).filter_map(|(text, _)| text.clone()).collect()
    };
    if !holds(&taken(&is_taken)) {
        is_taken.fill(false);
        // A helper may have to be declared before its caller can be.
        for at in (0..all.len()).chain(0..all.len()).filter(|&at| all[at].is_some()) {
            if !std::mem::replace(&mut is_taken[at], true) {
                is_taken[at] = holds(&taken(&is_taken));
            }
        }
    }
    let left_out =
        inferred.iter().zip(&is_taken).filter(|(_, taken)| !**taken).map(|(&found, _)| found.clone()).collect();
    Annotated { insertions: taken(&is_taken), left_out }
}
