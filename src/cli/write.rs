//! Changes a source file in place, atomically, and keeps every byte that is not meant to change.

use std::io::{self, Write};
use std::path::Path;

/// The size of a code unit and the position of its low byte, by the same signs that reading uses.
fn encoding(bytes: &[u8]) -> (usize, usize) {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, _, 0, ..] => (2, 0),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, _, ..] => (2, 1),
        _ => (1, 0),
    }
}

fn encode(text: &str, (width, low): (usize, usize)) -> Vec<u8> {
    if width == 1 {
        text.into()
    } else {
        text.encode_utf16().flat_map(if low == 0 { u16::to_le_bytes } else { u16::to_be_bytes }).collect()
    }
}

/// Where each line starts, and the first line ending.
fn lines(bytes: &[u8], encoding: (usize, usize)) -> (Vec<usize>, &'static str) {
    let is = |at: usize, text: &str| bytes.get(at..).is_some_and(|rest| rest.starts_with(&encode(text, encoding)));
    let ends_line = |at: &usize| {
        bytes.get(at + encoding.1).is_some_and(|byte| matches!(byte, b'\r' | b'\n'))
            && (is(*at, "\n") || (is(*at, "\r") && !is(*at, "\r\n")))
    };
    let first = if is(0, "\u{feff}") { encode("\u{feff}", encoding).len() } else { 0 };
    let starts: Vec<usize> = std::iter::once(first)
        .chain((0..bytes.len()).step_by(encoding.0).filter(ends_line).map(|at| at + encoding.0))
        .collect();
    let ending = starts.get(1).and_then(|&second| {
        ["\r\n", "\r"].into_iter().find(|ending| bytes[..second].ends_with(&encode(ending, encoding)))
    });
    (starts, ending.unwrap_or("\n"))
}

/// Inserts text before some lines, in the file's own encoding and line ending.
pub fn insert_lines(path: &Path, insertions: &[(usize, String)]) -> io::Result<()> {
    let bytes = std::fs::read(path)?;
    let (mut out, mut copied, encoding) = (Vec::new(), 0, encoding(&bytes));
    let (starts, ending) = lines(&bytes, encoding);
    for (line, text) in insertions {
        let start = *starts.get(*line).ok_or_else(|| io::Error::other("it has changed since it was read"))?;
        out.extend([&bytes[copied..start], &encode(&text.replace('\n', ending), encoding)].concat());
        copied = start;
    }
    out.extend(&bytes[copied..]);
    replace(path, &out)
}

/// Writes beside the file and renames, through any link, and keeps its permissions.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = path.metadata()?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    file.write_all(bytes)?;
    file.as_file().set_permissions(permissions)?;
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|error| error.error)
}
