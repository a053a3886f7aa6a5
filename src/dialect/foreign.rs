//! The languages that bindsig can name, and does not know.

use super::signs::{Language, Signs};
use crate::syntax::{File, Node, Syntax};

/// A place in `ALL`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Foreign(u8);

/// Data, a template or a query that has a suffix of Scheme's.
pub const NO_SCHEME: Foreign = Foreign(0);
pub const UNNAMED: Foreign = Foreign(1);

/// The systems whose own libraries use their primitives without importing them.
const IMPLICIT: [&str; 2] = ["Cyclone", "Gauche"];

/// The libraries of these systems that have all the names of a report's base library, and more.
const EXTENDED: [(&str, &str); 7] = [
    ("gambit", "scheme base"),
    ("gauche base", "scheme base"),
    ("ikarus", "rnrs"),
    ("ironscheme", "rnrs"),
    ("kawa base", "scheme base"),
    ("stklos", "scheme base"),
    ("vicare", "rnrs"),
];

static ALL: [Signs; 23] = [
    Signs { title: "no Scheme", lines: "<!DOCTYPE, <!doctype, <html, <%, <?xml", ..Signs::NONE },
    Signs { title: "a system that is not known", ..Signs::NONE },
    Signs {
        title: "Cyclone",
        marks: "cyclone",
        interpreters: "icyc, cyclone",
        libraries: "scheme cyclone *, cyclone foreign, cyclone concurrent",
        forms: "define-c _, include-c-header",
        names: "define-c, Cyc-*",
        ..Signs::NONE
    },
    Signs {
        title: "Gauche",
        marks: "gauche",
        interpreters: "gosh",
        libraries: "gauche *",
        forms: "define-module _, select-module _, use gauche.*, use srfi.*, use util.*, use file.*, use text.*, use rfc.*, use data.*, inline-stub, define-cproc _",
        names: "#/*, #[*, let1, ^, ^x, ^_, rxmatch, with-module, errorf",
        ..Signs::NONE
    },
    Signs {
        title: "Racket",
        marks: "racket, mzscheme",
        suffixes: "rkt",
        interpreters: "racket, mzscheme",
        lines: "#lang , #reader",
        libraries: "racket *, mzscheme",
        forms: "module _ racket*, module _ mzscheme, module _ scheme/*, require racket*, require lib, require planet, provide _",
        ..Signs::NONE
    },
    Signs {
        title: "CHICKEN",
        marks: "chicken",
        suffixes: "egg",
        interpreters: "csi, chicken*",
        libraries: "chicken, chicken *, matchable",
        forms: "use _, require-library _, require-extension _, declare unit, declare uses, import _ chicken*, import chicken*, import-for-syntax, foreign-declare",
        names: "##core*, ##sys*, foreign-lambda*, condition-case, handle-exceptions",
        ..Signs::NONE
    },
    Signs {
        title: "MIT Scheme",
        marks: "mit",
        interpreters: "mit-scheme",
        libraries: "mit *",
        forms: "declare usual-integrations, load-option, define-integrable",
        names: "cons-stream, the-empty-stream, stream-pair?, runtime, named-lambda, fix:*, flo:*, write-line, -1+, hash-table/*, sc-macro-transformer, rsc-macro-transformer",
        ..Signs::NONE
    },
    Signs {
        title: "Gerbil",
        marks: "gerbil",
        interpreters: "gxi",
        forms: "import :*, def _, package:",
        ..Signs::NONE
    },
    Signs {
        title: "Gambit",
        marks: "gambit",
        interpreters: "gsi, gsi-script, gsc",
        libraries: "gambit, gambit *",
        forms: "##*, declare (), namespace (), c-declare, c-define-type",
        names: "##*, make-table, table-ref, table-set!, c-lambda, define-type",
        ..Signs::NONE
    },
    Signs {
        title: "Bigloo",
        marks: "bigloo",
        interpreters: "bigloo",
        forms: "module _ main, module _ extern, module _ library, module _ static, module _ export, module _ import",
        ..Signs::NONE
    },
    Signs {
        title: "Kawa",
        marks: "kawa",
        interpreters: "kawa",
        libraries: "kawa *, class *",
        forms: "define-simple-class, module-name, module-export, define-alias",
        ..Signs::NONE
    },
    Signs {
        title: "STklos",
        marks: "stklos",
        suffixes: "stk",
        interpreters: "stklos*",
        libraries: "stklos, stklos *",
        ..Signs::NONE
    },
    Signs {
        title: "Sagittarius",
        marks: "sagittarius",
        interpreters: "sash, sagittarius",
        lines: "#!read-macro, #!core, #!compatible, #!nounbound",
        libraries: "sagittarius, sagittarius *",
        ..Signs::NONE
    },
    Signs {
        title: "Ikarus",
        marks: "ikarus",
        interpreters: "ikarus",
        lines: "#!ikarus",
        libraries: "ikarus, ikarus *",
        ..Signs::NONE
    },
    Signs {
        title: "Vicare",
        marks: "vicare",
        interpreters: "vicare",
        lines: "#!vicare",
        libraries: "vicare, vicare *",
        ..Signs::NONE
    },
    Signs {
        title: "Larceny",
        marks: "larceny",
        interpreters: "larceny",
        libraries: "larceny *, primitives *",
        ..Signs::NONE
    },
    Signs {
        title: "Mosh",
        marks: "mosh, nmosh",
        interpreters: "mosh, nmosh",
        libraries: "mosh, mosh *",
        ..Signs::NONE
    },
    Signs {
        title: "Ypsilon",
        marks: "ypsilon",
        interpreters: "ypsilon",
        libraries: "ypsilon, ypsilon *",
        ..Signs::NONE
    },
    Signs {
        title: "IronScheme",
        marks: "ironscheme",
        libraries: "ironscheme, ironscheme *",
        ..Signs::NONE
    },
    Signs {
        title: "Loko",
        marks: "loko",
        interpreters: "loko",
        libraries: "loko, loko *",
        ..Signs::NONE
    },
    Signs {
        title: "Scsh",
        marks: "scsh, scheme48",
        interpreters: "scsh*, scheme48",
        ..Signs::NONE
    },
    Signs { title: "Script-Fu", names: "gimp-*, script-fu-*", ..Signs::NONE },
    Signs {
        title: "Lisp",
        forms: "defun _, defvar _, defpackage, in-package, defparameter _, setq _",
        ..Signs::NONE
    },
];

impl Foreign {
    pub(super) fn signs(self) -> &'static Signs {
        &ALL[usize::from(self.0)]
    }

    pub fn has_implicit_names(self) -> bool {
        IMPLICIT.contains(&self.signs().title)
    }
}

/// The library of a report that a system's library adds to.
pub fn extended_by(library: &str) -> Option<&'static str> {
    EXTENDED.iter().find(|(own, _)| *own == library).map(|&(_, base)| base)
}

pub fn all() -> impl Iterator<Item = Foreign> {
    (0..ALL.len() as u8).map(Foreign)
}

/// Tells a file that is no program, by what stands at its top level.
pub fn no_scheme(syntax: &Syntax, file: &File, forms: &[Node]) -> Option<Language> {
    let keyword = |form: Node| syntax.head_name(form);
    // In a query of tree-sitter, `@name` follows a pattern.
    let is_capture = |atom: Node| {
        syntax
            .name(atom)
            .and_then(|name| name.strip_prefix('@'))
            .is_some_and(|name| name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_'))
    };
    let is_code = |&form: &Node| {
        keyword(form).is_some_and(|head| {
            head.starts_with("def") || ["import", "library", "use-modules", "let"].contains(&head)
        })
    };
    if forms.is_empty() || forms.iter().take(1000).any(is_code) {
        return None;
    }
    let is_query = file.text.contains('@')
        && forms.iter().take(20).any(|&form| syntax.atoms(form).any(is_capture));
    let is_markup = file.text.trim_start().starts_with('<') && file.text.contains("</");
    // A table is a list of lists, of which the first makes no procedure.
    let is_table = |&form: &Node| {
        let mut rows = syntax.elements(form).peekable();
        let makes_procedure = rows.peek().and_then(|&first| keyword(first)).is_some_and(|head| {
            ["lambda", "let", "call", "if", "cond", "begin", "@", "or"]
                .iter()
                .any(|word| head.starts_with(word) || head.ends_with("lambda"))
        });
        !makes_procedure && rows.take(8).filter(|&row| syntax.pair(row).is_some()).count() == 8
    };
    (is_query || is_markup || forms.iter().all(is_table)).then_some(Language::Foreign(NO_SCHEME))
}
