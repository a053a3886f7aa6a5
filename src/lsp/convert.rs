//! Between the protocol's URIs and UTF-16 positions, and paths and bytes.

use crate::Location;
use crate::syntax::File;
use lsp_types::{Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path =
        rest.strip_prefix("//").map_or(rest, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    let path = percent_decode_str(path).decode_utf8().ok()?;
    // On Windows the drive follows a slash.
    Some(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into())
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = path
        .to_str()
        .filter(|_| path.is_absolute())?
        .trim_start_matches(r"\\?\")
        .replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}

/// A position past the end of its line, or of the text, is that end.
pub fn offset(file: &File, position: Position) -> usize {
    let range = file.line_range(position.line as usize);
    let (line, mut units) = (file.text[range.clone()].trim_end_matches(['\r', '\n']), 0);
    let within = line.char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > position.character as usize
    });
    range.start + within.map_or(line.len(), |(at, _)| at)
}

pub fn position(file: &File, offset: usize) -> Position {
    let line = file.line_starts().partition_point(|&start| start <= offset) - 1;
    let before = &file.text[file.line_starts()[line]..file.text.floor_char_boundary(offset)];
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

pub fn range(location: &Location) -> Range {
    Range::new(
        position(&location.source, location.range.start),
        position(&location.source, location.range.end),
    )
}
