//! Changes a source file in place, atomically, and keeps every byte that is not meant to change.

use bindsig::{Renaming, Source};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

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
        text.encode_utf16()
            .flat_map(if low == 0 { u16::to_le_bytes } else { u16::to_be_bytes })
            .collect()
    }
}

/// Where each line starts, and the first line ending.
fn lines(bytes: &[u8], encoding: (usize, usize)) -> (Vec<usize>, &'static str) {
    let is = |at: usize, text: &str| {
        bytes.get(at..).is_some_and(|rest| rest.starts_with(&encode(text, encoding)))
    };
    let ends_line = |at: &usize| {
        bytes.get(at + encoding.1).is_some_and(|byte| matches!(byte, b'\r' | b'\n'))
            && (is(*at, "\n") || (is(*at, "\r") && !is(*at, "\r\n")))
    };
    let first = if is(0, "\u{feff}") { encode("\u{feff}", encoding).len() } else { 0 };
    let starts: Vec<usize> = std::iter::once(first)
        .chain((0..bytes.len()).step_by(encoding.0).filter(ends_line).map(|at| at + encoding.0))
        .collect();
    let ending = starts.get(1).and_then(|&second| {
        ["\r\n", "\r"]
            .into_iter()
            .find(|ending| bytes[..second].ends_with(&encode(ending, encoding)))
    });
    (starts, ending.unwrap_or("\n"))
}

/// Inserts text before some lines, in the file's own encoding and line ending.
pub fn insert_lines(path: &Path, insertions: &[(usize, String)]) -> io::Result<()> {
    let bytes = std::fs::read(path)?;
    let (mut out, mut copied, encoding) = (Vec::new(), 0, encoding(&bytes));
    let (starts, ending) = lines(&bytes, encoding);
    for (line, text) in insertions {
        let start = *starts
            .get(*line)
            .ok_or_else(|| io::Error::other("it has changed since it was read"))?;
        out.extend(
            [&bytes[copied..start], &encode(&text.replace('\n', ending), encoding)].concat(),
        );
        copied = start;
    }
    out.extend(&bytes[copied..]);
    Staged::new(path, &out)?.commit()
}

/// For each character of the decoded text, and for its end, where it starts in the bytes.
fn characters(bytes: &[u8]) -> Vec<usize> {
    let (width, low) = encoding(bytes);
    let mut starts = vec![lines(bytes, (width, low)).0[0]];
    let (rest, mut push) =
        (&bytes[starts[0]..], |length: usize| starts.push(starts[starts.len() - 1] + length));
    if width == 1 {
        for chunk in rest.utf8_chunks() {
            chunk
                .valid()
                .chars()
                .map(char::len_utf8)
                .chain(Some(chunk.invalid().len()).filter(|&length| length > 0))
                .for_each(&mut push);
        }
    } else {
        let units = rest.chunks_exact(2).map(|unit| u16::from_le_bytes([unit[low], unit[1 - low]]));
        char::decode_utf16(units).for_each(|c| push(2 * c.map_or(1, char::len_utf16)));
    }
    starts
}

fn renamed(file: &Renaming) -> io::Result<Vec<u8>> {
    let bytes = std::fs::read(&file.file)?;
    if Source::from_reader("", &bytes[..])?.text() != file.before() {
        return Err(io::Error::other("it has changed since it was read"));
    }
    let (starts, offsets) =
        (characters(&bytes), file.before().char_indices().map(|(at, _)| at).collect::<Vec<_>>());
    let byte = |offset: usize| {
        starts.get(offsets.partition_point(|&own| own < offset)).copied().unwrap_or(bytes.len())
    };
    let (mut out, mut copied) = (Vec::new(), 0);
    for edit in &file.edits {
        out.extend(
            [
                &bytes[copied..byte(edit.location.range().start)],
                &encode(&edit.text, encoding(&bytes)),
            ]
            .concat(),
        );
        copied = byte(edit.location.range().end);
    }
    Ok([&out, &bytes[copied..]].concat())
}

/// Makes the edits in each file's own encoding. No file changes unless all of them can be written.
pub fn apply(files: &[Renaming]) -> Result<(), String> {
    let failed = |file: &Renaming, error: io::Error| format!("cannot write {}: {error}", file.file);
    let stage = |file: &Renaming| {
        renamed(file)
            .and_then(|bytes| Staged::new(Path::new(&file.file), &bytes))
            .map_err(|error| failed(file, error))
    };
    let staged: Vec<Staged> = files.iter().map(stage).collect::<Result<_, _>>()?;
    staged
        .into_iter()
        .zip(files)
        .try_for_each(|(staged, file)| staged.commit().map_err(|error| failed(file, error)))
}

/// New contents, written beside a file. They replace it through any link, and keep its permissions.
struct Staged(NamedTempFile, PathBuf);

impl Staged {
    fn new(path: &Path, bytes: &[u8]) -> io::Result<Staged> {
        let path = path.canonicalize()?;
        let permissions = path.metadata()?.permissions();
        if permissions.readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        let mut file = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
        file.write_all(bytes)?;
        file.as_file().set_permissions(permissions)?;
        file.as_file().sync_all()?;
        Ok(Staged(file, path))
    }

    fn commit(self) -> io::Result<()> {
        self.0.persist(&self.1).map(drop).map_err(|error| error.error)
    }
}
