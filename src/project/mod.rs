//! Programs and libraries: where a file's names come from.
//!
//! A [`Session`] reads one program, with all that it imports and includes. Sessions share only
//! the [`Summaries`] of libraries, so files can be checked side by side.

mod built_in;
mod callees;
mod certainty;
mod clauses;
mod define;
mod definitions;
mod disk;
mod features;
mod files;
mod folder;
mod glance;
mod import;
mod language;
pub(crate) mod layout;
mod link;
mod lint;
mod local_imports;
mod module;
mod modules;
mod program;
mod review;
mod scripts;
mod search;
mod session;
mod start;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod unseen;

pub(crate) use disk::Disk;
pub(crate) use files::read_text;
pub(crate) use folder::Folder;
pub(crate) use glance::Glance;
pub(crate) use language::Guess;
pub(crate) use session::Session;
pub(crate) use summary::{Footprint, Summaries};
pub(crate) use survey::{context_of, root_of, survey};

use crate::dialect;
use crate::eval::Sandbox;
use crate::forms::{Unit, Walked};
use crate::hygiene::{BindingId, DialectId, Directive, Env, MacroId};
use crate::program::{Context, Libraries, TransformerError, Transformers, Wanted};
use crate::syntax::{Node, Span, Symbol};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// What the user says about where and how to read programs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub library_paths: Vec<PathBuf>,
    /// The name and text of each signature file that applies to every source.
    pub signatures: Vec<(String, Arc<str>)>,
    pub features: Vec<String>,
    /// The program of a configuration that is wanted.
    pub program: Option<String>,
    /// The dialect that the user has named.
    pub dialect: Option<DialectId>,
    /// The names that a host program defines. A `*` ends a prefix.
    pub provided: Vec<String>,
    pub layout: Arc<layout::Layout>,
    pub folder: Arc<Folder>,
    /// Text to use in place of what some files hold.
    pub overrides: FxHashMap<PathBuf, Arc<str>>,
}

impl Settings {
    fn text_of(&self, disk: &Disk, real: &Path) -> Option<Arc<str>> {
        self.overrides.get(real).cloned().or_else(|| disk.text(real))
    }

    /// Whether the two differ at most in the texts of files.
    fn is_like(&self, other: &Settings) -> bool {
        let Settings {
            library_paths,
            signatures,
            features,
            program,
            dialect,
            provided,
            layout,
            folder,
            overrides: _,
        } = self;
        (library_paths, signatures, features)
            == (&other.library_paths, &other.signatures, &other.features)
            && (program, dialect, provided) == (&other.program, &other.dialect, &other.provided)
            && layout.is_like(&other.layout)
            && (Arc::ptr_eq(folder, &other.folder) || folder.is_like(&other.folder))
    }
}

/// What importing a library, or part of one, brings.
#[derive(Clone, Default)]
pub struct Exports {
    pub names: Vec<(Symbol, BindingId)>,
    /// Whether there may be more names than these.
    pub is_open: bool,
}

#[derive(Default)]
struct State {
    /// By name. `None` while it is being loaded.
    libraries: FxHashMap<String, Option<Rc<Exports>>>,
    units: FxHashMap<Arc<Path>, Rc<Unit>>,
    /// For each included file, the file that includes it.
    includers: FxHashMap<u32, u32>,
    /// The files that are checked, as opposed to imported.
    own: Vec<Rc<Unit>>,
    /// How many imports deep the walk is.
    importing: usize,
    /// A library that was imported while it was still being read.
    cycle: Option<String>,
    /// Folders that the names of the libraries read so far point to.
    roots: Vec<PathBuf>,
    shared_signatures: Vec<Span>,
    built_in: FxHashMap<built_in::BuiltIn, Env>,
    /// What `export` has named so far in each module that is being read, innermost last.
    module_exports: Vec<Vec<(Node, Node)>>,
    /// The system that the checked file is written for, if it shows that.
    system: Option<String>,
    choice: language::Choice,
    guess: Guess,
    /// The top level of each module that has been read, for the files that open it again.
    module_tops: FxHashMap<String, Env>,
    /// Whether the checked program sees only what it imports.
    is_sealed: bool,
    /// Whether it has no library header, and no `import`.
    is_script: bool,
    /// What it imports within its bodies. In a module, that holds for all the rest too.
    late_imports: Vec<Env>,
    /// Whether it has taken in a file that it loads.
    has_loaded: bool,
    /// Whether some of its imports, or of the program that it is a piece of, were not read.
    has_unread_imports: bool,
    /// Whether it imports a library that is neither its project's nor its system's.
    has_outside_imports: bool,
    /// The clauses of its `cond-expand` forms that the system in use may take, and that were not taken.
    other_clauses: Vec<Node>,
    clauses: clauses::Clauses,
    linked: link::Linked,
}

struct Loader {
    settings: Arc<Settings>,
    sandbox: Sandbox,
    /// Set if libraries may be imported by their summaries.
    sharing: Option<summary::Sharing>,
    disk: Arc<Disk>,
    /// Shared by the sessions that are tried for one file.
    footprint: Rc<RefCell<Footprint>>,
    installed: RefCell<start::Installed>,
    state: RefCell<State>,
    modules: RefCell<modules::Modules>,
}

impl Libraries for Loader {
    fn directive(
        &self,
        cx: &mut Context,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        match directive {
            Directive::Include { fold_case } => return self.include(cx, form, fold_case, env),
            Directive::CondExpand => return self.cond_expand(cx, form, env).map(Some),
            Directive::Rewrite(id) => {
                let frame = self.forms_of(cx, dialect::numbered(id));
                return Ok(dialect::numbered(id)
                    .rewrite(cx, form, &frame, env)
                    .map(|form| vec![form]));
            }
            Directive::ForSyntax => return Ok(None),
            Directive::Remote => return Ok(self.is_remote_variable(cx, form).then(Vec::new)),
            Directive::Import => self.import(cx, form, env)?,
            Directive::ImportSet => return self.import_locally(cx, form, env),
            Directive::Library => self.define_library(cx, form)?,
            Directive::Export => self.export(cx, form),
            Directive::Use(id) => {
                for import in dialect::numbered(id).imports(&cx.store.syntax, form) {
                    self.import_by(cx, import, env)?;
                }
            }
        }
        Ok(Some(Vec::new()))
    }

    fn make_module(&self, cx: &mut Context, form: Node, env: &Env) -> Walked<Node> {
        self.first_class_module(cx, form, env)
    }

    fn supply(&self, cx: &mut Context, wanted: Wanted) {
        self.sharing.iter().for_each(|sharing| sharing.supply(cx, self, wanted));
    }

    fn is_summarized(&self, span: Span) -> bool {
        self.sharing.as_ref().is_some_and(|sharing| sharing.is_summarized(span))
    }
}

impl Transformers for Loader {
    fn transform(
        &self,
        cx: &mut Context,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, TransformerError> {
        let result = self.sandbox.transform(cx, id, form, env);
        self.sharing.iter().for_each(|sharing| sharing.note_transformer(cx, &self.sandbox));
        result
    }

    /// No summary holds what it defines.
    fn define(&self, cx: &mut Context, form: Node, env: &Env) -> bool {
        !self.sharing.as_ref().is_some_and(|sharing| sharing.refuse(cx))
            && self.sandbox.define(cx, form, env)
    }
}
