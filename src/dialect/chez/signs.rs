//! How to tell code for Chez Scheme, and where its libraries are installed.

use crate::dialect::{Installation, Signs};

pub static SIGNS: Signs = Signs {
    title: "Chez Scheme",
    marks: "chezscheme, chez",
    suffixes: "ss",
    interpreters: "chez*, petite",
    lines: "#!chezscheme",
    libraries: "chezscheme, chezscheme *, scheme",
    names: "printf, fprintf, errorf, void, gensym, getenv, filter, iota, format, sort, assert, remq, remp, putprop, getprop, unbox, system, random, logand, logor",
    ..Signs::NONE
};

pub const INSTALLATION: Installation =
    Installation { variable: "CHEZSCHEMELIBDIRS", folders: &["share/r6rs", "lib/r6rs"] };
