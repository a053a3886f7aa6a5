//! Draws findings with codespan-reporting.

use super::{Finding, Location, Severity, one_line, printable};
use crate::syntax::{File, controls};
use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity as Level};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use std::collections::BTreeMap;
use std::ops::Range;

/// A label on a longer line is given in words, since the line would fill the screen.
const LONGEST_LINE: usize = 500;
/// A label over more lines than this marks only the first.
const MOST_LINES: usize = 4;

/// The lines of a file that a finding may show, with their control characters escaped.
struct Excerpt<'a> {
    file: &'a File,
    name: String,
    text: String,
    /// Where each of those lines lies in `text`.
    lines: BTreeMap<usize, Range<usize>>,
}

impl<'a> Excerpt<'a> {
    fn new(file: &'a File) -> Excerpt<'a> {
        let name = controls::escaped(&file.name, &[]).into_owned();
        Excerpt { file, name, text: String::new(), lines: BTreeMap::new() }
    }

    fn is_of(&self, file: &File) -> bool {
        self.file.base == file.base && self.file.name == file.name
    }

    fn fill(&mut self) {
        for (&line, range) in &mut self.lines {
            let (start, text) = (self.text.len(), &self.file.text[self.file.line_range(line)]);
            let bare = text.trim_end_matches(['\n', '\r']);
            self.text.push_str(&printable(bare));
            self.text.push_str(if bare.len() < text.len() { "\n" } else { "" });
            *range = start..self.text.len();
        }
    }

    /// Where an offset of the file lies in `text`.
    fn offset(&self, at: usize) -> usize {
        let line = line_of(self.file, at);
        let before = &self.file.text
            [self.file.line_range(line).start..self.file.text.floor_char_boundary(at)];
        self.lines
            .get(&line)
            .map_or(0, |range| range.start + printable(before.trim_end_matches('\r')).len())
    }
}

fn line_of(file: &File, at: usize) -> usize {
    file.line_starts().partition_point(|&start| start <= at) - 1
}

struct Excerpts<'a>(Vec<Excerpt<'a>>);

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, id: usize, byte: usize) -> Result<usize, Error> {
        let Excerpt { file, lines, .. } = &self.0[id];
        let mut lines = lines.range(..file.line_starts().len());
        Ok(lines.rfind(|(_, range)| range.start <= byte).map_or(0, |(&line, _)| line))
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        Ok(self.0[id].lines.get(&line).cloned().unwrap_or_default())
    }

    /// The column in the file, which escapes do not move.
    fn column_number(&'a self, id: usize, line: usize, byte: usize) -> Result<usize, Error> {
        let (file, mut at) = (self.0[id].file, self.line_range(id, line)?.start);
        let before = file.text[file.line_range(line)].chars().take_while(|c| {
            at += printable(c.encode_utf8(&mut [0; 4])).len();
            at <= byte
        });
        Ok(before.count() + 1)
    }
}

/// The first label is the primary one.
pub(crate) fn render(
    heading: Diagnostic<usize>,
    labels: &[(Location, String)],
    colour: bool,
) -> String {
    let (mut diagnostic, mut excerpts) = (heading, Vec::<Excerpt>::new());
    for (at, (location, words)) in labels.iter().enumerate() {
        let (source, first) = (&location.source, location.line() - 1);
        let last = line_of(source, location.range.end);
        let shown = first.saturating_sub(1)..=last.min(first + MOST_LINES) + 1;
        if !shown.clone().all(|line| source.line_range(line).len() <= LONGEST_LINE) {
            diagnostic.notes.insert(
                0,
                format!("at {location}{}{words}", if words.is_empty() { "" } else { ": " }),
            );
            continue;
        }
        let line_end =
            source.line_range(first).start + source.text[source.line_range(first)].trim_end().len();
        let end = if last - first < MOST_LINES {
            location.range.end
        } else {
            line_end.max(location.range.start)
        };
        let file = excerpts.iter().position(|own| own.is_of(source)).unwrap_or_else(|| {
            excerpts.push(Excerpt::new(source));
            excerpts.len() - 1
        });
        excerpts[file].lines.extend(shown.map(|line| (line, 0..0)));
        let style = if at == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
        let label = Label::new(style, file, location.range.start..end);
        diagnostic.labels.push(label.with_message(one_line(words)));
    }
    excerpts.iter_mut().for_each(Excerpt::fill);
    for Label { file_id, range, .. } in &mut diagnostic.labels {
        *range = excerpts[*file_id].offset(range.start)..excerpts[*file_id].offset(range.end);
    }
    diagnostic.message = one_line(&diagnostic.message);
    diagnostic.notes.iter_mut().for_each(|note| *note = printable(note).into_owned());
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(
        &mut buffer,
        &term::Config::default(),
        &Excerpts(excerpts),
        &diagnostic,
    ) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).replace('\t', " "),
        Err(_) => format!("{}\n", diagnostic.message),
    }
}

impl Finding {
    /// The finding as the command line shows it, with its source lines and notes.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::Error } else { Level::Warning };
        render(
            Diagnostic::new(level)
                .with_code(self.code)
                .with_message(&self.message)
                .with_notes(self.notes.clone()),
            &self.labels,
            colour,
        )
    }
}
