//! What the files of a project tell about one another.
//!
//! A file with no library header may be a whole program, or a piece that others load or include.
//! Only its neighbours can show which, and so whether its free names are faults.

use super::definitions::Definitions;
use super::glance::Glance;
use super::layout::normal;
use crate::dialect::{self, Language};
use crate::syntax::Lexis;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// One file of a project.
#[derive(Debug)]
pub struct Member {
    /// In the form that `normal` gives.
    pub path: PathBuf,
    /// Its text, unless that is what the file holds.
    pub text: Option<Arc<str>>,
    pub has_header: bool,
}

/// How many files there are, and how many show each language.
#[derive(Debug, Default, PartialEq)]
struct Votes {
    files: usize,
    shown: BTreeMap<Language, usize>,
}

impl Votes {
    fn add(&mut self, language: Option<Language>) {
        self.files += 1;
        language.into_iter().for_each(|language| *self.shown.entry(language).or_default() += 1);
    }

    /// The system that most files show, if at least one in `share` does.
    fn system(&self, share: usize) -> Option<Language> {
        let systems = self.shown.iter().rev().filter(|(language, _)| !language.is_portable());
        let (&language, &count) = systems.max_by_key(|(_, count)| **count)?;
        (count * share >= self.files).then_some(language)
    }
}

#[derive(Debug, Default)]
pub struct Folder {
    /// Whether it is made from the whole project, and not just from the files that are checked.
    pub is_whole: bool,
    members: Vec<Member>,
    /// The files that define each library. One whose path spells the name comes first.
    libraries: FxHashMap<String, Vec<PathBuf>>,
    defined_by: FxHashMap<PathBuf, Vec<String>>,
    imports: FxHashMap<PathBuf, Vec<String>>,
    starts: FxHashMap<OsString, Option<String>>,
    /// By the last part of a file's name: each string that ends so, and the file that holds it.
    mentions: FxHashMap<OsString, Vec<(PathBuf, PathBuf)>>,
    /// The folders in which some file with no header loads others.
    loading: FxHashSet<PathBuf>,
    /// The languages of all the files below each folder, of the libraries in it, and of those below it.
    below: FxHashMap<PathBuf, Votes>,
    hosts: FxHashMap<PathBuf, Votes>,
    libraries_below: FxHashMap<PathBuf, Votes>,
    /// The folders that were asked for. What lies in one says nothing of the language in another.
    pub tops: Vec<PathBuf>,
    /// Whether some file loads others whose names it works out.
    pub loads_unnamed: bool,
    /// What some file does to the reader.
    pub extensions: FxHashSet<char>,
    pub lexis: Lexis,
    definitions: OnceLock<Definitions>,
}

/// Whether the path of a file spells the name of a library.
pub fn is_at_its_path(file: &Path, library: &str) -> bool {
    file.with_extension("").ends_with(library.split(' ').collect::<PathBuf>())
}

impl Folder {
    pub fn of(files: impl Iterator<Item = (PathBuf, Option<Arc<str>>, Glance)>) -> Folder {
        let mut all = Folder::default();
        for (path, text, glance) in files {
            all.members.push(Member { path: path.clone(), text, has_header: glance.has_header });
            all.add(path, glance);
        }
        for (name, files) in &mut all.libraries {
            files.sort_by_key(|file| !is_at_its_path(file, name));
        }
        all
    }

    fn add(&mut self, file: PathBuf, glance: Glance) {
        let folder = file.parent().unwrap_or(&file).to_owned();
        for mention in glance.mentions {
            let path = PathBuf::from(mention.trim_start_matches(['.', '/']));
            let Some(name) = path.file_name() else { continue };
            self.mentions.entry(name.to_owned()).or_default().push((path, file.clone()));
        }
        self.loading.extend((glance.loads || glance.loads_unnamed).then(|| folder.clone()));
        self.loads_unnamed |= glance.loads_unnamed;
        self.extensions.extend(glance.extensions);
        self.lexis.has_prefix_keywords |= glance.lexis.has_prefix_keywords;
        self.lexis.has_postfix_keywords |= glance.lexis.has_postfix_keywords;
        // `x.system.sls` is for one system, and is found by its path when that is asked for.
        let is_variant = dialect::mark_of(&file.to_string_lossy()).is_some();
        let no_scheme = Language::Foreign(dialect::foreign::NO_SCHEME);
        let language = glance.language.filter(|&language| !is_variant && language != no_scheme);
        folder
            .ancestors()
            .for_each(|above| self.below.entry(above.to_owned()).or_default().add(language));
        if !glance.libraries.is_empty() {
            folder.ancestors().for_each(|above| {
                self.libraries_below.entry(above.to_owned()).or_default().add(language)
            });
            self.hosts.entry(folder).or_default().add(language);
            self.defined_by.insert(file.clone(), glance.libraries.clone());
        }
        for library in glance.libraries.into_iter().filter(|_| !is_variant) {
            let files = self.libraries.entry(library).or_default();
            if !files.contains(&file) {
                files.push(file.clone());
            }
        }
        self.starts.insert(file.clone().into(), glance.start);
        self.imports.insert(file, glance.imports);
    }

    /// The built-in library that a file imports first. `None` for a file that is no member.
    pub fn start_of(&self, file: &Path) -> Option<Option<&str>> {
        self.starts.get(file.as_os_str()).map(Option::as_deref)
    }

    /// Whether the two tell a check the same, but for [`Folder::definitions`].
    pub fn is_like(&self, other: &Folder) -> bool {
        let header = |own: &'_ Member| (own.path.clone(), own.has_header);
        let is_mentioned_alike =
            |own: &Member| self.mentioning(&own.path).eq(other.mentioning(&own.path));
        self.members.iter().map(header).eq(other.members.iter().map(header))
            && self.members.iter().all(is_mentioned_alike)
            && (&self.libraries, &self.defined_by, &self.loading)
                == (&other.libraries, &other.defined_by, &other.loading)
            && (&self.below, &self.hosts, &self.libraries_below)
                == (&other.below, &other.hosts, &other.libraries_below)
            && (&self.tops, self.loads_unnamed, self.is_whole)
                == (&other.tops, other.loads_unnamed, other.is_whole)
            && (&self.extensions, self.lexis) == (&other.extensions, other.lexis)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.members.iter().map(|own| own.path.as_path())
    }

    pub fn files_of(&self, library: &str) -> &[PathBuf] {
        self.libraries.get(library).map_or(&[], Vec::as_slice)
    }

    /// Whether a file is the one home of each library that it defines, and defines some.
    pub fn stands_alone(&self, file: &Path) -> bool {
        self.defined_by.get(file).is_some_and(|names| {
            names.iter().all(|name| self.files_of(name).len() <= 1 || is_at_its_path(file, name))
        })
    }

    /// Whether a file defines no library, and another names it.
    pub fn may_be_a_piece(&self, file: &Path) -> bool {
        !self.defined_by.contains_key(file) && self.mentioning(file).next().is_some()
    }

    /// The other files that name a file in a string.
    pub fn mentioning<'a>(&'a self, file: &'a Path) -> impl Iterator<Item = &'a PathBuf> {
        let mentions =
            file.file_name().and_then(|name| self.mentions.get(name)).into_iter().flatten();
        mentions
            .filter(move |(name, other)| file.ends_with(name) && other != file)
            .map(|(_, other)| other)
    }

    /// The folders above a file, as far as its project reaches.
    fn above<'a>(&self, file: &'a Path) -> impl Iterator<Item = &'a Path> {
        let top =
            file.ancestors().filter(|folder| self.tops.iter().any(|top| top == folder)).last();
        file.ancestors()
            .skip(1)
            .take_while(move |folder| top.is_none_or(|top| folder.starts_with(top)))
    }

    /// The system that the libraries of a file's project are written for, if enough of them show one.
    pub fn system(&self, file: &Path) -> Option<Language> {
        self.libraries_below.get(self.above(file).last()?)?.system(5)
    }

    /// The system of the nearest files that show one, for a file with no header.
    pub fn system_around(&self, file: &Path) -> Option<Language> {
        let shown = |folder: &Path| {
            let of_libraries = self.hosts.get(folder).and_then(|votes| votes.system(5));
            of_libraries.or_else(|| self.below.get(folder)?.system(3))
        };
        self.above(file).find_map(shown).or_else(|| self.system(file))
    }

    /// The numbers of some files, each after those that it imports, so far as there is no cycle.
    pub fn in_import_order<'a>(&self, files: impl Iterator<Item = &'a str>) -> Vec<usize> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = files.map(|file| (normal(file), graph.add_node(()))).collect();
        let by_file: FxHashMap<&PathBuf, _> =
            nodes.iter().map(|(file, node)| (file, *node)).collect();
        for (file, importer) in &nodes {
            let names = self.imports.get(file).into_iter().flatten();
            for &imported in names.filter_map(|name| by_file.get(self.files_of(name).first()?)) {
                graph.add_edge(*importer, imported, ());
            }
        }
        kosaraju_scc(&graph).into_iter().flatten().map(|node| node.index()).collect()
    }

    /// Whether some file in the same folder loads others, in a way that cannot be followed.
    pub fn loads_beside(&self, file: &Path) -> bool {
        file.parent().is_some_and(|folder| self.loading.contains(folder))
    }

    pub fn is_among_libraries(&self, file: &Path) -> bool {
        file.ancestors().any(|above| self.hosts.contains_key(above))
    }

    /// Reads all the files again, so it is for when a name is found to be free.
    pub fn definitions(&self) -> &Definitions {
        self.definitions.get_or_init(|| Definitions::of(&self.members))
    }
}
