//! What a file shows of the language that it is written in, before any name is resolved.

use super::foreign::{self, Foreign};
use super::{Dialect, Name, all, id, numbered, reports};
use crate::hygiene::DialectId;
use crate::syntax::{File, Node, Syntax};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Language {
    Known(DialectId),
    Foreign(Foreign),
}

impl Language {
    pub fn of(dialect: &dyn Dialect) -> Language {
        Language::Known(id(dialect))
    }

    pub fn dialect(self) -> Option<&'static dyn Dialect> {
        if let Language::Known(id) = self { Some(numbered(id)) } else { None }
    }

    pub fn foreign(self) -> Option<Foreign> {
        if let Language::Foreign(foreign) = self { Some(foreign) } else { None }
    }

    /// Whether it is a report, which many systems read.
    pub fn is_portable(self) -> bool {
        reports().into_iter().any(|report| Language::of(report) == self)
    }

    /// Its name in a sentence.
    pub fn title(self) -> &'static str {
        self.signs().title
    }

    fn signs(self) -> &'static Signs {
        match self {
            Language::Known(id) => numbered(id).signs(),
            Language::Foreign(foreign) => foreign.signs(),
        }
    }

    /// Whether a script that uses a free name is likely to be written in it.
    pub fn is_told_by(self, name: &str) -> bool {
        has(self.signs().names, name)
    }

    fn all() -> impl Iterator<Item = Language> {
        all().map(Language::of).chain(foreign::all().map(Language::Foreign))
    }

    fn find(test: impl Fn(&Signs) -> bool) -> Option<Language> {
        Language::all().find(|language| test(language.signs()))
    }

    /// The one whose feature, or mark in a file name, this is.
    pub fn marked(mark: &str) -> Option<Language> {
        Language::find(|signs| has(signs.marks, mark))
    }

    /// The one that a suffix suggests.
    pub fn of_suffix(file: &str) -> Option<Language> {
        let suffix = Path::new(file).extension()?.to_str()?;
        Language::find(|signs| has(signs.suffixes, suffix))
    }
}

/// What gives a language away. Each list has commas between its entries, and `*` ends a prefix.
pub struct Signs {
    pub title: &'static str,
    /// Its features, and its marks in a file name such as `x.mark.sls`.
    pub marks: &'static str,
    pub suffixes: &'static str,
    /// The programs that a `#!` line may name.
    pub interpreters: &'static str,
    /// What a line of its files may start with.
    pub lines: &'static str,
    /// The libraries that no other system has.
    pub libraries: &'static str,
    /// Top-level forms, by their first words. `_` stands for any name, and `()` for any list.
    pub forms: &'static str,
    /// Free names that its scripts use.
    pub names: &'static str,
}

impl Signs {
    pub const NONE: Signs = Signs {
        title: "",
        marks: "",
        suffixes: "",
        interpreters: "",
        lines: "",
        libraries: "",
        forms: "",
        names: "",
    };
}

fn entries(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|entry| !entry.is_empty())
}

fn fits(entry: &str, word: &str) -> bool {
    entry == word || entry.strip_suffix('*').is_some_and(|prefix| word.starts_with(prefix))
}

fn has(list: &str, word: &str) -> bool {
    // An entry that fits starts as the word does, so only those are looked at.
    let Some(&first) = word.as_bytes().first() else { return false };
    let is_start = |&at: &usize| list[..at].trim_end().bytes().last().is_none_or(|own| own == b',');
    let mut starts = memchr::memchr_iter(first, list.as_bytes()).filter(is_start);
    starts.any(|at| entries(&list[at..]).next().is_some_and(|entry| fits(entry, word)))
}

/// A language, and what shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sign {
    pub language: Language,
    pub why: &'static str,
}

/// The mark in a file name such as `x.mark.sls`.
pub fn mark_of(file: &str) -> Option<&str> {
    let stem = Path::new(file).file_stem()?.to_str()?;
    let mark = Path::new(stem).extension()?.to_str()?;
    (file.ends_with(".sls") || Language::marked(mark).is_some()).then_some(mark)
}

pub const BY_FORM: &str = "it has a form of that system";

/// Only so many forms and lines of a file are looked at, since a header comes first.
const LEADING: usize = 40;

/// The system that a file is surely written for. `imports` are the libraries that it always imports.
pub fn system_shown(
    syntax: &Syntax,
    file: &File,
    forms: &[Node],
    imports: &[Name],
) -> Option<Sign> {
    let because = |why: &'static str| move |language: Language| Sign { language, why };
    let by_mark = || {
        let mark = mark_of(&file.name)?;
        Some(Language::marked(mark).unwrap_or(Language::Foreign(foreign::UNNAMED)))
    };
    let by_import = || {
        imports.iter().find_map(|name| Language::find(|signs| has(signs.libraries, &name.key())))
    };
    // A portable project keeps what one system needs in a file such as `compat-chicken.scm`.
    let by_name = || {
        let stem = Path::new(&file.name).file_stem()?.to_string_lossy().to_lowercase();
        let has_header = forms
            .iter()
            .any(|&form| matches!(syntax.head_name(form), Some("define-library" | "library")));
        let mut words = stem.split(['-', '_', '.']).filter(|_| !has_header && imports.is_empty());
        words.find_map(|word| Language::marked(word).filter(|own| own.foreign().is_some()))
    };
    let by_keyword = || all().find(|dialect| dialect.recognises(syntax, forms)).map(Language::of);
    by_mark()
        .map(because("its name has the mark of that system"))
        .or_else(|| by_first_lines(&file.text).map(because("its first lines say so")))
        .or_else(|| by_import().map(because("it imports a library of that system")))
        .or_else(|| by_forms(syntax, forms).map(because(BY_FORM)))
        .or_else(|| by_keyword().map(because(BY_FORM)))
        .or_else(|| by_name().map(because("its name has the name of that system")))
        .or_else(|| foreign::no_scheme(syntax, file, forms).map(because("it holds no code")))
}

fn by_first_lines(text: &str) -> Option<Language> {
    let lines = || text.lines().take(LEADING);
    // A script may start as a shell script, which then runs the system.
    let is_script = text.starts_with("#!/") || text.starts_with("#! ");
    let commands = lines().take(if is_script { 8 } else { 0 }).enumerate();
    let mut words = commands
        .filter(|(at, line)| *at == 0 || line.contains("exec "))
        .flat_map(|(_, line)| line.split(|c: char| !c.is_alphanumeric() && !"-.".contains(c)));
    let by_line = |line: &str| {
        Language::find(|signs| entries(signs.lines).any(|start| line.starts_with(start)))
    };
    let by_word = |word: &str| Language::find(|signs| has(signs.interpreters, word));
    words.find_map(|word| by_word(word).or_else(|| by_word(&word.to_lowercase()))).or_else(|| {
        lines()
            .enumerate()
            .filter(|(at, line)| line.starts_with('#') || *at == 0)
            .map(|(_, line)| line)
            .find_map(by_line)
    })
}

fn by_forms(syntax: &Syntax, forms: &[Node]) -> Option<Language> {
    let is_like = |form: Node, entry: &str| {
        let mut parts = syntax.elements(form);
        entry.split(' ').all(|word| {
            parts.next().is_some_and(|part| match word {
                "_" => syntax.name(part).is_some(),
                "()" => syntax.is_list(part),
                _ => {
                    syntax.name(part).or(syntax.head_name(part)).is_some_and(|own| fits(word, own))
                }
            })
        })
    };
    let with_parts = |&form: &Node| {
        let parts = syntax.elements(form).skip(3);
        std::iter::once(form).chain(parts.take(if syntax.head_name(form) == Some("module") {
            8
        } else {
            0
        }))
    };
    // After a header, a name may mean anything.
    let is_header = |&form: &Node| {
        let imports = syntax.elements(form).skip(1).all(|set| syntax.is_list(set));
        super::library_name(syntax, form).is_some()
            || (imports && matches!(syntax.head_name(form), Some("import" | "use-modules")))
    };
    let before = forms.iter().take(LEADING).take_while(|form| !is_header(form));
    let mut leading = before.flat_map(with_parts).filter_map(|form| {
        Some((form, syntax.head_name(form).filter(|head| !COMMON_HEADS.contains(head))?))
    });
    // A file may have a keyword or a procedure of its own by the same name.
    let is_own = |head: &str| forms.iter().any(|&form| super::defined(syntax, form) == Some(head));
    leading.find_map(|(form, head)| {
        Language::find(|signs| entries(signs.forms).any(|entry| is_like(form, entry)))
            .filter(|_| !is_own(head))
    })
}

const COMMON_HEADS: [&str; 3] = ["define", "define-syntax", "display"];

/// Whether a text may show its language, or a tie to other files. One that does not need not be read.
pub fn is_telling(text: &str) -> bool {
    const WORDS: [&str; 13] = [
        "#!",
        "#lang",
        "module",
        "library",
        "import",
        "load",
        "include",
        "(use",
        "(declare",
        "(require",
        "(read-",
        "(define-p",
        "(define-structure",
    ];
    WORDS.iter().any(|word| memchr::memmem::find(text.as_bytes(), word.as_bytes()).is_some())
}

/// Whether a library comes with a report or with some system.
pub fn is_of_a_system(library: &str) -> bool {
    super::with_library(library).is_some()
        || Language::find(|signs| has(signs.libraries, library)).is_some()
}
