//! R6RS.

mod lexis;
mod record;

use super::{Dialect, Habits};
use crate::forms::{InFull, Store, sections};
use crate::hygiene::{Core, Denotation, Directive, Env, Splicing};
use crate::program::Context;
use crate::syntax::{Escapes, Lexis, Node, Notation, Span};

/// The libraries that `(rnrs)` leaves out.
const SEPARATE: [&str; 4] =
    ["rnrs eval", "rnrs mutable-pairs", "rnrs mutable-strings", "rnrs r5rs"];

/// The name under which the frame keeps the primitive that a spelled-out record uses.
const RECORD: &str = "define-record-type in full";

const RECORD_CLAUSES: [&str; 9] = [
    "fields",
    "mutable",
    "immutable",
    "parent",
    "protocol",
    "sealed",
    "opaque",
    "nongenerative",
    "parent-rtd",
];

pub struct R6rs;

impl Dialect for R6rs {
    fn name(&self) -> &'static str {
        "r6rs"
    }

    fn table(&self) -> &'static str {
        include_str!("names.txt")
    }

    fn lexis(&self) -> Lexis {
        lexis::lexis()
    }

    fn signs(&self) -> &'static super::Signs {
        &super::Signs { title: "R6RS", suffixes: "sls, sps", ..super::Signs::NONE }
    }

    fn notation(&self) -> Notation {
        Notation { escapes: Escapes::Hex, has_vu8: true }
    }

    fn habits(&self) -> Habits {
        // Guile's version lacks `fields` and its kin, and takes them unbound.
        Habits { imported_whole: Some("rnrs records syntactic"), ..Habits::default() }
    }

    fn library(&self, name: &str) -> Vec<&'static str> {
        let is_part = |own: &str| {
            own == name || (name == "rnrs" && own.starts_with("rnrs") && !SEPARATE.contains(&own))
        };
        sections(self.table()).filter(|(own, _)| is_part(own)).map(|(_, names)| names).collect()
    }

    fn install(&self, store: &mut Store, frame: &Env) {
        for name in RECORD_CLAUSES {
            store.built_in_from(&store.prelude.all.clone(), name, Denotation::Auxiliary);
        }
        store.install_let_syntax(frame, Splicing::Always);
        store.install_primitives(frame, "<R6RS forms>", include_str!("primitives.bsig"));
        let primitive = store.built_in_from(frame, "define-record-type", Denotation::Unknown);
        let (name, key) =
            (store.scopes.binding(primitive).ident, store.syntax.names.intern(RECORD).into());
        let rewrite = Denotation::Core(Core::Directive(Directive::Rewrite(super::id(self))));
        let directive = store.scopes.add(name, Span::NONE, rewrite);
        frame.insert(&mut store.syntax, key, primitive);
        frame.insert(&mut store.syntax, name, directive);
        let origin = store.scopes.origin(frame);
        store.prelude.record_in_full = Some(InFull { directive: rewrite, key, origin });
        for name in ["make-enumeration", "enum-set-constructor"] {
            store.built_in(name);
        }
        store.install_derived(frame, "<R6RS derived forms>", include_str!("derived.scm"));
    }

    fn library_keyword(&self) -> Option<&'static str> {
        Some("library")
    }

    fn rewrite(&self, cx: &mut Context, form: Node, frame: &Env, env: &Env) -> Option<Node> {
        record::spell_out(cx, form, frame, env)
    }
}
