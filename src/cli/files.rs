//! Finds the Scheme files that some paths name.

use super::console::{Answer, Console};
use super::open;
use bindsig::Source;
use std::path::PathBuf;

/// The files in a fixed order, and `Unknown` if some folder could not be read.
fn scheme_files(paths: &[PathBuf], console: &Console) -> (Vec<PathBuf>, Answer) {
    let (mut files, mut answer) = (Vec::new(), Answer::Yes);
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in bindsig::scheme_files(path) {
            match entry {
                Ok(file) => files.push(file),
                Err(error) => answer = console.fail(&error.to_string()),
            }
        }
    }
    (files, answer)
}

/// Reads the files. One that cannot be read is reported, and does not stop the others.
pub fn sources(paths: &[PathBuf], console: &Console) -> (Vec<Source>, Answer) {
    let (files, mut answer) = scheme_files(paths, console);
    let sources = files
        .iter()
        .filter_map(|file| open(file).map_err(|message| answer = console.fail(&message)).ok())
        .collect();
    (sources, answer)
}
