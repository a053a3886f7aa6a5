//! What one file shows at a glance, before any name is resolved.

use super::import::{import_operator, imports_base};
use super::modules;
use crate::dialect::{self, Language, ModuleClause, Name, RunTime, Sign};
use crate::syntax::{File, Lexis, Node, Syntax, limits, reader};
use std::sync::Arc;

#[derive(Default)]
pub struct Glance {
    /// The libraries and modules that it defines.
    pub libraries: Vec<String>,
    /// The libraries that its headers import.
    pub imports: Vec<String>,
    /// The built-in library that it will import first.
    pub start: Option<String>,
    /// Whether it says where its names come from.
    pub has_header: bool,
    pub language: Option<Language>,
    /// Whether it is a script that binds names as it runs, in a way that cannot be followed.
    pub loads: bool,
    /// Whether it loads files whose names it works out.
    pub loads_unnamed: bool,
    /// Its strings that may name a file.
    pub mentions: Vec<String>,
    /// What it does to the reader.
    pub extensions: Vec<char>,
    pub lexis: Lexis,
}

/// The libraries that an `import` form names, or the header of a library or a module.
pub fn imports(syntax: &Syntax, form: Node) -> Vec<Name> {
    if let Some((dialect, _)) = dialect::module_at(syntax, form) {
        let library = |clause: ModuleClause| {
            if let ModuleClause::Import(import) = clause { import.library } else { None }
        };
        return dialect.module(syntax, form, &[]).clauses.into_iter().filter_map(library).collect();
    }
    if syntax.head_name(form) == Some("use-modules") {
        let all = dialect::all().flat_map(|dialect| dialect.imports(syntax, form));
        return all.filter_map(|import| import.library).collect();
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

/// The language that a file shows by itself: a system, or else the report whose header it has.
pub fn language_shown(syntax: &Syntax, file: &File, text: &reader::Text) -> Option<Sign> {
    // A file in another language may have so many errors that the reader gives up.
    if let Some(first) = text.errors.first().filter(|_| text.forms.is_empty()) {
        let start = file.text.floor_char_boundary(file.range(first.span).start);
        let mut syntax = Syntax::default();
        let start = syntax.sources.add(&file.name, file.text[..start].into());
        let forms = reader::read(&mut syntax, &start, Lexis::default()).forms;
        return language_of(&syntax, file, &forms);
    }
    language_of(syntax, file, &text.forms)
}

fn language_of(syntax: &Syntax, file: &File, forms: &[Node]) -> Option<Sign> {
    // Gauche's modules have the same keyword as those of a configuration.
    if modules::is_configuration(syntax, forms) {
        return Some(Sign {
            language: Language::of(dialect::default()),
            why: "it is a configuration of modules",
        });
    }
    let headers = forms.iter().copied().filter(|&form| {
        matches!(syntax.head_name(form), Some("import" | "library" | "define-library"))
    });
    let headers: Vec<Node> = headers.collect();
    let imports: Vec<Name> = headers.iter().flat_map(|&form| imports(syntax, form)).collect();
    dialect::system_shown(syntax, file, forms, &imports).or_else(|| {
        let keywords = headers.iter().filter_map(|&form| syntax.head_name(form));
        let by_keyword = { keywords }.find_map(|keyword| {
            dialect::reports().into_iter().find(|report| report.library_keyword() == Some(keyword))
        });
        let by_import = || {
            let own = imports.iter().filter_map(|name| dialect::with_library(&name.key()));
            { own }.next().map(|(report, _)| report).filter(|_| imports_base(syntax, &headers))
        };
        Some(Sign {
            language: Language::of(by_keyword.or_else(by_import)?),
            why: "its header says so",
        })
    })
}

/// Reads a text by itself.
pub fn read_apart(name: &str, text: &str) -> (Syntax, Arc<File>, reader::Text) {
    let mut syntax = Syntax::default();
    let file =
        syntax.sources.add(name, if text.len() > limits::FILE_SIZE { "" } else { text }.into());
    let text = reader::read(&mut syntax, &file, Lexis::default());
    (syntax, file, text)
}

impl Glance {
    pub fn at(name: &str, text: &str) -> Glance {
        if !dialect::is_telling(text) {
            return Glance::default();
        }
        let (syntax, file, text) = read_apart(name, text);
        let (syntax, forms) = (&syntax, &text.forms);
        let libraries =
            forms.iter().filter_map(|&form| Some(dialect::library_name(syntax, form)?.key()));
        let configured = forms.iter().filter_map(|&form| modules::defined_name(syntax, form));
        let libraries: Vec<String> = libraries.chain(configured.map(str::to_owned)).collect();
        let has_header = !libraries.is_empty()
            || forms.iter().any(|&form| syntax.head_name(form) == Some("import"));
        let calls = RunTime::of(syntax, forms).calls;
        let mut glance = Glance {
            has_header,
            libraries,
            imports: forms
                .iter()
                .flat_map(|&form| imports(syntax, form))
                .map(|name| name.key())
                .collect(),
            language: language_shown(syntax, &file, &text).map(|sign| sign.language),
            loads: calls
                .iter()
                .any(|&call| !has_header && dialect::loaded_file(syntax, call).is_none()),
            loads_unnamed: calls.iter().any(|&call| dialect::loads_unnamed(syntax, call)),
            ..Glance::default()
        };
        let module = forms.first().and_then(|&form| dialect::module_at(syntax, form));
        let base = module.and_then(|(dialect, _)| dialect.habits().base_library);
        let built_in = || glance.imports.iter().find(|name| dialect::with_library(name).is_some());
        glance.start = base.map(str::to_owned).or_else(|| built_in().cloned());
        let changes_reader = file.text.contains("(read-");
        for node in syntax.since(0) {
            glance.mentions.extend(mention(syntax, node));
            for dialect in dialect::all().filter(|_| changes_reader) {
                glance.extensions.extend(dialect.hash_extension(syntax, node));
                dialect.adjust_lexis(syntax, node, &mut glance.lexis);
            }
        }
        glance
    }
}

/// The file that a string names. The operand of `include` or `load` may leave out the suffix.
fn mention(syntax: &Syntax, node: Node) -> Option<String> {
    let has_suffix = |text: &str| text.rsplit('/').next().is_some_and(|name| name.contains('.'));
    if let Some(text) = syntax.string(node) {
        return (has_suffix(text) && !text.contains(char::is_whitespace)).then(|| text.to_owned());
    }
    let operand =
        syntax.string(syntax.pair(syntax.pair(node)?.1)?.0).filter(|text| !has_suffix(text))?;
    let head = syntax.head_name(node)?;
    (head.contains("include") || head.contains("load")).then(|| format!("{operand}.scm"))
}
