//! Source files and positions. All files of a run share one range of offsets, so a span is two
//! numbers and needs no file handle.

use std::sync::{Arc, OnceLock};

/// A range of bytes in some source file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of syntax that nobody wrote.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn new(start: u32, end: u32) -> Span {
        Span { start, end }
    }

    pub fn is_none(self) -> bool {
        self.start == 0
    }

    pub fn or(self, other: Span) -> Span {
        if self.is_none() { other } else { self }
    }

    pub fn contains(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

/// One text, and where it lies in the shared range.
#[derive(Debug)]
pub struct File {
    pub name: String,
    pub text: Arc<str>,
    pub base: u32,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    pub fn span(&self) -> Span {
        Span::new(self.base, self.base + self.text.len() as u32)
    }

    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        let offset = |at: u32| (at.saturating_sub(self.base) as usize).min(self.text.len());
        offset(span.start)..offset(span.end)
    }

    pub fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |i: &usize| {
                bytes[*i] == b'\n' || (bytes[*i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'))
            };
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|i| i + 1)).collect()
        })
    }

    /// The bytes of a line, counted from 0, with its ending.
    pub fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let start = |line: usize| self.line_starts().get(line).copied().unwrap_or(self.text.len());
        start(line)..start(line + 1)
    }

    /// The line and column of a byte offset, both from 1. A column counts characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts().partition_point(|&start| start <= offset);
        let before =
            &self.text[self.line_starts()[line - 1]..self.text.floor_char_boundary(offset)];
        (line, before.chars().count() + 1)
    }
}

/// The files of one run.
#[derive(Clone, Default)]
pub struct Sources {
    files: Vec<Arc<File>>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: Arc<str>) -> Arc<File> {
        let base = self.size() as u32 + 1;
        let file =
            Arc::new(File { name: name.to_owned(), text, base, line_starts: OnceLock::new() });
        self.files.push(file.clone());
        file
    }

    /// The bytes in all the files.
    pub fn size(&self) -> usize {
        self.files.last().map_or(0, |last| last.span().end as usize)
    }

    pub fn files(&self) -> &[Arc<File>] {
        &self.files
    }

    pub fn file_of(&self, span: Span) -> Option<&Arc<File>> {
        self.files[..self.files.partition_point(|file| file.base <= span.start)].last()
    }

    /// Whether a place is in the user's text, and not in a built-in one.
    pub fn is_users(&self, span: Span) -> bool {
        self.file_of(span).is_some_and(|file| !file.name.starts_with('<') || file.name == "<stdin>")
    }

    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).and_then(|file| file.text.get(file.range(span))).unwrap_or("")
    }
}
