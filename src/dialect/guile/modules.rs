//! `define-module` and `use-modules`, so far as checking needs them.

use crate::dialect::looks::{BINDING_AT_RUN_TIME, calls};
use crate::dialect::{Filter, Import, Module, ModuleClause, Name};
use crate::syntax::{Node, Syntax, Value};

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

pub fn module(syntax: &Syntax, header: Node, body: &[Node]) -> Module {
    let options = options(syntax, header);
    let clause = |(option, operands): &(String, Vec<Node>)| match (option.as_str(), &operands[..]) {
        ("use-module" | "use-syntax", &[spec]) => Some(ModuleClause::Import(import(syntax, spec))),
        ("autoload", &[_, names]) => Some(ModuleClause::Unknown(syntax.elements(names).collect())),
        (option, &[names]) if option.contains("export") || option == "replace" => {
            Some(ModuleClause::Export(
                syntax.elements(names).map(|name| renaming(syntax, name)).collect(),
            ))
        }
        _ => None,
    };
    let keywords = options
        .iter()
        .map(|(option, _)| option.as_str())
        .chain(body.iter().filter_map(|&form| syntax.head_name(form)));
    let file = syntax.sources.file_of(syntax.span(header));
    Module {
        clauses: options.iter().filter_map(clause).collect(),
        is_pure: options.iter().any(|(option, _)| option == "pure"),
        re_exports: { keywords }.any(|keyword| keyword.starts_with("re-export")),
        loads_only_primitives: loads_only_libguile(syntax, body),
        may_be_reopened: file
            .is_some_and(|file| file.text.matches("\n(define-module (").count() > 1),
    }
}

/// `(name ..)`, or `((name ..) option ..)`.
pub fn import(syntax: &Syntax, spec: Node) -> Import {
    let inner =
        syntax.pair(spec).map(|(first, _)| first).filter(|&first| syntax.pair(first).is_some());
    let mut options = if inner.is_some() { options(syntax, spec) } else { Vec::new() };
    options.sort_by_key(|(option, _)| option != "select" && option != "hide");
    let filters = options.iter().filter_map(|(option, operands)| filter(syntax, option, operands));
    Import {
        form: spec,
        library: Name::of(syntax, inner.unwrap_or(spec)),
        filters: filters.collect(),
    }
}

fn filter(syntax: &Syntax, option: &str, operands: &[Node]) -> Option<Filter> {
    let listed = operands.iter().flat_map(|&list| syntax.elements(list));
    // `#:prefix p:`, or `#:renamer (symbol-prefix-proc 'p:)`.
    let prefix = operands.first().filter(|&&operand| {
        option == "prefix" || syntax.head_name(operand) == Some("symbol-prefix-proc")
    });
    match (option, prefix.and_then(|&operand| syntax.name(syntax.atoms(operand).last()?))) {
        ("select", _) => Some(Filter::Select(listed.map(|name| renaming(syntax, name)).collect())),
        ("hide", _) => Some(Filter::Hide(listed.collect())),
        (_, Some(prefix)) => Some(Filter::Prefix(prefix.to_owned())),
        ("renamer" | "prefix", None) => Some(Filter::Unknown),
        _ => None,
    }
}

/// Whether the forms load a part of Guile's own C library, which defines no macros, and nothing else.
fn loads_only_libguile(syntax: &Syntax, forms: &[Node]) -> bool {
    let is_libguile = |call: Node| {
        let name = syntax
            .elements(call)
            .nth(1)
            .and_then(|name| syntax.atoms(name).find_map(|atom| syntax.string(atom)));
        syntax.head_name(call) == Some("load-extension") && name == Some("libguile-")
    };
    calls(syntax, forms, &BINDING_AT_RUN_TIME, is_libguile)
        && !calls(syntax, forms, &BINDING_AT_RUN_TIME, |call| !is_libguile(call))
}
