//! Guile 3.

mod goops;
mod lexis;
mod modules;
mod signs;

use super::looks::{calls, defined};
use super::{Dialect, Habits, Import, Module, Name};
use crate::forms::Store;
use crate::hygiene::{Core, Denotation, Directive, Env, Splicing};
use crate::program::Context;
use crate::syntax::{Escapes, Lexis, Node, Notation, Span, Syntax, Value};

const FEATURES: &str = "guile-2 guile-2.2 guile-3 guile-3.0 r5rs r6rs srfi-0 srfi-4 srfi-6 srfi-13 srfi-14 srfi-16 srfi-23 \
                     srfi-30 srfi-39 srfi-46 srfi-55 srfi-61 srfi-62 srfi-87 srfi-105";

/// Keywords that only Guile has, unless a file defines them itself.
const DEFINERS: [&str; 3] = ["define-syntax-rule", "define*", "define-public"];

pub struct Guile;

impl Dialect for Guile {
    fn name(&self) -> &'static str {
        "guile"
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
        Notation { escapes: Escapes::Braces, has_vu8: true }
    }

    fn habits(&self) -> Habits {
        Habits {
            base_library: Some("guile"),
            allows_cycles: true,
            has_standard_files: true,
            finds_names_at_use: true,
            replaceable: &[
                "define",
                "define*",
                "define-public",
                "define*-public",
                "let",
                "let*",
                "letrec",
                "lambda",
                "define-record-type",
            ],
            later_bodies: &["when", "unless", "cond", "case", "and-let*"],
            host_marks: &["scm_", "SCM_"],
            ..Habits::default()
        }
    }

    fn install(&self, store: &mut Store, frame: &Env) {
        let directive = |directive: Directive| Denotation::Core(Core::Directive(directive));
        let keywords: [(&[&str], Denotation); 6] = [
            (&["use-modules", "require-extension"], directive(Directive::Use(super::id(self)))),
            (&["include-from-path"], directive(Directive::Include { fold_case: false })),
            (
                &["export", "export!", "export-syntax", "re-export", "re-export-syntax"],
                directive(Directive::Export),
            ),
            (&["define-module"], Denotation::Unknown),
            (&goops::KEYWORDS, directive(Directive::Rewrite(super::id(self)))),
            (&["@", "@@"], Denotation::Core(Core::Remote)),
        ];
        for (names, denotation) in keywords {
            names.iter().for_each(|name| _ = store.built_in_from(frame, name, denotation));
        }
        store.install_let_syntax(frame, Splicing::Always);
        store.install_primitives(frame, "<Guile's forms>", include_str!("primitives.bsig"));
        // Guile's libraries for the reports export its own `set!`, so as a literal the two must be one.
        let (shared, own) =
            (store.built_in("set!"), store.built_in_from(frame, "set!", Denotation::Unknown));
        store.scopes.binding_mut(shared).denotation = store.scopes.binding(own).denotation;
        frame.insert(&mut store.syntax, store.scopes.binding(shared).ident, shared);
        store.install_derived(frame, "<Guile's derived forms>", include_str!("derived.scm"));
    }

    fn recognises(&self, syntax: &Syntax, forms: &[Node]) -> bool {
        let is_definer = |name: Option<&str>| name.is_some_and(|name| DEFINERS.contains(&name));
        let is_marked = |&form: &Node| {
            let keyword = syntax.head_name(form);
            keyword == Some("use-modules")
                || is_definer(keyword)
                || self.module_name(syntax, form).is_some()
        };
        (forms.iter().any(is_marked) || calls(syntax, forms, &["define-syntax-rule"]))
            && !forms.iter().any(|&form| is_definer(defined(syntax, form)))
    }

    fn library_keyword(&self) -> Option<&'static str> {
        Some("define-module")
    }

    /// The modules for the SRFIs add their features as they are loaded.
    fn has_feature(&self, feature: &str, is_loaded: &dyn Fn(&str) -> bool) -> bool {
        FEATURES.split(' ').any(|own| own == feature) || is_loaded(&format!("srfi {feature}"))
    }

    fn module_name(&self, syntax: &Syntax, form: Node) -> Option<Name> {
        modules::module_name(syntax, form)
    }

    fn module(&self, syntax: &Syntax, header: Node, body: &[Node]) -> Module {
        modules::module(syntax, header, body)
    }

    fn imports(&self, syntax: &Syntax, form: Node) -> Vec<Import> {
        modules::imports(syntax, form)
    }

    fn stand_ins(&self) -> &'static str {
        include_str!("stand_ins.txt")
    }

    fn rewrite(&self, cx: &mut Context, form: Node, frame: &Env, env: &Env) -> Option<Node> {
        goops::outline(cx, form, frame, env)
    }

    /// `(read-set! keywords 'prefix)`
    fn adjust_lexis(&self, syntax: &Syntax, form: Node, lexis: &mut Lexis) {
        if syntax.head_name(form) == Some("read-set!") {
            let has = |word: &str| syntax.atoms(form).any(|atom| syntax.name(atom) == Some(word));
            lexis.has_prefix_keywords |= has("prefix");
            lexis.has_postfix_keywords |= has("postfix");
        }
    }

    fn hash_extension(&self, syntax: &Syntax, form: Node) -> Option<char> {
        syntax.head_name(form).filter(|&head| head == "read-hash-extend")?;
        match syntax.value(syntax.elements(form).nth(1)?)? {
            &Value::Character(c) => Some(c),
            _ => None,
        }
    }

    fn header(&self, syntax: &mut Syntax, imports: &[(Node, Vec<Node>)]) -> Node {
        let mut header = vec![syntax.id("use-modules", Span::NONE)];
        for (library, names) in imports {
            let select = syntax.constant(Value::Other("#:select".into()), Span::NONE);
            let spec = [*library, select, syntax.list(names, Span::NONE)];
            header.push(if names.is_empty() { *library } else { syntax.list(&spec, Span::NONE) });
        }
        syntax.list(&header, Span::NONE)
    }
}
