//! Draws findings with codespan-reporting.

use super::{Finding, Location, Severity};
use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity as Level};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use std::ops::Range;

/// A label on a longer line is given in words, since the line would fill the screen.
const LONGEST_LINE: usize = 500;
/// A label over more lines than this marks only the first.
const MOST_LINES: usize = 4;

/// Each file goes by the first label that lies in it.
struct Labelled<'a>(&'a [(Location, String)]);

impl<'a> Files<'a> for Labelled<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(self.0[id].0.file())
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].0.source.text)
    }

    fn line_index(&'a self, id: usize, byte: usize) -> Result<usize, Error> {
        Ok(self.0[id].0.source.line_starts().partition_point(|&start| start <= byte) - 1)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        Ok(self.0[id].0.source.line_range(line))
    }
}

/// The first label is the primary one.
pub(crate) fn render(
    heading: Diagnostic<usize>,
    labels: &[(Location, String)],
    colour: bool,
) -> String {
    let mut diagnostic = heading;
    for (at, (location, words)) in labels.iter().enumerate() {
        let (source, first) = (&location.source, location.line() - 1);
        let last = source.line_starts().partition_point(|&start| start <= location.range.end) - 1;
        let is_short = |line: usize| source.line_range(line).len() <= LONGEST_LINE;
        if !(first.saturating_sub(1)..=last.min(first + MOST_LINES) + 1).all(is_short) {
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
        let file = labels
            .iter()
            .position(|(other, _)| {
                other.source.base == source.base && other.file() == location.file()
            })
            .unwrap_or(at);
        let style = if at == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
        diagnostic
            .labels
            .push(Label::new(style, file, location.range.start..end).with_message(words));
    }
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(
        &mut buffer,
        &term::Config::default(),
        &Labelled(labels),
        &diagnostic,
    ) {
        // Control characters in a source would garble the layout.
        Ok(()) => String::from_utf8_lossy(buffer.as_slice())
            .replace(|c: char| c.is_control() && c != '\n' && !(colour && c == '\x1b'), " "),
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
