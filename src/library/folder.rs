//! What the files of a folder tell about one another.
//!
//! A file with no library header may be a whole program, or a piece that others load or include.
//! Only its neighbours can show which, and so whether its free names are faults.

use super::import::Name;
use super::{Loader, guile, modules};
use crate::scope::{Denotation, Env, Resolver};
use crate::syntax::{Node, Span, Syntax, limits, reader};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Procedures that bind names while a program runs.
const BINDING_AT_RUN_TIME: [&str; 17] = [
    "load",
    "require",
    "require-if",
    "load-extension",
    "load-from-path",
    "primitive-load",
    "primitive-load-path",
    "load-compiled",
    "dynamic-call",
    "module-use!",
    "module-use-interfaces!",
    "module-define!",
    "module-add!",
    "define!",
    "set-current-module",
    "module-export-all!",
    "defined?",
];

/// What one file shows at a glance.
#[derive(Default)]
pub struct Glance {
    /// The libraries and modules that it defines.
    libraries: Vec<String>,
    /// Whether it says where its names come from.
    has_header: bool,
    system: &'static str,
    loads: bool,
    defined: Vec<String>,
    /// The last parts of the file names in its strings.
    mentions: Vec<String>,
}

/// The names in `(define name ..)` and its kin, in one top-level form.
fn defined(syntax: &Syntax, form: Node) -> Option<&str> {
    let mut name = syntax
        .elements(form)
        .nth(1)
        .filter(|_| syntax.head_name(form).is_some_and(|head| head.starts_with("def")))?;
    while let Some((inner, _)) = syntax.pair(name) {
        name = inner;
    }
    syntax.name(name)
}

fn binds_at_run_time(syntax: &Syntax, forms: &[Node]) -> bool {
    calls(syntax, forms, &BINDING_AT_RUN_TIME, |_| true)
}

/// Whether the forms load a part of Guile's own C library, which defines no macros, and nothing else.
pub fn loads_only_libguile(syntax: &Syntax, forms: &[Node]) -> bool {
    let is_libguile = |call: Node| {
        let name = syntax
            .elements(call)
            .nth(1)
            .and_then(|name| syntax.atoms(name).find_map(|atom| syntax.string(atom)));
        syntax.head_name(call) == Some("load-extension") && name == Some("libguile-")
    };
    calls(syntax, forms, &BINDING_AT_RUN_TIME, is_libguile)
        && !calls(syntax, forms, &BINDING_AT_RUN_TIME, |call| !is_libguile(call))
}

/// Whether some form starts with one of these names, which the forms do not define themselves.
fn calls(syntax: &Syntax, forms: &[Node], names: &[&str], counts: impl Fn(Node) -> bool) -> bool {
    let is_own = |name: &str| forms.iter().any(|&form| defined(syntax, form) == Some(name));
    let wanted: Vec<_> = names.iter().filter_map(|name| syntax.names.find(name)).collect();
    let (mut pending, mut seen) = (forms.to_vec(), FxHashSet::default());
    // The standard names are always interned, so first see whether the text has any of them.
    let text = forms
        .first()
        .and_then(|&form| syntax.sources.file_of(syntax.span(form)))
        .map_or("", |file| &file.text);
    if !wanted.iter().any(|&name| text.contains(syntax.names.text(name))) {
        return false;
    }
    while let Some(form) = pending.pop() {
        let head = syntax.pair(form).and_then(|(head, _)| syntax.symbol(head));
        if head.is_some_and(|head| {
            wanted.contains(&head)
                && counts(form)
                && seen.insert(head)
                && !is_own(syntax.names.text(head))
        }) {
            return true;
        }
        pending.extend(syntax.elements(form).filter(|&part| syntax.pair(part).is_some()));
    }
    false
}

pub fn is_guile(syntax: &Syntax, forms: &[Node]) -> bool {
    let is_marked = |&form: &Node| {
        matches!(
            syntax.head_name(form),
            Some("use-modules" | "define-syntax-rule" | "define*" | "define-public")
        ) || guile::module_name(syntax, form).is_some()
    };
    let is_own = |&form: &Node| {
        matches!(defined(syntax, form), Some("define-syntax-rule" | "define*" | "define-public"))
    };
    (forms.iter().any(is_marked) || calls(syntax, forms, &["define-syntax-rule"], |_| true))
        && !forms.iter().any(is_own)
}

impl Glance {
    pub fn at(text: &str) -> Glance {
        let mut syntax = Syntax::default();
        let file = syntax.sources.add("", text.into());
        let forms = if text.len() > limits::FILE_SIZE {
            Vec::new()
        } else {
            reader::read(&mut syntax, &file, false).forms
        };
        let is_library = |&&form: &&Node| {
            matches!(syntax.head_name(form), Some("define-library" | "library" | "define-module"))
        };
        let libraries = forms
            .iter()
            .filter(is_library)
            .filter_map(|&form| Some(Name::of(&syntax, syntax.elements(form).nth(1)?)?.key()));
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
            system: match forms.iter().find_map(|&form| syntax.head_name(form)) {
                _ if is_guile(&syntax, &forms) => "guile",
                Some("library") => "r6rs",
                _ => "r7rs",
            },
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
    hosts: FxHashMap<PathBuf, &'static str>,
    mentioned: FxHashSet<String>,
}

fn folder_of(file: &str) -> &Path {
    Path::new(file).parent().unwrap_or(Path::new(""))
}

impl Folder {
    pub fn of<'a>(files: impl Iterator<Item = (&'a str, Glance)>) -> Arc<Folder> {
        let mut all = Folder::default();
        for (file, glance) in files {
            let folder = folder_of(file).to_owned();
            all.mentioned.extend(
                glance.mentions.into_iter().filter(|name| !Path::new(file).ends_with(name)),
            );
            if !glance.libraries.is_empty() {
                let host = all.hosts.entry(folder.clone()).or_insert(glance.system);
                *host = glance.system.min(host);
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

    /// The system of the libraries at or above a file: Guile if any is, since it reads the others too.
    pub fn host(&self, file: &str) -> Option<&'static str> {
        folder_of(file).ancestors().filter_map(|folder| self.hosts.get(folder).copied()).min()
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
        resolver: &Resolver,
        forms: &[Node],
        env: &Env,
        is_open: &mut bool,
    ) {
        if binds_at_run_time(&resolver.syntax, forms) {
            env.imports().open();
            *is_open = true;
        }
    }

    /// Lets a file with no header see what its neighbours may give it. Tells why it is not checked
    /// for free names, if it is not.
    pub(super) fn admit_neighbours(
        &self,
        resolver: &mut Resolver,
        file: &str,
        forms: &[Node],
        env: &Env,
    ) -> Option<&'static str> {
        let folder = &self.settings.folder;
        let why = folder.why_a_piece(file).or_else(|| {
            binds_at_run_time(&resolver.syntax, forms).then_some("it loads code as it runs")
        });
        if why.is_some() {
            env.imports().open();
        }
        let neighbours = folder
            .defined
            .get(folder_of(file))
            .into_iter()
            .flatten()
            .filter_map(|name| resolver.syntax.names.find(name));
        let mut unknown: Vec<_> =
            neighbours.filter(|&name| env.get(name.into()).is_none()).collect();
        // Before R7RS these two names meant something else in each system.
        if why.is_some() && !self.is_for("guile") {
            unknown.extend(
                ["define-record-type", "syntax-error"]
                    .map(|name| resolver.syntax.names.intern(name)),
            );
        }
        for name in unknown {
            let binding = resolver.scopes.add(name.into(), Span::NONE, Denotation::Unknown);
            env.imports().insert(&mut resolver.syntax, name.into(), binding);
        }
        why
    }
}
