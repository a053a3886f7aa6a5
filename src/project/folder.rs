//! What the files of a folder tell about one another.
//!
//! A file with no library header may be a whole program, or a piece that others load or include.
//! Only its neighbours can show which, and so whether its free names are faults.

use super::import::import_operator;
use super::{Loader, modules};
use crate::dialect::{self, Dialect, ModuleClause, Name, binds_at_run_time, defined};
use crate::hygiene::{Denotation, DialectId, Env};
use crate::program::Context;
use crate::syntax::{Lexis, Node, Span, Syntax, limits, reader};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What one file shows at a glance.
#[derive(Default)]
pub struct Glance {
    /// The libraries and modules that it defines.
    libraries: Vec<String>,
    /// The libraries that its headers import.
    imports: Vec<String>,
    /// Whether it says where its names come from.
    has_header: bool,
    /// The dialect of those libraries.
    system: Option<DialectId>,
    loads: bool,
    defined: Vec<String>,
    /// The last parts of the file names in its strings.
    mentions: Vec<String>,
}

/// The dialect that the forms of a file show, or else that whose kind of library they start with.
fn written_for(syntax: &Syntax, forms: &[Node]) -> Option<&'static dyn Dialect> {
    let keyword = forms.iter().find_map(|&form| syntax.head_name(form));
    let starts = |dialect: &&dyn Dialect| keyword.is_some() && dialect.library_keyword() == keyword;
    dialect::all()
        .find(|dialect| dialect.recognises(syntax, forms))
        .or_else(|| dialect::reports().into_iter().find(starts))
}

/// The libraries that an `import` form names, or the header of a library or a module.
fn imports(syntax: &Syntax, form: Node) -> Vec<Name> {
    if let Some((dialect, _)) = dialect::module_at(syntax, form) {
        let library = |clause: ModuleClause| {
            if let ModuleClause::Import(import) = clause { import.library } else { None }
        };
        return dialect.module(syntax, form, &[]).clauses.into_iter().filter_map(library).collect();
    }
    let clauses = if dialect::library_name(syntax, form).is_some() {
        syntax.elements(form).collect()
    } else {
        vec![form]
    };
    let sets = clauses
        .into_iter()
        .filter(|&clause| syntax.head_name(clause) == Some("import"))
        .flat_map(|clause| syntax.elements(clause).skip(1));
    let inner = |&set: &Node| import_operator(syntax, set).map(|(_, inner)| inner);
    sets.filter_map(|set| Name::of(syntax, std::iter::successors(Some(set), inner).last()?))
        .collect()
}

impl Glance {
    pub fn at(text: &str) -> Glance {
        let mut syntax = Syntax::default();
        let file = syntax.sources.add("", text.into());
        let forms = if text.len() > limits::FILE_SIZE {
            Vec::new()
        } else {
            reader::read(&mut syntax, &file, Lexis::default()).forms
        };
        let libraries =
            forms.iter().filter_map(|&form| Some(dialect::library_name(&syntax, form)?.key()));
        let configured = forms.iter().filter_map(|&form| modules::defined_name(&syntax, form));
        let libraries: Vec<String> = libraries.chain(configured.map(str::to_owned)).collect();
        let strings = syntax
            .since(0)
            .filter_map(|node| syntax.string(node))
            .filter(|text| !text.contains(char::is_whitespace));
        Glance {
            has_header: !libraries.is_empty()
                || forms.iter().any(|&form| syntax.head_name(form) == Some("import")),
            libraries,
            imports: forms
                .iter()
                .flat_map(|&form| imports(&syntax, form))
                .map(|name| name.key())
                .collect(),
            system: written_for(&syntax, &forms).map(dialect::id),
            loads: binds_at_run_time(&syntax, &forms),
            defined: forms
                .iter()
                .filter_map(|&form| defined(&syntax, form))
                .map(str::to_owned)
                .collect(),
            mentions: strings
                .filter_map(|text| text.rsplit('/').next())
                .filter(|name| name.contains('.'))
                .map(str::to_owned)
                .collect(),
        }
    }
}

/// What is known of the files that are checked together.
#[derive(Debug, Default)]
pub struct Folder {
    /// The file that defines each library.
    pub libraries: FxHashMap<String, PathBuf>,
    /// What the files with no header define, by the folder that they are in.
    defined: FxHashMap<PathBuf, FxHashSet<String>>,
    /// The folders in which some file with no header loads others.
    loading: FxHashSet<PathBuf>,
    /// The folders that hold a library or a module, and the system that it is for.
    hosts: FxHashMap<PathBuf, DialectId>,
    mentioned: FxHashSet<String>,
    /// For each file, in the order in which they were given, the libraries that it imports.
    imports: Vec<(PathBuf, Vec<String>)>,
}

fn folder_of(file: &str) -> &Path {
    Path::new(file).parent().unwrap_or(Path::new(""))
}

impl Folder {
    pub fn of<'a>(files: impl Iterator<Item = (&'a str, Glance)>) -> Arc<Folder> {
        let mut all = Folder::default();
        for (file, glance) in files {
            let folder = folder_of(file).to_owned();
            all.imports.push((file.into(), glance.imports));
            all.mentioned.extend(
                glance.mentions.into_iter().filter(|name| !Path::new(file).ends_with(name)),
            );
            if !glance.libraries.is_empty() {
                let system = glance.system.unwrap_or(dialect::id(dialect::default()));
                let host = all.hosts.entry(folder.clone()).or_insert(system);
                *host = system.min(*host);
            }
            // `x.system.sls` is for one system, and is found by its path when that is asked for.
            for library in glance
                .libraries
                .into_iter()
                .filter(|_| Path::new(file).with_extension("").extension().is_none())
            {
                all.libraries.entry(library).or_insert_with(|| file.into());
            }
            if !glance.has_header {
                all.loading.extend(glance.loads.then(|| folder.clone()));
                all.defined.entry(folder).or_default().extend(glance.defined);
            }
        }
        Arc::new(all)
    }

    /// The dialect of the libraries at or above a file. Of several, it is the one that reads the others.
    pub fn host(&self, file: &str) -> Option<&'static dyn Dialect> {
        folder_of(file)
            .ancestors()
            .filter_map(|folder| self.hosts.get(folder).copied())
            .min()
            .map(dialect::numbered)
    }

    /// The numbers of the files, each after those that it imports, so far as there is no cycle.
    pub fn in_import_order(&self) -> Vec<usize> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = self.imports.iter().map(|_| graph.add_node(())).collect();
        let by_file: FxHashMap<&Path, _> =
            self.imports.iter().map(|(file, _)| file.as_path()).zip(&nodes).collect();
        for ((_, imports), &importer) in self.imports.iter().zip(&nodes) {
            for &&imported in
                imports.iter().filter_map(|name| by_file.get(self.libraries.get(name)?.as_path()))
            {
                graph.add_edge(importer, imported, ());
            }
        }
        kosaraju_scc(&graph).into_iter().flatten().map(|node| node.index()).collect()
    }

    /// Why a file with no header is only a piece of some program, if it is.
    fn why_a_piece(&self, file: &str) -> Option<&'static str> {
        if Path::new(file)
            .file_name()
            .is_some_and(|name| self.mentioned.contains(&*name.to_string_lossy()))
        {
            Some("another file names it")
        } else if self.loading.contains(folder_of(file)) {
            Some("files beside it load one another")
        } else {
            self.host(file).map(|_| "it lies among libraries, and imports nothing")
        }
    }
}

impl Loader {
    /// Stops reporting free names in code that binds names while it runs.
    pub(super) fn open_if_dynamic(
        &self,
        cx: &Context,
        forms: &[Node],
        env: &Env,
        is_open: &mut bool,
    ) {
        if binds_at_run_time(&cx.store.syntax, forms) {
            env.imports().open();
            *is_open = true;
        }
    }

    /// Lets a file with no header see what its neighbours may give it. Tells why it is not checked
    /// for free names, if it is not.
    pub(super) fn admit_neighbours(
        &self,
        cx: &mut Context,
        file: &str,
        forms: &[Node],
        env: &Env,
    ) -> Option<&'static str> {
        let folder = &self.settings.folder;
        let why = folder.why_a_piece(file).or_else(|| {
            binds_at_run_time(&cx.store.syntax, forms).then_some("it loads code as it runs")
        });
        if why.is_some() {
            env.imports().open();
        }
        let neighbours = folder
            .defined
            .get(folder_of(file))
            .into_iter()
            .flatten()
            .filter_map(|name| cx.store.syntax.names.find(name));
        let mut unknown: Vec<_> =
            neighbours.filter(|&name| env.get(name.into()).is_none()).collect();
        // Before R7RS these two names meant something else in each system.
        if why.is_some() && self.host().is_none() {
            unknown.extend(
                ["define-record-type", "syntax-error"]
                    .map(|name| cx.store.syntax.names.intern(name)),
            );
        }
        for name in unknown {
            let binding = cx.store.scopes.add(name.into(), Span::NONE, Denotation::Unknown);
            env.imports().insert(&mut cx.store.syntax, name.into(), binding);
        }
        why
    }
}
