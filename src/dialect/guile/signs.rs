//! How to tell code for Guile, and where its modules are installed.

use crate::dialect::{Installation, Signs};

pub static SIGNS: Signs = Signs {
    title: "Guile",
    marks: "guile",
    interpreters: "guile*",
    libraries: "guile, ice-9 *, oop goops*, srfi srfi-*, system base *, system foreign*",
    names: "catch, throw, while, gensym, getenv, filter, iota, format, sort, getpid, getcwd, system, random, compose, identity, basename, dirname, logand, logior",
    ..Signs::NONE
};

pub const INSTALLATION: Installation = Installation {
    variable: "GUILE_LOAD_PATH",
    folders: &[
        "share/guile/3.0",
        "share/guile/site/3.0",
        "share/guile/site",
        "share/guile/2.2",
        "share/guile/site/2.2",
    ],
};
