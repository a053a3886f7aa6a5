//! Chez Scheme: R6RS, and the library `(chezscheme)`.

mod foreign;
mod forms;
mod lexis;
mod records;
mod scripts;
mod signs;

use super::r6rs::R6rs;
use super::{Assigned, Dialect, Habits};
use crate::forms::{Store, sections};
use crate::hygiene::Env;
use crate::program::Context;
use crate::syntax::{Lexis, Node, Notation, Syntax};

const CSV7: &str = "record-field-accessible?←csv7:record-field-accessible? \
    record-field-accessor←csv7:record-field-accessor record-field-mutable?←csv7:record-field-mutable? \
    record-field-mutator←csv7:record-field-mutator record-type-descriptor←csv7:record-type-descriptor \
    record-type-field-decls←csv7:record-type-field-decls record-type-name←csv7:record-type-name \
    record-type-field-names←csv7:record-type-field-names record-type-symbol←csv7:record-type-symbol";

pub struct Chez;

impl Dialect for Chez {
    fn name(&self) -> &'static str {
        "chezscheme"
    }

    fn table(&self) -> &'static str {
        include_str!("names.txt")
    }

    fn lexis(&self) -> Lexis {
        lexis::lexis()
    }

    fn signs(&self) -> &'static super::Signs {
        &signs::SIGNS
    }

    fn installation(&self) -> Option<super::Installation> {
        Some(signs::INSTALLATION)
    }

    fn notation(&self) -> Notation {
        R6rs.notation()
    }

    fn habits(&self) -> Habits {
        Habits {
            base_library: Some("chezscheme"),
            has_prompt: true,
            replaceable: &[
                "rec",
                "define",
                "define-record-type",
                "let",
                "let*",
                "lambda",
                "parameterize",
                "fluid-let",
            ],
            ..Habits::default()
        }
    }

    fn library(&self, name: &str) -> Vec<&'static str> {
        match name {
            "chezscheme" | "scheme" => sections(R6rs.table())
                .chain(sections(self.table()))
                .map(|(_, names)| names)
                .collect(),
            "chezscheme csv7" | "scheme csv7" => vec![CSV7],
            _ => Vec::new(),
        }
    }

    fn install(&self, store: &mut Store, frame: &Env) {
        forms::install(store, frame);
    }

    fn rewrite(&self, cx: &mut Context, form: Node, frame: &Env, env: &Env) -> Option<Node> {
        forms::rewrite(cx.store, form, frame, env)
    }

    fn assigned(&self, syntax: &Syntax, forms: &[Node]) -> Assigned {
        scripts::assigned(syntax, forms)
    }

    fn shares_forms_with(&self) -> Option<&'static dyn Dialect> {
        Some(&R6rs)
    }
}
