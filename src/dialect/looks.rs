//! What the forms of a file show at a glance, before any name is resolved.

use crate::syntax::{Node, Syntax};
use rustc_hash::FxHashSet;

/// The names in `(define name ..)` and its kin, in one top-level form.
pub fn defined(syntax: &Syntax, form: Node) -> Option<&str> {
    let mut name = syntax
        .elements(form)
        .nth(1)
        .filter(|_| syntax.head_name(form).is_some_and(|head| head.starts_with("def")))?;
    while let Some((inner, _)) = syntax.pair(name) {
        name = inner;
    }
    syntax.name(name)
}

/// Each name that a top-level form may define, by its look.
pub fn names_defined(syntax: &Syntax, form: Node) -> Vec<&str> {
    let (mut names, mut pending) = (Vec::new(), vec![form]);
    while let Some(form) = pending.pop() {
        match syntax.head_name(form).unwrap_or("") {
            "define-record-type" | "define-condition-type" => {
                names.extend(syntax.atoms(form).filter_map(|atom| syntax.name(atom)))
            }
            "define-values" => {
                let formals = syntax.elements(form).nth(1).into_iter();
                names.extend(
                    formals.flat_map(|all| syntax.atoms(all)).filter_map(|atom| syntax.name(atom)),
                )
            }
            "begin" | "eval-when" | "if" | "when" | "unless" => {
                pending.extend(syntax.elements(form))
            }
            "cond-expand" => {
                pending.extend(syntax.elements(form).flat_map(|clause| syntax.elements(clause)))
            }
            _ => names.extend(defined(syntax, form)),
        }
    }
    names
}

/// Whether some form starts with one of these names, which the forms do not define themselves.
pub fn calls(syntax: &Syntax, forms: &[Node], names: &[&str]) -> bool {
    let is_own = |name: &str| forms.iter().any(|&form| defined(syntax, form) == Some(name));
    let wanted: Vec<_> = names.iter().filter_map(|name| syntax.names.find(name)).collect();
    let (mut pending, mut seen) = (forms.to_vec(), FxHashSet::default());
    // The standard names are always interned, so first see whether the text has any of them.
    let text = forms
        .first()
        .and_then(|&form| syntax.sources.file_of(syntax.span(form)))
        .map_or("", |file| &file.text);
    if !wanted.iter().any(|&name| text.contains(syntax.names.text(name))) {
        return false;
    }
    while let Some(form) = pending.pop() {
        let head = syntax.pair(form).and_then(|(head, _)| syntax.symbol(head));
        if head.is_some_and(|head| {
            wanted.contains(&head) && seen.insert(head) && !is_own(syntax.names.text(head))
        }) {
            return true;
        }
        pending.extend(syntax.elements(form).filter(|&part| syntax.pair(part).is_some()));
    }
    false
}
