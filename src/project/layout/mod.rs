//! Where a project lies on disk: its root, its settings, and the folders that hold libraries.
//!
//! All of it comes from names of files and from `bindsig.toml`. Nothing of the project's is run.

mod config;
mod paths;
mod root;
pub mod scan;

pub(crate) use config::{Config, dialect_named};
pub(crate) use paths::{Style, normal};
pub(crate) use root::{Root, Why, is_shared};

use super::read_text;
use crate::dialect::{self, Dialect};
use rustc_hash::FxHashSet;
use scan::Reach;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Where systems are installed. The folders above those of `PATH` are tried too.
const PREFIXES: [&str; 4] = ["/usr/local", "/usr", "/opt/homebrew", "/opt/local"];

/// The suffixes of the languages that programs which embed Scheme are written in.
const HOST_SUFFIXES: [&str; 9] = ["c", "cc", "cpp", "cxx", "h", "hh", "hpp", "m", "rs"];

/// The default stands for no project: only the caller's own folders are searched.
#[derive(Debug, Default)]
pub struct Layout {
    pub root: Option<Root>,
    pub config: Config,
    /// The project's own folders of libraries.
    pub folders: Vec<PathBuf>,
    pub style: Style,
    installed: [OnceLock<Vec<(PathBuf, &'static str)>>; dialect::COUNT],
    host_strings: OnceLock<FxHashSet<String>>,
}

impl Layout {
    /// An error says where `bindsig.toml` is wrong.
    pub fn of(root: Root, style: Style) -> Result<Layout, String> {
        let config = match root.why {
            Why::Holds(name @ config::FILE_NAME) => {
                let path = root.folder.join(name);
                let (text, shown) =
                    (std::fs::File::open(&path).and_then(read_text), style.show(&path));
                Config::read(
                    &text.map_err(|error| format!("cannot read {shown}: {error}"))?,
                    &shown,
                )?
            }
            _ => Config::default(),
        };
        let named = config.library_paths.iter().map(String::as_str);
        let folders = named
            .chain(["."])
            .chain(root::LIBRARY_FOLDERS)
            .map(|name| normal(root.folder.join(name)));
        // With nothing to mark a root, libraries may lie a little higher.
        let above = root.folder.ancestors().skip(1).take(if root.is_marked() { 0 } else { 2 });
        let above = above.filter(|folder| !is_shared(folder)).map(Path::to_owned);
        let folders = folders.filter(|folder| folder.is_dir()).chain(above).collect();
        Ok(Layout { root: Some(root), config, folders, style, ..Layout::default() })
    }

    pub fn is_like(&self, other: &Layout) -> bool {
        (&self.root, &self.config, &self.folders, &self.style)
            == (&other.root, &other.config, &other.folders, &other.style)
    }

    /// The folders in which a system finds libraries, each with how that is known.
    pub fn installed(&self, dialect: &dyn Dialect) -> &[(PathBuf, &'static str)] {
        let Some(installation) = dialect.installation().filter(|_| self.root.is_some()) else {
            return &[];
        };
        self.installed[usize::from(dialect::id(dialect).0)].get_or_init(|| {
            let listed = |variable: &str| -> Vec<PathBuf> {
                let value = std::env::var_os(variable).unwrap_or_default();
                std::env::split_paths(&value).filter(|path| path.is_dir()).map(normal).collect()
            };
            let programs =
                listed("PATH").into_iter().filter_map(|bin| Some(bin.parent()?.to_owned()));
            let usual = programs.chain(PREFIXES.map(PathBuf::from)).flat_map(|prefix| {
                installation.folders.iter().map(move |folder| prefix.join(folder))
            });
            let named =
                listed(installation.variable).into_iter().map(|path| (path, installation.variable));
            let mut seen = FxHashSet::default();
            named
                .chain(usual.map(|path| (path, "a usual place")))
                .filter(|(path, _)| path.canonicalize().is_ok_and(|own| seen.insert(own)))
                .collect()
        })
    }

    /// Whether the source of a program that embeds a system has a name in a string, as it must to define it.
    pub fn host_has(&self, name: &str) -> bool {
        let strings = self.host_strings.get_or_init(|| {
            let root = self.root.iter().filter(|root| root.why != Why::Beside);
            let is_source = |path: &Path| scan::has_suffix(path, &HOST_SUFFIXES) && path.is_file();
            let files =
                root.flat_map(|root| scan::files(&root.folder, Reach::Nearby, is_source)).flatten();
            let mut strings = FxHashSet::default();
            for text in files.filter_map(|path| std::fs::File::open(path).and_then(read_text).ok())
            {
                if dialect::all()
                    .flat_map(|own| own.habits().host_marks)
                    .any(|mark| text.contains(mark))
                {
                    let quoted = text.lines().flat_map(|line| line.split('"').skip(1).step_by(2));
                    strings.extend(quoted.filter(|word| !word.contains(' ')).map(str::to_owned));
                }
            }
            strings
        });
        strings.contains(name)
    }
}
