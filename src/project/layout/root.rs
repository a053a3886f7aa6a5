//! Finds the root of the project that a path lies in.

use super::{config, normal};
use std::path::{Path, PathBuf};

/// What only the top folder of a project holds.
const MARKS: [&str; 9] =
    [".git", ".hg", ".jj", ".bzr", ".fslckout", "_darcs", ".akku", "Akku.manifest", "hall.scm"];

/// The folders in which projects keep their libraries.
pub const LIBRARY_FOLDERS: [&str; 5] = ["src", "lib", "module", "modules", ".akku/lib"];

/// The other folders that lie just below a root.
const USUAL_FOLDERS: [&str; 6] = ["test", "tests", "t", "examples", "bin", "scripts"];

#[derive(Clone, Debug, PartialEq)]
pub struct Root {
    pub folder: PathBuf,
    pub why: Why,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Why {
    Holds(&'static str),
    /// It has the usual folders.
    Shape,
    /// The libraries that a file defines or imports lie there by their names.
    Implied,
    /// Nothing shows a project, so it is the folder that the path starts with.
    Given,
    /// Nothing shows a project, and a file was asked for.
    Beside,
}

impl Why {
    pub fn words(self) -> String {
        match self {
            Why::Holds(mark) => format!("it holds {mark}"),
            Why::Implied => "the names of the libraries in the file point there".to_owned(),
            Why::Shape => "it has the usual folders of one".to_owned(),
            Why::Given | Why::Beside => "no folder above it shows a project".to_owned(),
        }
    }
}

/// A home or a folder of the system holds many projects, even where it is under git.
pub fn is_shared(folder: &Path) -> bool {
    folder.components().count() <= 2 && !MARKS.iter().any(|mark| folder.join(mark).exists())
        || folder.parent().is_none()
        || std::env::home_dir().is_some_and(|home| home == folder)
}

impl Root {
    /// `path` is absolute.
    pub fn of(path: &Path) -> Root {
        let is_folder = path.is_dir();
        let start = path.parent().filter(|_| !is_folder).unwrap_or(path);
        let root = |folder: &Path, why: Why| Root { folder: folder.to_owned(), why };
        for folder in start.ancestors() {
            if folder.join(config::FILE_NAME).is_file() {
                return root(folder, Why::Holds(config::FILE_NAME));
            }
            if let Some(mark) = MARKS.into_iter().find(|mark| folder.join(mark).exists())
                && !is_shared(folder)
            {
                return root(folder, Why::Holds(mark));
            }
        }
        let is_usual = |folder: &&Path| {
            LIBRARY_FOLDERS.iter().chain(&USUAL_FOLDERS).any(|name| folder.ends_with(name))
        };
        // `src` may also be where somebody keeps all their projects, but then no `tests` is beside it.
        let has_shape = |folder: &&Path| {
            let has = |names: &[&str]| names.iter().any(|name| folder.join(name).is_dir());
            has(&LIBRARY_FOLDERS) && has(&USUAL_FOLDERS[..4]) && !is_shared(folder)
        };
        match start.ancestors().take(4).filter(is_usual).filter_map(Path::parent).find(has_shape) {
            Some(folder) => root(folder, Why::Shape),
            None if is_folder => root(start, Why::Given),
            None => match start.ancestors().find(|folder| folder.parent() == Some(&normal("."))) {
                // The current folder may hold many projects.
                Some(folder) => root(folder, Why::Given),
                None => root(start, Why::Beside),
            },
        }
    }

    pub fn is_marked(&self) -> bool {
        matches!(self.why, Why::Holds(_) | Why::Shape)
    }
}
