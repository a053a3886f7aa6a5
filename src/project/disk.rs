//! What the file system has answered in one run, so that no question is asked twice.

use super::files::read_file;
use crate::syntax::Shortcut;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

#[derive(Default)]
pub struct Disk {
    entries: Answers<Entry>,
    real_paths: Answers<Option<Arc<Path>>>,
    texts: Answers<Option<Arc<str>>>,
}

/// What a path leads to, through any links.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    File,
    Folder,
    Other,
    Missing,
}

/// By the bytes of a path, which are quicker to compare than its parts.
struct Answers<T>(RwLock<FxHashMap<OsString, T>>);

impl<T> Default for Answers<T> {
    fn default() -> Answers<T> {
        Answers(RwLock::default())
    }
}

impl<T: Clone> Answers<T> {
    fn get(&self, path: &Path, ask: impl FnOnce() -> T) -> T {
        let known =
            self.0.read().unwrap_or_else(PoisonError::into_inner).get(path.as_os_str()).cloned();
        known.filter(|_| Shortcut::Files.is_taken(true)).unwrap_or_else(|| {
            let answer = ask();
            let mut answers = self.0.write().unwrap_or_else(PoisonError::into_inner);
            answers.insert(path.into(), answer.clone());
            answer
        })
    }
}

impl<T: Clone + PartialEq> Answers<T> {
    fn all(&self) -> Vec<(OsString, T)> {
        let answers = self.0.read().unwrap_or_else(PoisonError::into_inner);
        answers.iter().map(|(path, answer)| (path.clone(), answer.clone())).collect()
    }

    fn agree_with(&self, ask: impl Fn(&Path) -> T) -> bool {
        self.all().iter().all(|(path, answer)| ask(Path::new(path)) == *answer)
    }
}

impl Disk {
    /// One that has read no text yet. `None` if some path now leads to something else.
    pub fn renewed(&self) -> Option<Disk> {
        let new = Disk::default();
        let is_readable = |(path, text): &(OsString, Option<Arc<str>>)| {
            text.is_some() || new.text(Path::new(path)).is_none()
        };
        (self.entries.agree_with(|path| new.entry(path))
            && self.real_paths.agree_with(|path| new.real(path))
            && self.texts.all().iter().all(is_readable))
        .then_some(new)
    }

    /// The folders that hold the files which it has found, and those in which it has looked for one.
    pub fn folders(&self) -> BTreeSet<PathBuf> {
        let looked = self.entries.all().into_iter().map(|(path, _)| PathBuf::from(path));
        let found =
            self.real_paths.all().into_iter().filter_map(|(_, real)| Some(real?.to_path_buf()));
        let files = looked.chain(found.filter(|path| path.is_file()));
        let folders: BTreeSet<PathBuf> =
            files.filter_map(|path| Some(path.parent()?.to_owned())).collect();
        folders
            .into_iter()
            .filter_map(|folder| Path::new(".").join(folder).canonicalize().ok())
            .collect()
    }

    fn entry(&self, path: &Path) -> Entry {
        self.entries.get(path, || match path.metadata() {
            Ok(found) if found.is_file() => Entry::File,
            Ok(found) if found.is_dir() => Entry::Folder,
            Ok(_) => Entry::Other,
            Err(_) => Entry::Missing,
        })
    }

    pub fn is_file(&self, path: &Path) -> bool {
        self.entry(path) == Entry::File
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        self.entry(path) == Entry::Folder
    }

    /// The path with no links, if it leads to something.
    pub fn real(&self, path: &Path) -> Option<Arc<Path>> {
        self.real_paths.get(path, || {
            let parts =
                path.parent().filter(|folder| *folder != Path::new("")).zip(path.file_name());
            let real: PathBuf = match parts {
                // The files of a folder share the work of resolving it.
                Some((folder, name)) if !path.symlink_metadata().ok()?.is_symlink() => {
                    self.real(folder)?.join(name)
                }
                _ => path.canonicalize().ok()?,
            };
            Some(real.into())
        })
    }

    /// The one path of a file that may have many, or may not exist.
    pub fn identity(&self, file: &str) -> Arc<Path> {
        self.real(Path::new(file)).unwrap_or_else(|| Path::new(file).into())
    }

    pub fn text(&self, real: &Path) -> Option<Arc<str>> {
        self.texts.get(real, || read_file(real))
    }
}
