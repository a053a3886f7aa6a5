//! `define-module` and `use-modules`, so far as checking needs them.

use crate::dialect::run_time::exported_as_it_runs;
use crate::dialect::{Filter, Import, Module, ModuleClause, Name, RunTime};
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
        ("autoload", &[library, names]) => {
            let names = syntax.elements(names).map(|name| (name, name)).collect();
            let (name, filters) = (Name::of(syntax, library), vec![Filter::Select(names)]);
            Some(ModuleClause::Import(Import {
                form: library,
                library: name,
                filters,
                is_optional: true,
            }))
        }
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

    Module {
        clauses: options
            .iter()
            .filter_map(clause)
            .chain(conditional_exports(syntax, body))
            .collect(),
        is_pure: options.iter().any(|(option, _)| option == "pure"),
        re_exports: { keywords }.any(|keyword| keyword.starts_with("re-export")),
        loads_only_primitives: loads_only_libguile(syntax, body),
    }
}

/// The `export` forms that stand within top-level expressions, such as `(if (defined? 'x) (export x))`.
fn conditional_exports(syntax: &Syntax, body: &[Node]) -> Vec<ModuleClause> {
    let is_expression = |form: &&Node| {
        matches!(
            syntax.head_name(**form),
            Some("if" | "when" | "unless" | "cond" | "let" | "catch" | "false-if-exception")
        )
    };
    let (mut pending, mut exports): (Vec<Node>, _) =
        (body.iter().filter(is_expression).copied().collect(), Vec::new());
    for names in body.iter().filter_map(|&form| exported_as_it_runs(syntax, form)) {
        exports.push(ModuleClause::Export(
            syntax.elements(names).map(|name| renaming(syntax, name)).collect(),
        ));
    }
    while let Some(form) = pending.pop() {
        match syntax.head_name(form) {
            Some("export" | "export!" | "re-export") => {
                let names = syntax.elements(form).skip(1).map(|name| renaming(syntax, name));
                exports.push(ModuleClause::Export(names.collect()));
            }
            _ => pending.extend(syntax.elements(form)),
        }
    }
    exports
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
        is_optional: false,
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

/// Whether the forms load a part of Guile's own C library, which defines no macros.
fn loads_only_libguile(syntax: &Syntax, forms: &[Node]) -> bool {
    let is_libguile = |call: Node| {
        let name = syntax
            .elements(call)
            .nth(1)
            .and_then(|name| syntax.atoms(name).find_map(|atom| syntax.string(atom)));
        syntax.head_name(call) == Some("load-extension")
            && matches!(name, Some("libguile-" | "guile-readline"))
    };
    let calls = RunTime::of_loading(syntax, forms).calls;
    calls.into_iter().any(is_libguile)
}

/// What `use-modules` or `require-extension` asks for.
pub fn imports(syntax: &Syntax, form: Node) -> Vec<Import> {
    let specs = syntax.elements(form).skip(1);
    if syntax.head_name(form) != Some("require-extension") {
        return specs.map(|spec| import(syntax, spec)).collect();
    }
    let srfi = |number: Node| {
        let parts =
            syntax.value(number).map(|number| vec!["srfi".to_owned(), format!("srfi-{number}")]);
        let library = parts.map(|parts| Name { node: number, parts });
        Import { form: number, library, filters: Vec::new(), is_optional: false }
    };
    specs.flat_map(|spec| syntax.elements(spec).skip(1)).map(srfi).collect()
}
