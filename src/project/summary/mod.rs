//! What an importer needs of a library, in terms that belong to no session.
//!
//! In a run over many files, a library is read and its macros are proved once, by `table`. `freeze`
//! turns that reading into a [`Summary`], which is immutable, and `thaw` copies into an importer's
//! store as much of it as the importer can reach. So a library costs its importers nothing for the
//! libraries behind it, unless its macros name theirs.
//!
//! A summary changes no answer. A library that could look different to different importers gets
//! none, and is read from its files by each. [`Summaries::check`] reads a program again without
//! summaries if they may have shown.

mod digests;
mod footprint;
mod freeze;
mod import;
mod renew;
mod session;
mod table;
mod thaw;

pub(crate) use footprint::Footprint;
pub(super) use import::Sharing;
pub(crate) use table::Summaries;

use super::built_in::BuiltIn;
use crate::hygiene::Denotation;
use crate::kernel::Standing;
use crate::syntax::{Mark, Value};
use digests::Digests;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Default)]
struct Summary {
    /// Its number in the table, and the name of its library.
    number: u32,
    name: String,
    key: table::Key,
    /// Set if it is made for a run that may be repeated.
    digests: Option<Digests>,
    exports: Vec<(Arc<str>, BindingRef)>,
    is_open: bool,
    /// The summaries that it imports.
    imports: Vec<u32>,
    /// What reading it, with all that it imports, has done or has assumed.
    built_in: Vec<BuiltIn>,
    roots: Vec<PathBuf>,
    absent: Absent,
    runs_transformers: bool,
    approximation: Option<&'static str>,
    remote_variables: Vec<Vec<String>>,
    files: Vec<FileSummary>,
    /// Each datum comes after its parts, and each alias after its parent.
    data: Vec<(Datum, Option<Place>)>,
    names: Vec<Name>,
    constants: Vec<Value>,
    aliases: Vec<Alias>,
    frames: Vec<Frame>,
    bindings: Vec<Binding>,
    macros: Vec<Macro>,
    /// Its top-level forms, for the transformers that call its procedures.
    top_forms: Vec<(u32, FrameRef, Option<BindingRef>)>,
}

/// Libraries whose absence a reading has relied on.
#[derive(Clone, Default)]
struct Absent {
    /// Those that were not found, each by the parts of its name.
    missing: BTreeSet<Vec<String>>,
    /// Those that would have added a feature, had they been loaded.
    unloaded: BTreeSet<String>,
}

/// An entry of one of the lists of a summary.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Id {
    summary: u32,
    index: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Name {
    Symbol(Arc<str>),
    Alias(Id),
}

#[derive(Clone)]
enum BindingRef {
    /// What a built-in frame has under a name. One that is made on demand has this denotation.
    BuiltIn(BuiltIn, Arc<str>, Denotation),
    Of(Id),
}

#[derive(Clone, Copy)]
enum FrameRef {
    BuiltIn(BuiltIn),
    Of(Id),
}

/// A stretch of one of the files of a summary.
#[derive(Clone, Copy)]
struct Place {
    file: u32,
    start: u32,
    end: u32,
}

struct FileSummary {
    name: String,
    text: Arc<str>,
    /// Where its declarations stand, and the offset at which each applies.
    declarations: Vec<(Vec<Place>, bool)>,
    sites: Vec<Option<u32>>,
}

enum Datum {
    Nil,
    Pair(u32, u32),
    Vector(u32),
    Name(u32),
    Constant(u32),
}

struct Alias {
    /// It only tells which aliases one step has made.
    mark: Mark,
    parent: Name,
    origin: FrameRef,
}

struct Frame {
    parent: Option<FrameRef>,
    is_top: bool,
    is_open: bool,
    names: FxHashMap<Name, BindingRef>,
    /// Its other names, which are most of them.
    libraries: Vec<Imported>,
}

/// The exports of a built-in library, but for a few.
struct Imported {
    library: String,
    but: Vec<Arc<str>>,
}

struct Binding {
    name: Name,
    place: Option<Place>,
    denotation: Denoted,
    is_at_top: bool,
}

enum Denoted {
    Macro(Id),
    Other(Denotation),
}

#[derive(PartialEq)]
enum Kind {
    Rules,
    Broken,
    /// A procedure that has been lowered, which its importers do again.
    Lowered {
        has_helpers: bool,
    },
    /// With the reason why it has no rules.
    Procedure(Option<String>),
}

struct Macro {
    name: Name,
    place: Option<Place>,
    spec: u32,
    kind: Kind,
    /// The key and the default of a syntax parameter.
    parameter: Option<(Name, Id)>,
    home: FrameRef,
    is_declared: bool,
    is_settled: bool,
    standing: Option<Standing<Id, BindingRef>>,
}
