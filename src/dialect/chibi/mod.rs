//! Chibi Scheme: R7RS, and the library `(chibi)`.

use super::r7rs::R7rs;
use super::{Declaration, Dialect, Habits, Installation, Signs};
use crate::forms::Store;
use crate::hygiene::Env;
use crate::syntax::Notation;

/// Those of a usual build.
const FEATURES: [&str; 6] =
    ["complex", "dynamic-loading", "mini-float", "modules", "threads", "uvector"];

static SIGNS: Signs = Signs {
    title: "Chibi",
    marks: "chibi",
    interpreters: "chibi-scheme",
    libraries: "chibi, chibi ast, chibi system, chibi process, meta",
    ..Signs::NONE
};

pub struct Chibi;

impl Dialect for Chibi {
    fn name(&self) -> &'static str {
        "chibi"
    }

    fn table(&self) -> &'static str {
        include_str!("names.txt")
    }

    fn signs(&self) -> &'static Signs {
        &SIGNS
    }

    fn installation(&self) -> Option<Installation> {
        Some(Installation { variable: "CHIBI_MODULE_PATH", folders: &["share/chibi"] })
    }

    fn notation(&self) -> Notation {
        R7rs.notation()
    }

    fn habits(&self) -> Habits {
        Habits { is_native_r7rs: true, is_lenient: true, ..Habits::default() }
    }

    fn shares_forms_with(&self) -> Option<&'static dyn Dialect> {
        Some(&R7rs)
    }

    fn install(&self, store: &mut Store, frame: &Env) {
        store.install_derived(frame, "<Chibi's derived forms>", include_str!("derived.scm"));
    }

    fn has_feature(&self, feature: &str, _: &dyn Fn(&str) -> bool) -> bool {
        FEATURES.contains(&feature)
    }

    fn declaration(&self, keyword: &str) -> Option<Declaration> {
        match keyword {
            "alias-for" => Some(Declaration::Alias),
            "body" => Some(Declaration::Body),
            "include-shared" | "include-shared-optionally" => Some(Declaration::Compiled),
            _ => None,
        }
    }
}
