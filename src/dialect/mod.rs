//! What differs between the reports and the systems: names, forms, and how libraries are written.
//!
//! Each dialect is a folder that implements [`Dialect`], and an entry in `ALL`. It turns its own
//! notation into the plain values of `module`, and `project` acts on those.

mod chez;
mod chibi;
pub mod foreign;
mod guile;
mod looks;
mod module;
mod r6rs;
mod r7rs;
mod run_time;
mod signs;
#[cfg(test)]
mod tests;

pub(crate) use looks::{defined, names_defined};
pub(crate) use module::{Declaration, Filter, Import, Module, ModuleClause, Name};
pub(crate) use run_time::{RunTime, loaded_file, loads_unnamed, may_add_to_a_module};
pub(crate) use signs::{
    BY_FORM, Language, Sign, Signs, is_of_a_system, is_telling, mark_of, system_shown,
};

use crate::forms::{Store, sections};
use crate::hygiene::{DialectId, Env};
use crate::program::Context;
use crate::syntax::{Lexis, Node, Notation, Span, Symbol, Syntax};

/// A system comes before the reports whose libraries it can read too. The last is the default.
static ALL: [&dyn Dialect; COUNT] =
    [&guile::Guile, &chez::Chez, &chibi::Chibi, &r6rs::R6rs, &r7rs::R7rs];
pub const COUNT: usize = 5;

pub trait Dialect: Sync {
    /// Its feature for `cond-expand`, and its mark in a file name such as `x.guile.sls`.
    fn name(&self) -> &'static str;

    /// Its built-in libraries, each with its names. A `'` marks a keyword that has no signature.
    fn table(&self) -> &'static str;

    /// What gives its files away.
    fn signs(&self) -> &'static Signs;

    /// Where the libraries that come with it lie.
    fn installation(&self) -> Option<Installation> {
        None
    }

    /// How its data is written.
    fn notation(&self) -> Notation;

    /// How its text is read.
    fn lexis(&self) -> Lexis {
        Lexis::default()
    }

    fn habits(&self) -> Habits {
        Habits::default()
    }

    /// The lists of the names of one of its libraries. There are none if it has no such library.
    fn library(&self, name: &str) -> Vec<&'static str> {
        sections(self.table()).filter(|(own, _)| *own == name).map(|(_, names)| names).collect()
    }

    /// Another dialect whose keywords it shares.
    fn shares_forms_with(&self) -> Option<&'static dyn Dialect> {
        None
    }

    /// Adds the keywords that differ from those of R7RS to a frame.
    fn install(&self, _store: &mut Store, _frame: &Env) {}

    /// Whether the forms of a file show that they are written for it, and for no other.
    fn recognises(&self, _syntax: &Syntax, _forms: &[Node]) -> bool {
        false
    }

    /// What a script binds with no definition.
    fn assigned(&self, _syntax: &Syntax, _forms: &[Node]) -> Assigned {
        Assigned::default()
    }

    /// The keyword with which it defines a library.
    fn library_keyword(&self) -> Option<&'static str> {
        None
    }

    /// What a declaration of `define-library` does that R7RS lacks.
    fn declaration(&self, _keyword: &str) -> Option<Declaration> {
        None
    }

    /// Libraries that a check takes from this table, and not from the system's files.
    fn stand_ins(&self) -> &'static str {
        ""
    }

    /// Changes a lexis as some form of a program asks its reader to.
    fn adjust_lexis(&self, _syntax: &Syntax, _form: Node, _lexis: &mut Lexis) {}

    /// The character that a form gives a meaning after `#`.
    fn hash_extension(&self, _syntax: &Syntax, _form: Node) -> Option<char> {
        None
    }

    /// Whether it has a feature, given a test of whether a library is loaded.
    fn has_feature(&self, _feature: &str, _is_loaded: &dyn Fn(&str) -> bool) -> bool {
        false
    }

    /// The name of the module that a form begins. The forms up to the next such one are its body.
    fn module_name(&self, _syntax: &Syntax, _form: Node) -> Option<Name> {
        None
    }

    /// What the header of such a module says.
    fn module(&self, _syntax: &Syntax, _header: Node, _body: &[Node]) -> Module {
        Module::default()
    }

    /// What a form asks for whose keyword it has installed as `Directive::Use`.
    fn imports(&self, _syntax: &Syntax, _form: Node) -> Vec<Import> {
        Vec::new()
    }

    /// What stands in for a form whose keyword it has installed as `Directive::Rewrite`.
    fn rewrite(&self, _cx: &mut Context, _form: Node, _frame: &Env, _env: &Env) -> Option<Node> {
        None
    }

    /// The form that imports some names of each of some libraries. With no names, it imports all.
    fn header(&self, syntax: &mut Syntax, imports: &[(Node, Vec<Node>)]) -> Node {
        let mut header = vec![syntax.id("import", Span::NONE)];
        for (library, names) in imports {
            let set = [&[syntax.id("only", Span::NONE), *library], &names[..]].concat();
            header.push(if names.is_empty() { *library } else { syntax.list(&set, Span::NONE) });
        }
        syntax.list(&header, Span::NONE)
    }
}

/// The top-level variables that a script makes as it runs.
#[derive(Default)]
pub struct Assigned {
    pub names: Vec<Symbol>,
    /// The variables that it reaches by a quoted name.
    pub quoted: Vec<Symbol>,
    /// Whether it may make any others.
    pub is_open: bool,
}

/// Where a system keeps libraries.
#[derive(Clone, Copy)]
pub struct Installation {
    /// The environment variable that lists folders.
    pub variable: &'static str,
    /// The usual ones, below a prefix such as `/usr`.
    pub folders: &'static [&'static str],
}

/// How a dialect finds names and libraries, where that departs from the reports.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    /// The library that every module and script has without asking.
    pub base_library: Option<&'static str>,
    /// Whether any program may be run at its prompt, where imports only add to that library.
    pub has_prompt: bool,
    /// Whether libraries may import one another.
    pub allows_cycles: bool,
    /// Whether it has files for the standard libraries, which may export more than the reports say.
    pub has_standard_files: bool,
    /// Whether its `(scheme ..)` libraries are just those of R7RS. Its other ones are not portable.
    pub is_native_r7rs: bool,
    /// Whether its standard forms take shapes that the reports forbid, and its builds differ in their names.
    pub is_lenient: bool,
    /// Whether a template's free name is also looked for where its macro is used.
    pub finds_names_at_use: bool,
    /// The keywords that its libraries are known to replace by wider ones.
    pub replaceable: &'static [&'static str],
    /// The forms whose clauses are bodies in its later versions, and so may hold definitions.
    pub later_bodies: &'static [&'static str],
    /// What the source of a program that embeds it has in its text.
    pub host_marks: &'static [&'static str],
    /// A library of its own from which an expansion must import everything.
    pub imported_whole: Option<&'static str>,
}

pub fn all() -> impl DoubleEndedIterator<Item = &'static dyn Dialect> {
    ALL.into_iter()
}

/// The dialect of a program that shows no other.
pub fn default() -> &'static dyn Dialect {
    &r7rs::R7rs
}

/// The reports, whose libraries any expansion may import.
pub fn reports() -> [&'static dyn Dialect; 2] {
    [&r7rs::R7rs, &r6rs::R6rs]
}

pub fn named(name: &str) -> Option<&'static dyn Dialect> {
    all().find(|dialect| dialect.name() == name)
}

pub fn numbered(id: DialectId) -> &'static dyn Dialect {
    ALL[usize::from(id.0)]
}

pub fn id(dialect: &dyn Dialect) -> DialectId {
    DialectId(all().take_while(|other| other.name() != dialect.name()).count() as u8)
}

/// The library that a script sees without asking.
pub fn script_library(dialect: &dyn Dialect) -> Option<&'static str> {
    dialect.habits().base_library.or((dialect.name() == r6rs::R6rs.name()).then_some("rnrs"))
}

/// The dialect that has a library, and the lists of its names.
pub fn with_library(name: &str) -> Option<(&'static dyn Dialect, Vec<&'static str>)> {
    all().rev().map(|dialect| (dialect, dialect.library(name))).find(|(_, lists)| !lists.is_empty())
}

/// The dialect in which a form begins a module, and the name of that.
pub fn module_at(syntax: &Syntax, form: Node) -> Option<(&'static dyn Dialect, Name)> {
    all().find_map(|dialect| Some((dialect, dialect.module_name(syntax, form)?)))
}

/// The name of the library or the module that a form defines.
pub fn library_name(syntax: &Syntax, form: Node) -> Option<Name> {
    let keyword = syntax.head_name(form)?;
    all().find(|dialect| dialect.library_keyword() == Some(keyword))?;
    Name::of(syntax, syntax.elements(form).nth(1)?)
}

/// Each name that the libraries of a dialect export, with its library.
pub fn exports(
    dialect: &dyn Dialect,
) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let base = dialect.habits().base_library;
    let shared =
        dialect.shares_forms_with().zip(base).into_iter().flat_map(|(report, base)| {
            sections(report.table()).map(move |(_, names)| (base, names))
        });
    sections(dialect.table()).chain(shared).flat_map(|(library, names)| {
        names.split_ascii_whitespace().map(move |name| (library, name.trim_start_matches('\'')))
    })
}
