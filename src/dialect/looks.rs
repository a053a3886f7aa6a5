//! What the forms of a file show at a glance, before any name is resolved.

use crate::syntax::{Node, Syntax};
use rustc_hash::FxHashSet;

/// Procedures that bind names while a program runs.
pub const BINDING_AT_RUN_TIME: [&str; 17] = [
    "load",
    "require",
    "require-if",
    "load-extension",
    "load-from-path",
    "primitive-load",
    "primitive-load-path",
    "load-compiled",
    "dynamic-call",
    "module-use!",
    "module-use-interfaces!",
    "module-define!",
    "module-add!",
    "define!",
    "set-current-module",
    "module-export-all!",
    "defined?",
];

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

pub fn binds_at_run_time(syntax: &Syntax, forms: &[Node]) -> bool {
    calls(syntax, forms, &BINDING_AT_RUN_TIME, |_| true)
}

/// Whether some form starts with one of these names, which the forms do not define themselves.
pub fn calls(
    syntax: &Syntax,
    forms: &[Node],
    names: &[&str],
    counts: impl Fn(Node) -> bool,
) -> bool {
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
            wanted.contains(&head)
                && counts(form)
                && seen.insert(head)
                && !is_own(syntax.names.text(head))
        }) {
            return true;
        }
        pending.extend(syntax.elements(form).filter(|&part| syntax.pair(part).is_some()));
    }
    false
}
