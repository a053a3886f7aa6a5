//! Guile's modules, so far as checking needs them.

use super::define::Parts;
use super::dialect::GUILE;
use super::folder::loads_only_libguile;
use super::import::Name;
use super::{Exports, Loader};
use crate::scope::{BodyKind, Core, Denotation, Directive, Env, Resolver, Role, Splicing, Walk};
use crate::syntax::{Node, Syntax, Value};

pub fn install(resolver: &mut Resolver, frame: &Env) {
    let directive = |directive: Directive| Denotation::Core(Core::Directive(directive));
    let mut keywords = vec![
        ("use-modules", directive(Directive::UseModules)),
        ("include-from-path", directive(Directive::Include { fold_case: false })),
    ];
    keywords.extend(
        ["export", "export!", "export-syntax", "re-export", "re-export-syntax"]
            .map(|name| (name, directive(Directive::Export))),
    );
    // `while` binds `break` and `continue` unhygienically, and `@` may name a macro.
    keywords.extend(["while", "define-module"].map(|name| (name, Denotation::Unknown)));
    keywords.extend(["@", "@@"].map(|name| (name, Denotation::Core(Core::Remote))));
    for (name, denotation) in keywords {
        resolver.built_in_from(frame, name, denotation);
    }
    resolver.install_let_syntax(frame, Splicing::Always);
    resolver.prelude.has_remote = true;
    resolver.install_primitives(frame, "<Guile's forms>", include_str!("dialects/guile.bsig"));
    // Guile's libraries for the reports export its own `set!`, so as a literal the two must be one.
    let (shared, own) =
        (resolver.built_in("set!"), resolver.built_in_from(frame, "set!", Denotation::Unknown));
    resolver.scopes.binding_mut(shared).denotation = resolver.scopes.binding(own).denotation;
    frame.insert(&mut resolver.syntax, resolver.scopes.binding(shared).ident, shared);
    resolver.install_derived(frame, "<Guile's derived forms>", include_str!("dialects/guile.scm"));
}

/// The name in `(define-module (name ..) ..)`.
pub fn module_name(syntax: &Syntax, form: Node) -> Option<Name> {
    Name::of(
        syntax,
        syntax.elements(form).nth(1).filter(|_| syntax.head_name(form) == Some("define-module"))?,
    )
}

/// The name of an option, which old code writes with a bare colon.
fn option(syntax: &Syntax, node: Node) -> Option<&str> {
    match syntax.value(node) {
        Some(Value::Other(text)) => text.strip_prefix("#:"),
        _ => syntax.name(node)?.strip_prefix(':'),
    }
}

/// Each option of a list, with what follows it.
fn options(syntax: &Syntax, list: Node) -> Vec<(String, Vec<Node>)> {
    let nodes: Vec<Node> = syntax.elements(list).collect();
    let groups = nodes.chunk_by(|_, &next| option(syntax, next).is_none());
    groups
        .filter_map(|group| Some((option(syntax, group[0])?.to_owned(), group[1..].to_vec())))
        .collect()
}

/// `name`, or `(inner . outer)`.
fn renaming(syntax: &Syntax, node: Node) -> (Node, Node) {
    syntax.pair(node).unwrap_or((node, node))
}

impl Loader {
    /// The names that every Guile module and script starts with.
    pub(super) fn guile_base(&self, resolver: &mut Resolver) -> Env {
        if let Some(base) = self.state.borrow().dialects.get("guile base") {
            return base.clone();
        }
        let base = Env::top(None);
        self.built_in_library(resolver, "guile").unwrap_or_default().add_to(resolver, &base);
        self.state.borrow_mut().dialects.insert("guile base", base.clone());
        base
    }

    /// `forms` starts with a `define-module`, and holds the module's body.
    pub(super) fn define_module(
        &self,
        resolver: &mut Resolver,
        name: &Name,
        forms: &[Node],
    ) -> Walk<()> {
        self.begin_library(resolver, name);
        let (base, mut parts) =
            (self.guile_base(resolver), Parts { is_guile: true, ..Parts::default() });
        let options = options(&resolver.syntax, forms[0]);
        let env = Env::top(Some(&Env::top(
            Some(&base).filter(|_| !options.iter().any(|(option, _)| option == "pure")),
        )));
        resolver.note_all(forms[0], &env, Role::Latent)?;
        let re_exports = options.iter().any(|(option, _)| option.starts_with("re-export"))
            || forms.iter().any(|&form| {
                resolver.syntax.head_name(form).is_some_and(|head| head.starts_with("re-export"))
            });
        for (option, operands) in options {
            match (option.as_str(), &operands[..]) {
                ("use-module" | "use-syntax", &[spec]) => self.use_module(resolver, spec, &env)?,
                ("autoload", &[_, names]) => {
                    let names = resolver.syntax.elements(names).collect::<Vec<_>>().into_iter();
                    let unknown =
                        names.filter_map(|name| Exports::unknown().find(resolver, name)).collect();
                    Exports { names: unknown, is_open: false }.add_to(resolver, env.imports());
                }
                (option, &[names]) if option.contains("export") || option == "replace" => {
                    parts.exports.extend(
                        resolver
                            .syntax
                            .elements(names)
                            .map(|name| renaming(&resolver.syntax, name)),
                    );
                }
                _ => {}
            }
        }
        let has_primitives =
            !(re_exports && env.is_open()) && loads_only_libguile(&resolver.syntax, &forms[1..]);
        self.open_if_dynamic(resolver, &forms[1..], &env, &mut parts.is_open);
        // A file that has several modules may come back to one, and add to it.
        let file = resolver.syntax.sources.file_of(resolver.syntax.span(forms[0]));
        if file.is_some_and(|file| file.text.matches("\n(define-module (").count() > 1) {
            env.imports().open();
        }
        let outer = std::mem::take(&mut self.state.borrow_mut().module_exports);
        let mut body = resolver.open_body(env, BodyKind::Top);
        resolver.apart(|resolver| resolver.scan_top_level(&mut body, &forms[1..]));
        parts.exports.extend(std::mem::replace(&mut self.state.borrow_mut().module_exports, outer));
        // A macro that could not be read may have exported more.
        parts.is_open |= body.has_failed;
        parts.has_primitives = has_primitives && !body.has_failed && !resolver.expanding;
        self.finish_library(resolver, name, body, &parts)
    }

    pub(super) fn export(&self, resolver: &Resolver, form: Node) {
        let names =
            resolver.syntax.elements(form).skip(1).map(|name| renaming(&resolver.syntax, name));
        self.state.borrow_mut().module_exports.extend(names);
    }

    pub(super) fn use_modules(&self, resolver: &mut Resolver, form: Node, env: &Env) -> Walk<()> {
        resolver
            .syntax
            .elements(form)
            .skip(1)
            .collect::<Vec<_>>()
            .into_iter()
            .try_for_each(|spec| self.use_module(resolver, spec, env))
    }

    fn use_module(&self, resolver: &mut Resolver, spec: Node, env: &Env) -> Walk<()> {
        resolver.note_all(spec, env, |_| Role::Spelled)?;
        let inner = resolver
            .syntax
            .pair(spec)
            .map(|(first, _)| first)
            .filter(|&first| resolver.syntax.pair(first).is_some());
        self.dialect(resolver, &GUILE);
        let mut offered = Name::of(&resolver.syntax, inner.unwrap_or(spec))
            .map_or_else(Exports::unknown, |name| (*self.library(resolver, &name)).clone());
        let mut options =
            if inner.is_some() { options(&resolver.syntax, spec) } else { Vec::new() };
        options.sort_by_key(|(option, _)| option != "select" && option != "hide");
        for (option, operands) in options {
            let listed: Vec<Node> =
                operands.iter().flat_map(|&list| resolver.syntax.elements(list)).collect();
            // `#:prefix p:`, or `#:renamer (symbol-prefix-proc 'p:)`.
            let prefix = operands.first().filter(|&&operand| {
                option == "prefix"
                    || resolver.syntax.head_name(operand) == Some("symbol-prefix-proc")
            });
            let prefix = prefix
                .and_then(|&operand| resolver.syntax.name(resolver.syntax.atoms(operand).last()?))
                .map(str::to_owned);
            match (option.as_str(), prefix) {
                ("select", _) => {
                    // Guile's own versions of the standard libraries export more than the reports say.
                    offered.is_open = true;
                    let mut select = |name: Node| {
                        let (old, new) = renaming(&resolver.syntax, name);
                        Some((resolver.syntax.symbol(new)?, offered.find(resolver, old)?.1))
                    };
                    offered = Exports {
                        names: listed.into_iter().filter_map(&mut select).collect(),
                        is_open: false,
                    };
                }
                ("hide", _) => offered.exclude(resolver, &listed),
                (_, Some(prefix)) => offered = offered.with_prefix(resolver, &prefix),
                ("renamer" | "prefix", None) => offered = Exports::unknown(),
                _ => {}
            }
        }
        offered.import_into(resolver, env);
        Ok(())
    }
}
