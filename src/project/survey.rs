//! Glances at the files around those that are checked.

use super::layout::scan::{self, Reach, is_scheme};
use super::layout::{Root, Why, is_shared};
use super::{Folder, Glance, read_text};
use rayon::prelude::*;
use std::collections::{BTreeSet, HashSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The bytes of a large file that a glance takes in.
const GLANCE: u64 = 64 << 10;
const LARGE: u64 = 4 * GLANCE;

/// Glances at the project's files, and at the others that were given.
pub fn survey(root: &Root, wanted: &[PathBuf], own: &[PathBuf], all: &[PathBuf]) -> Folder {
    let mut places: Vec<(&Path, Reach)> = Vec::new();
    match root.why {
        Why::Beside => places.push((&root.folder, Reach::Beside)),
        _ => places.push((&root.folder, Reach::Nearby)),
    }
    places.extend(
        all.iter().filter(|path| !own.contains(path)).map(|path| (path.as_path(), Reach::Nearby)),
    );
    let around = places
        .into_iter()
        .flat_map(|(folder, reach)| scan::files(folder, reach, is_scheme))
        .flatten();
    let mut files: BTreeSet<PathBuf> =
        around.chain(wanted.iter().filter(|file| is_scheme(file)).cloned()).collect();
    files.extend(includers_above(root, wanted));
    let glance = |file: PathBuf| {
        let text = beginning(&file).unwrap_or_default();
        let glance = Glance::at(&file.to_string_lossy(), &text);
        (file, None, glance)
    };
    let glances: Vec<_> = match files.len() {
        ..32 => files.into_iter().map(glance).collect(),
        _ => files.into_par_iter().map(glance).collect(),
    };
    let mut folder = Folder::of(glances.into_iter());
    folder.is_whole = true;
    let top = |path: &PathBuf| path.parent().filter(|_| !path.is_dir()).unwrap_or(path).to_owned();
    folder.tops = all.iter().map(top).chain([root.folder.clone()]).collect();
    folder
}

/// Where nothing marks a root, the files of the folder above that include a wanted one by its path.
fn includers_above(root: &Root, wanted: &[PathBuf]) -> Vec<PathBuf> {
    let (Some(above), Some(name)) = (root.folder.parent(), root.folder.file_name()) else {
        return Vec::new();
    };
    if root.is_marked() || wanted.is_empty() || is_shared(above) {
        return Vec::new();
    }
    let mentions = ["\"", "/"].map(|before| format!("{before}{}/", name.to_string_lossy()));
    let mentions_it = |text: Arc<str>| mentions.iter().any(|mention| text.contains(mention));
    let files = scan::files(above, Reach::Beside, is_scheme).flatten();
    files.filter(|file| beginning(file).is_ok_and(mentions_it)).collect()
}

/// The text of a file, or of a large one its first forms.
fn beginning(file: &Path) -> io::Result<Arc<str>> {
    let file = std::fs::File::open(file)?;
    if file.metadata()?.len() <= LARGE {
        return read_text(file);
    }
    let text = read_text(file.take(GLANCE))?;
    Ok(text
        .rfind("\n(")
        .filter(|&end| end > text.len() / 2)
        .map_or(text.clone(), |end| text[..end].into()))
}

/// The other files that name a wanted piece of a program, directly or not.
pub fn context_of(wanted: &[PathBuf], folder: &Folder) -> Vec<PathBuf> {
    let mut all = wanted.to_vec();
    let (mut seen, mut next): (HashSet<PathBuf>, usize) = (all.iter().cloned().collect(), 0);
    while let Some(file) = all.get(next).cloned() {
        if !folder.stands_alone(&file) {
            all.extend(
                folder.mentioning(&file).filter(|&other| seen.insert(other.clone())).cloned(),
            );
        }
        next += 1;
    }
    all.split_off(wanted.len())
}

/// The root of a path. Where nothing marks one, the libraries of a file may show one a little higher.
pub fn root_of(path: &Path) -> Root {
    let root = Root::of(path);
    let text = if root.is_marked() || !is_scheme(path) { None } else { beginning(path).ok() };
    let Some(Glance { libraries, imports, .. }) = text.map(|text| Glance::at("", &text)) else {
        return root;
    };
    let holds_one = |folder: &&Path| {
        libraries.iter().chain(&imports).any(|name| {
            let stem = folder.join(name.replace(' ', "/"));
            scan::SUFFIXES.iter().any(|suffix| stem.with_added_extension(suffix).is_file())
        })
    };
    let mut folders = root.folder.ancestors().take(4).take_while(|folder| !is_shared(folder));
    match folders.find(holds_one).filter(|folder| *folder != root.folder) {
        Some(folder) => Root { folder: folder.to_owned(), why: Why::Implied },
        None => root,
    }
}
