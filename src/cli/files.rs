//! Finds the Scheme files that some paths name.

use super::console::{Answer, Console};
use super::open;
use bindsig::Source;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

const EXTENSIONS: [&str; 5] = ["scm", "sld", "sls", "sps", "ss"];

/// The files in a fixed order, and `Unknown` if some folder could not be read.
fn scheme_files(paths: &[PathBuf], console: &Console) -> (Vec<PathBuf>, Answer) {
    let is_scheme = |path: &Path| {
        path.extension().is_some_and(|own| EXTENSIONS.iter().any(|known| own == *known)) && path.is_file()
    };
    let (mut files, mut answer) = (Vec::new(), Answer::Yes);
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in WalkDir::new(path).sort_by_file_name() {
            match entry {
                Ok(entry) => files.extend(is_scheme(entry.path()).then(|| entry.into_path())),
                Err(error) => answer = console.fail(&error.to_string()),
            }
        }
    }
    (files, answer)
}

/// Reads the files. One that cannot be read is reported, and does not stop the others.
pub fn sources(paths: &[PathBuf], console: &Console) -> (Vec<Source>, Answer) {
    let (files, mut answer) = scheme_files(paths, console);
    let sources =
        files.iter().filter_map(|file| open(file).map_err(|message| answer = console.fail(&message)).ok()).collect();
    (sources, answer)
}
