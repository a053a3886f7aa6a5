//! Finding a project, and its files.

use super::{Options, Source};
use crate::dialect;
use crate::project::layout::scan::{self, Reach, is_scheme};
use crate::project::layout::{Layout, Root, Style, normal};
use crate::project::{Folder, context_of, root_of, survey};
use ignore::gitignore::Gitignore;
use std::collections::{BTreeSet, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A project on disk, and the part of it that is asked about.
///
/// ```no_run
/// use bindsig::{Options, Project};
///
/// for project in Project::find(&[], &[])? {
///     let (sources, _unreadable) = project.sources();
///     let report = bindsig::check_all(&sources, &project.options(Options::default()), || ());
///     println!("{} findings", report.findings.len());
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Project {
    layout: Arc<Layout>,
    folder: Arc<Folder>,
    /// The files that were asked for, and the others that include or load them.
    wanted: Vec<PathBuf>,
    context: Vec<PathBuf>,
    /// The folders that were searched for those.
    searched: Vec<(PathBuf, Reach)>,
    focus: Arc<Focus>,
    failures: Vec<String>,
}

/// Which files a report is about.
#[derive(Debug)]
pub(crate) struct Focus {
    /// Those that are read only because they include or load a wanted one.
    context: HashSet<PathBuf>,
    wanted: HashSet<PathBuf>,
    exclusions: Exclusions,
}

impl Focus {
    /// Whether to report on a file, as a part of some program.
    pub(crate) fn covers(&self, program: &str, file: &str) -> bool {
        let file = normal(file);
        self.wanted.contains(&file)
            || !(self.context.contains(&normal(program)) || self.exclusions.has(&file))
    }
}

#[derive(Debug)]
struct Exclusions(Vec<Gitignore>);

impl Exclusions {
    fn has(&self, file: &Path) -> bool {
        self.0.iter().filter(|own| !own.is_empty()).any(|own| {
            // A pattern with no `/` holds outside its folder too.
            let path =
                file.strip_prefix(own.path()).unwrap_or(file.strip_prefix("/").unwrap_or(file));
            !path.has_root() && own.matched_path_or_any_parents(path, false).is_ignore()
        })
    }
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

fn configure(mut options: Options, layout: Arc<Layout>) -> Options {
    let (settings, config) = (&mut options.settings, &layout.config);
    settings.dialect = settings.dialect.or(config.dialect);
    settings.features.extend(config.features.iter().cloned());
    settings.provided.extend(config.provided.iter().cloned());
    options.allowed.extend(config.allow.iter().cloned());
    options.settings.layout = layout;
    options
}

/// The options for a file that an editor holds, and whether its project leaves it out.
pub(crate) fn within(options: &Options, file: &Path) -> Result<(Options, bool), String> {
    let root = Root::of(&normal(file));
    let layout = Layout::of(root.clone(), Style::Absolute)?;
    let is_excluded =
        Exclusions(vec![scan::matcher(&root.folder, &layout.config.exclude)?]).has(file);
    Ok((configure(options.clone(), Arc::new(layout)), is_excluded))
}

impl Project {
    /// The projects that some files and folders lie in. With no path, it is the whole of the one
    /// around the current folder, less what git ignores. `exclude` has patterns as in `.gitignore`.
    ///
    /// The path `-` asks for no file, and only for the settings around the current folder.
    /// Fails if a `bindsig.toml` or a pattern is wrong. Nothing of a project's is run.
    pub fn find(paths: &[PathBuf], exclude: &[String]) -> io::Result<Vec<Project>> {
        let (here, given) = (normal("."), paths.iter().map(normal).collect::<Vec<_>>());
        let mut groups: Vec<(Root, Vec<PathBuf>)> = Vec::new();
        for path in &given {
            let root = root_of(path);
            let is_same = |other: &Root| *other == root || !(other.is_marked() || root.is_marked());
            match groups.iter_mut().find(|(other, _)| is_same(other)) {
                Some((_, own)) => own.push(path.clone()),
                None => groups.push((root, vec![path.clone()])),
            }
        }
        if paths.is_empty() {
            groups.push((Root::of(&here), Vec::new()));
        }
        let project = |(root, own): (Root, Vec<PathBuf>)| {
            let near = [here.clone(), root.folder.clone()].into_iter().chain(given.iter().cloned());
            let is_absolute = paths.first().is_some_and(|path| path.is_absolute());
            let style = if is_absolute { Style::Absolute } else { Style::Relative(near.collect()) };
            let layout = Layout::of(root.clone(), style).map_err(invalid)?;
            let by_flag = scan::matcher(&here, exclude).map_err(invalid)?;
            Project::of(layout, &root, &own, &given, by_flag)
        };
        groups.into_iter().map(project).collect()
    }

    /// `own` are the paths in this project, of `all` that were given.
    fn of(
        layout: Layout,
        root: &Root,
        own: &[PathBuf],
        all: &[PathBuf],
        by_flag: Gitignore,
    ) -> io::Result<Project> {
        let by_file = scan::matcher(&root.folder, &layout.config.exclude).map_err(invalid)?;
        let (named, exclusions) =
            (Exclusions(vec![by_flag.clone()]), Exclusions(vec![by_flag, by_file]));
        let (mut wanted, mut searched, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        let whole = own.is_empty().then_some((&root.folder, Reach::Tracked));
        let on_disk: Vec<&PathBuf> = own.iter().filter(|path| !path.ends_with("-")).collect();
        for (path, reach) in on_disk.iter().copied().map(|path| (path, Reach::All)).chain(whole) {
            if !path.is_dir() {
                wanted.extend((!named.has(path)).then(|| path.clone()));
                continue;
            }
            searched.push((path.clone(), reach));
            for file in scan::files(path, reach, is_scheme) {
                match file {
                    Ok(file) if exclusions.has(&file) || leads_outside(&file, &root.folder) => {}
                    Ok(file) => wanted.push(file),
                    Err(error) => failures.push(error.to_string()),
                }
            }
        }
        let folder = if on_disk.is_empty() && whole.is_none() {
            Folder::default()
        } else {
            survey(root, &wanted, own, all)
        };
        wanted.extend(wanted.iter().filter_map(|file| source_beside(file)).collect::<Vec<_>>());
        let mut seen = HashSet::new();
        wanted.retain(|file| seen.insert(file.clone()));
        let context = context_of(&wanted, &folder);
        let focus = Focus { context: context.iter().cloned().collect(), wanted: seen, exclusions };
        Ok(Project {
            layout: Arc::new(layout),
            folder: Arc::new(folder),
            wanted,
            context,
            searched,
            focus: Arc::new(focus),
            failures,
        })
    }

    /// Adds the project's settings and folders to a caller's own, which come first.
    pub fn options(&self, options: Options) -> Options {
        let mut options = configure(options, self.layout.clone());
        (options.settings.folder, options.focus) = (self.folder.clone(), Some(self.focus.clone()));
        options
    }

    /// The folders in which a new or changed file may change a report on it.
    pub fn folders(&self) -> BTreeSet<PathBuf> {
        let files = self
            .wanted
            .iter()
            .chain(&self.context)
            .map(PathBuf::as_path)
            .chain(self.folder.files());
        let mut all: BTreeSet<PathBuf> =
            files.filter_map(Path::parent).map(Path::to_owned).collect();
        all.extend(self.layout.root.iter().map(|root| root.folder.clone()));
        // A new file may go into a folder that has none yet.
        all.extend(
            self.searched
                .iter()
                .flat_map(|(folder, reach)| scan::files(folder, *reach, Path::is_dir))
                .flatten(),
        );
        all.retain(|folder| folder.is_dir());
        all
    }

    /// How many files were asked for.
    pub fn file_count(&self) -> usize {
        self.wanted.len()
    }

    /// The files that were asked for, and then those that include or load them. With them come the
    /// reasons why others could not be read. [`check_all`](super::check_all) reports only on the former.
    pub fn sources(&self) -> (Vec<Source>, Vec<String>) {
        let (mut sources, mut failures) = (Vec::new(), self.failures.clone());
        for (at, file) in self.wanted.iter().chain(&self.context).enumerate() {
            let name = self.layout.style.show(file);
            match Source::open(file) {
                Ok(source) => sources.push(source.renamed(name)),
                Err(error) if at < self.wanted.len() => {
                    failures.push(format!("cannot read {name}: {error}"))
                }
                Err(_) => {}
            }
        }
        (sources, failures)
    }

    /// What was found and why, a sentence for each.
    pub fn remarks(&self) -> Vec<String> {
        let (layout, mut lines) = (&self.layout, Vec::new());
        let show = |path: &Path| layout.style.show(path);
        lines.extend(layout.root.iter().map(|root| {
            format!("the project's root is {}, since {}", show(&root.folder), root.why.words())
        }));
        lines.extend(
            layout
                .folders
                .iter()
                .map(|folder| format!("libraries are looked for in {}", show(folder))),
        );
        for dialect in dialect::all() {
            let title = dialect.signs().title;
            let folders = layout.installed(dialect).iter();
            lines.extend(folders.map(|(folder, why)| {
                format!("libraries of {title} are looked for in {} ({why})", show(folder))
            }));
        }
        lines.extend(self.context.iter().map(|file| {
            format!("{} is read too, since it names a file that is checked", show(file))
        }));
        lines
    }
}

/// Whether a file is a link to something that is neither Scheme nor the project's.
fn leads_outside(file: &Path, root: &Path) -> bool {
    let is_outside = |real: PathBuf| {
        !scan::may_be_scheme(&real) && !root.canonicalize().is_ok_and(|root| real.starts_with(root))
    };
    file.is_symlink() && file.canonicalize().is_ok_and(is_outside)
}

/// The source that a `.bsig` file gives signatures to.
fn source_beside(file: &Path) -> Option<PathBuf> {
    let suffixes = scan::SUFFIXES.iter().filter(|_| scan::has_suffix(file, &["bsig"]));
    suffixes.map(|suffix| file.with_extension(suffix)).find(|source| source.is_file())
}
