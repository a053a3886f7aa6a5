//! Reads a text with faults again, so that a lost quote or bracket gives one finding, near its place.

use super::layout::{self, Event};
use super::reader::{Builder, Text, attempt};
use super::tokens::Tokens;
use super::{Bars, Code, File, Lexis, Span, Syntax};
use std::ops::Range;

/// The bytes that may be read again in search of the string that lacks its quote.
const WORK: usize = 16 << 20;

/// A change to the token stream, at the lexeme that starts at some offset.
#[derive(Clone, Copy)]
pub enum Repair {
    /// Closes some brackets before it.
    Close { at: usize, count: usize },
    /// Leaves out this closing bracket.
    Drop { at: usize },
    /// Ends this string early.
    EndString { at: usize, end: usize },
}

impl Repair {
    pub fn at(&self) -> usize {
        let (Repair::Close { at, .. } | Repair::Drop { at } | Repair::EndString { at, .. }) = self;
        *at
    }
}

#[derive(Default)]
pub struct Survey {
    pub events: Vec<Event>,
    /// The faults, and the strings that touch a word. After a lost quote, most do.
    pub oddities: usize,
    /// The strings of several lines, up to the first odd string after one, and whether that was met.
    suspects: Vec<Range<usize>>,
    has_symptom: bool,
    has_endless_string: bool,
    /// The bytes in all strings of several lines.
    spread: usize,
}

impl Survey {
    pub fn note_string(
        &mut self,
        source: &str,
        range: Range<usize>,
        is_odd: bool,
        is_closed: bool,
    ) {
        if !is_closed || source[range.clone()].contains(['\n', '\r']) {
            self.spread += range.len();
            self.suspects.extend((!self.has_symptom).then_some(range));
        }
        self.oddities += usize::from(is_odd);
        self.has_symptom |= is_odd && !self.suspects.is_empty();
        self.has_endless_string |= !is_closed;
    }
}

/// Gives a better reading than `text`, or that. The arena had `size` nodes before any.
pub fn mend(syntax: &mut Syntax, size: usize, file: &File, lexis: Lexis, text: Text) -> Text {
    if text.errors.iter().any(|error| error.code == Code::Limit) {
        return text;
    }
    let kept = syntax.size();
    // Where the dialect is not known, a text is right if some dialect reads it.
    if text.depends_on_lexis && lexis.bars == Bars::Leading {
        let other = Lexis { bars: Bars::LeadingOrLone, ends_at_eof: true, ..lexis };
        let is_clean = attempt(syntax, &file.text, file.base, other, &[]).errors.is_empty();
        syntax.cells.truncate(if is_clean { size } else { kept });
        if is_clean {
            return attempt(syntax, &file.text, file.base, other, &[]);
        }
    }
    let mut survey = |repairs: &[Repair]| {
        let survey =
            Tokens::new(&Builder::new(syntax, &file.text, file.base), lexis, repairs).survey();
        syntax.cells.truncate(kept);
        survey
    };
    let first = survey(&[]);
    let (string, events) = match lost_quote(&file.text, &first, &mut survey) {
        Some((repair, survey)) => (Some(repair), survey.events),
        None => (None, first.events),
    };
    let mut repairs = layout::repairs(&events);
    repairs.extend(string);
    repairs.sort_by_key(Repair::at);
    let mut text = if repairs.is_empty() {
        text
    } else {
        syntax.cells.truncate(size);
        attempt(syntax, &file.text, file.base, lexis, &repairs)
    };
    if text.is_unbalanced || string.is_some() {
        distrust_forms(
            syntax,
            file,
            &mut text,
            string.map(|repair| file.base + repair.at() as u32),
        );
    }
    text
}

/// The end of a string that leaves the least that is odd, if the text shows that some quote is lost.
fn lost_quote(
    source: &str,
    first: &Survey,
    survey: &mut impl FnMut(&[Repair]) -> Survey,
) -> Option<(Repair, Survey)> {
    let suspects = first.suspects.iter().rev().filter(|_| first.has_symptom);
    suspects
        .flat_map(|range| {
            let at = range.start;
            likely_ends(&source[range.clone()])
                .map(move |length| Repair::EndString { at, end: at + length })
        })
        .take((WORK / source.len().max(1)).clamp(2, 32))
        .map(|repair| (repair, survey(&[repair])))
        .filter(|(_, survey)| first.has_endless_string || survey.oddities < first.oddities)
        .min_by_key(|(_, survey)| (survey.oddities, survey.spread))
}

/// A string may have been meant to end with its first line, or before the first line that looks like code.
fn likely_ends(string: &str) -> impl Iterator<Item = usize> {
    let mut breaks = string.match_indices(['\n', '\r']).map(|(at, _)| at);
    let first = breaks.clone().next().unwrap_or(string.len());
    let before_code =
        breaks.find(|&at| string[at + 1..].trim_start_matches([' ', '\t']).starts_with('('));
    let trimmed = |end: usize| string[..end].trim_end().trim_end_matches([')', ']']).len();
    std::iter::once(first).chain(before_code.filter(|&at| at != first)).map(trimmed)
}

/// Any repair is a guess, so nothing else is reported of the top-level form that it lies in.
fn distrust_forms(syntax: &Syntax, file: &File, text: &mut Text, string: Option<u32>) {
    let around = |span: Span| {
        let next = text.forms.partition_point(|&form| syntax.span(form).end <= span.start);
        let form = text.forms.get(next).map(|&form| syntax.span(form));
        form.filter(|form| form.start <= span.start).unwrap_or_else(|| {
            // A bracket that closes nothing belongs to the form that last began in the first column.
            let bytes = &file.text.as_bytes()[..file.range(span).end];
            let starts_form =
                |pair: &[u8]| pair[0] == b'\n' && !pair[1].is_ascii_whitespace() && pair[1] != b';';
            let start = bytes.windows(2).rposition(starts_form).map_or(0, |at| at + 1);
            Span::new(file.base + start as u32, span.end)
        })
    };
    text.damage.extend(text.errors.iter().map(|error| around(error.span)));
    // A bracket that is out of place leaves the dots near it so.
    let is_dot = |span: Span| &file.text[file.range(span)] == ".";
    let spans = text.errors.iter().map(|error| error.span);
    let others: Vec<Span> = spans.filter(|&span| !is_dot(span)).map(around).collect();
    text.errors.retain(|error| {
        !is_dot(error.span) || !others.iter().any(|form| form.contains(error.span))
    });
    if let Some(string) =
        string.filter(|&at| text.errors.iter().any(|error| error.span.start == at))
    {
        let is_echo = |span: Span| {
            span.start != string && around(span).contains(Span::new(string, string + 1))
        };
        text.errors.retain(|error| !is_echo(error.span));
    }
}
