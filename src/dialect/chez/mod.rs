//! Chez Scheme: R6RS, and the library `(chezscheme)`.

mod lexis;
mod signs;

use super::Dialect;
use super::r6rs::R6rs;
use crate::forms::sections;
use crate::syntax::{Lexis, Notation};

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

    fn library(&self, name: &str) -> Vec<&'static str> {
        if name != "chezscheme" {
            return Vec::new();
        }
        sections(R6rs.table()).chain(sections(self.table())).map(|(_, names)| names).collect()
    }

    fn shares_forms_with(&self) -> Option<&'static dyn Dialect> {
        Some(&R6rs)
    }
}
