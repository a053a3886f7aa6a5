//! Where the file of a library is looked for.

use super::Loader;
use super::folder::is_at_its_path;
use super::layout::normal;
use crate::dialect::{self, Habits, Name};
use crate::program::Context;
use crate::syntax::Node;
use std::path::{Path, PathBuf};

/// The ways in which systems spell one part of a library's name in a path.
fn spellings(part: &str) -> Vec<String> {
    let escape = |b: u8| {
        if b.is_ascii_alphanumeric() || b"-_+.".contains(&b) {
            char::from(b).to_string()
        } else {
            format!("%{b:02x}")
        }
    };
    let mut all = vec![part.to_owned(), part.bytes().map(escape).collect()];
    all.extend(part.strip_prefix(':').map(str::to_owned));
    all.dedup();
    all
}

impl Loader {
    pub(super) fn folder_of(cx: &Context, node: Node) -> PathBuf {
        let file = cx.store.syntax.sources.file_of(cx.store.syntax.span(node));
        file.and_then(|file| Path::new(&file.name).parent()).map(Path::to_owned).unwrap_or_default()
    }

    /// The folders to search from a place in a file, in order.
    pub(super) fn search_path(&self, cx: &Context, from: Node) -> Vec<PathBuf> {
        [
            &self.settings.library_paths[..],
            &self.state.borrow().roots,
            &[Loader::folder_of(cx, from)],
            &self.settings.layout.folders,
        ]
        .concat()
    }

    /// The folders of the installed libraries that the program's system would find.
    pub(super) fn installed(&self) -> Vec<PathBuf> {
        // Portable code takes the portable libraries.
        let is_portable = self.systems().all(|system| system.installation().is_none());
        let is_wanted = |dialect: &&dyn dialect::Dialect| {
            let Habits { has_standard_files, is_native_r7rs, .. } = dialect.habits();
            self.is_for(dialect.name()) || (is_portable && !has_standard_files && !is_native_r7rs)
        };
        let folders =
            dialect::all().filter(is_wanted).flat_map(|own| self.settings.layout.installed(own));
        folders.map(|(folder, _)| folder.clone()).collect()
    }

    /// A library `(a b)` in `root/a/b.sld` shows where its siblings are.
    pub(super) fn note_root(&self, cx: &Context, name: &Name) {
        let mut root =
            std::path::absolute(Loader::folder_of(cx, name.node).join(".")).unwrap_or_default();
        for part in name.parts.iter().rev().skip(1) {
            if !root.file_name().is_some_and(|folder| {
                spellings(part).iter().any(|spelling| folder == spelling.as_str())
            }) {
                return;
            }
            root.pop();
        }
        // `rename` may change the files below a root, and what is installed is not the user's.
        let is_installed = root.ends_with(".akku/lib") || self.installed().contains(&normal(&root));
        if !(is_installed && cx.job.is_import) {
            self.add_root(root);
        }
    }

    pub(super) fn add_root(&self, root: PathBuf) {
        let roots = &mut self.state.borrow_mut().roots;
        if !roots.contains(&root) {
            roots.push(root);
        }
    }

    /// The files that may define a library: the project's own, and then the installed ones.
    pub(super) fn candidates(&self, cx: &Context, name: &Name) -> Vec<PathBuf> {
        let (key, mut all) = (name.key(), self.by_path(cx, name, self.search_path(cx, name.node)));
        let by_name = self.settings.folder.files_of(&key).iter().cloned();
        // A copy under another path is often a stand-in for a library that old systems lack.
        let (placed, copies): (Vec<_>, Vec<_>) =
            by_name.partition(|file| is_at_its_path(file, &key));
        all.extend(placed);
        if all.is_empty() || !copies.is_empty() {
            all.extend(self.by_path(cx, name, self.installed()));
        }
        all.extend(copies);
        all
    }

    /// The files below some folders whose paths spell the name of a library.
    fn by_path(&self, cx: &Context, name: &Name, mut places: Vec<PathBuf>) -> Vec<PathBuf> {
        let Some((last, folders)) = name.parts.split_last() else { return Vec::new() };
        for spellings in folders.iter().map(|part| spellings(part)) {
            places = places
                .iter()
                .flat_map(|place| spellings.iter().map(|spelling| place.join(spelling)))
                .filter(|place| self.disk.is_folder(place))
                .collect();
        }
        places.dedup();
        // R6RS systems prefer a file with their own name in it, such as `x.chezscheme.sls`.
        let state = self.state.borrow();
        let own = state
            .system
            .iter()
            .chain(&self.settings.features)
            .map(|system| format!("{system}.sls"));
        let mut endings: Vec<String> =
            own.chain(["sld", "sls", "scm", "ss"].map(String::from)).collect();
        // The template of a file that the build makes, or another system's version, has the same exports.
        if cx.job.is_review {
            endings.push("scm.in".to_owned());
            endings.extend(
                dialect::all()
                    .rev()
                    .filter(|own| own.installation().is_some())
                    .map(|own| format!("{}.sls", own.name())),
            );
        }
        let is_srfi = folders == ["srfi"] && !last.starts_with("srfi");
        let number = last.trim_start_matches(':');
        let stems = spellings(last).into_iter().chain(
            is_srfi
                .then(|| [format!("srfi-{number}"), format!("%3a{number}"), format!(":{number}")])
                .into_iter()
                .flatten(),
        );
        let files: Vec<String> = stems
            .flat_map(|stem| endings.iter().map(move |ending| format!("{stem}.{ending}")))
            .collect();
        let paths = places.iter().flat_map(|place| files.iter().map(|file| place.join(file)));
        paths.filter(|path| self.disk.is_file(path)).collect()
    }
}
