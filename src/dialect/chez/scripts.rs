//! Scripts, whose top level takes new variables from assignments and from procedures.

use crate::dialect::Assigned;
use crate::syntax::{File, Node, Syntax};

/// Whether a file says that it is a program, whose variables all have definitions.
fn is_program(file: &File) -> bool {
    let first = file.text.lines().next().filter(|line| line.starts_with("#!")).unwrap_or("");
    !first.contains("--script")
        && (file.name.ends_with(".sps")
            || ["scheme-script", "--program"].iter().any(|mark| first.contains(mark)))
}

pub fn assigned(syntax: &Syntax, forms: &[Node]) -> Assigned {
    let (mut assigned, mut pending) = (Assigned::default(), forms.to_vec());
    let file = forms.first().and_then(|&form| syntax.sources.file_of(syntax.span(form)));
    if file.is_none_or(|file| is_program(file)) {
        return assigned;
    }
    while let Some(form) = pending.pop() {
        pending.extend(syntax.elements(form).filter(|&part| syntax.pair(part).is_some()));
        let Some((keyword, first)) = syntax.head_name(form).zip(syntax.elements(form).nth(1))
        else {
            continue;
        };
        let datum =
            syntax.elements(first).nth(1).filter(|_| syntax.head_name(first) == Some("quote"));
        let name = datum.and_then(|datum| syntax.symbol(datum));
        match keyword {
            "set!" => assigned.names.extend(syntax.symbol(first)),
            "set-top-level-value!" => {
                assigned.names.extend(name);
                assigned.quoted.extend(name);
                assigned.is_open |= name.is_none();
            }
            "define-top-level-value"
            | "define-top-level-syntax"
            | "top-level-value"
            | "top-level-bound?"
            | "top-level-mutable?"
            | "top-level-syntax"
            | "top-level-syntax?" => assigned.quoted.extend(name),
            _ => {}
        }
    }
    assigned
}
