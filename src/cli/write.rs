//! Changes a source file in place, atomically, and keeps every byte that is not meant to change.

use bindsig::{Renaming, Source};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

fn changed() -> io::Error {
    io::Error::other("it has changed since it was read")
}

fn edited(bytes: &[u8], edits: &[(Range<usize>, &str)]) -> io::Result<Vec<u8>> {
    bindsig::edit_bytes(bytes, edits)
        .ok_or_else(|| io::Error::other("its encoding cannot hold the new text"))
}

/// Inserts text before some lines, in the file's own encoding and line ending.
pub fn insert_lines(path: &Path, insertions: &[(usize, String)]) -> io::Result<()> {
    let bytes = std::fs::read(path)?;
    let source = Source::from_reader("", &bytes[..])?;
    let text = source.text();
    let ends = text
        .match_indices(['\n', '\r'])
        .map(|(at, _)| at)
        .filter(|&at| !text[at..].starts_with("\r\n"));
    let starts: Vec<usize> = std::iter::once(0).chain(ends.map(|at| at + 1)).collect();
    let first = &text[..starts.get(1).copied().unwrap_or(0)];
    let ending = ["\r\n", "\r"].into_iter().find(|ending| first.ends_with(ending)).unwrap_or("\n");
    let texts: Vec<String> =
        insertions.iter().map(|(_, text)| text.replace('\n', ending)).collect();
    let edits = insertions
        .iter()
        .zip(&texts)
        .map(|((line, _), text)| starts.get(*line).map(|&start| (start..start, &**text)));
    let edits: Vec<_> = edits.collect::<Option<_>>().ok_or_else(changed)?;
    Staged::new(path, &edited(&bytes, &edits)?)?.commit()
}

fn renamed(file: &Renaming) -> io::Result<Vec<u8>> {
    let bytes = std::fs::read(&file.file)?;
    if Source::from_reader("", &bytes[..])?.text() != file.before() {
        return Err(changed());
    }
    let edits: Vec<_> =
        file.edits.iter().map(|edit| (edit.location.range(), &*edit.text)).collect();
    edited(&bytes, &edits)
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
