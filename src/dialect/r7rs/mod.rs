//! R7RS-small. Its forms are the core ones, so `forms` holds them and its names.

mod lexis;

use super::Dialect;
use crate::forms::Prelude;
use crate::syntax::{Lexis, Notation};

pub struct R7rs;

impl Dialect for R7rs {
    fn name(&self) -> &'static str {
        "r7rs"
    }

    fn table(&self) -> &'static str {
        Prelude::NAMES
    }

    fn lexis(&self) -> Lexis {
        lexis::lexis()
    }

    fn signs(&self) -> &'static super::Signs {
        &super::Signs { title: "R7RS", suffixes: "sld", ..super::Signs::NONE }
    }

    fn notation(&self) -> Notation {
        Notation::default()
    }

    /// R7RS took its records from this SRFI, which systems define by procedural macros.
    fn stand_ins(&self) -> &'static str {
        "\n(srfi 9)\ndefine-record-type\n(srfi 9 records)\ndefine-record-type"
    }

    fn library_keyword(&self) -> Option<&'static str> {
        Some("define-library")
    }
}
