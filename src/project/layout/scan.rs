//! Lists the files of a folder.

use ignore::WalkBuilder;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::io;
use std::path::{Path, PathBuf};

pub const SUFFIXES: [&str; 5] = ["scm", "sld", "sls", "sps", "ss"];

/// What other systems and tests name their Scheme files. An `include` may read these too.
const OTHER_SUFFIXES: [&str; 6] = ["sch", "sc", "sl", "rkt", "ms", "bsig"];

/// The folders of tools, which hold no source of the project's own.
const OF_TOOLS: [&str; 5] = [".git", ".hg", ".svn", ".jj", ".akku"];

/// The most entries that are looked at, in a folder that nobody has asked to check.
const MOST_ENTRIES: usize = 100_000;

pub fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension().is_some_and(|own| suffixes.iter().any(|known| own == *known))
}

pub fn is_scheme(path: &Path) -> bool {
    has_suffix(path, &SUFFIXES) && path.is_file()
}

pub fn may_be_scheme(path: &Path) -> bool {
    has_suffix(path, &SUFFIXES) || has_suffix(path, &OTHER_SUFFIXES)
}

/// Matches paths by lines of a `.gitignore` that would lie in `folder`.
pub fn matcher(folder: &Path, patterns: &[String]) -> Result<Gitignore, String> {
    let mut builder = GitignoreBuilder::new(folder);
    for pattern in patterns {
        let pattern =
            pattern.strip_prefix('.').filter(|rest| rest.starts_with('/')).unwrap_or(pattern);
        builder.add_line(None, pattern).map_err(|error| error.to_string())?;
    }
    builder.build().map_err(|error| error.to_string())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// Every file below the folder.
    All,
    /// Those that are neither hidden nor ignored by git.
    Tracked,
    /// The same, up to a bound.
    Nearby,
    /// The files in the folder itself.
    Beside,
}

/// The files that a test accepts, in a fixed order.
pub fn files(
    folder: &Path,
    reach: Reach,
    is_wanted: fn(&Path) -> bool,
) -> impl Iterator<Item = io::Result<PathBuf>> + use<> {
    let ignores = matches!(reach, Reach::Tracked | Reach::Nearby);
    let mut walk = WalkBuilder::new(folder);
    walk.standard_filters(false).hidden(ignores).git_ignore(ignores).git_exclude(ignores);
    walk.require_git(false).max_depth((reach == Reach::Beside).then_some(1));
    walk.sort_by_file_name(Ord::cmp);
    walk.filter_entry(|entry| !OF_TOOLS.iter().any(|name| entry.file_name() == *name));
    let most = if matches!(reach, Reach::All | Reach::Tracked) { usize::MAX } else { MOST_ENTRIES };
    walk.build().take(most).filter_map(move |entry| match entry {
        Ok(entry) => is_wanted(entry.path()).then(|| Ok(entry.into_path())),
        // A fault in a `.gitignore` is git's to report.
        Err(error) => error.io_error().is_some().then(|| Err(io::Error::other(error))),
    })
}
