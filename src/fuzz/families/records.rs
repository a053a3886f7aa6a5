//! Macros whose users name the fields of a record.
//!
//! The signature gathers the names in a rib, in one of several ways. Some signatures leave a name
//! out of that rib, and the checker must refuse those.

use crate::fuzz::macros::Macros;
use crate::fuzz::tape::Tape;

/// A way to give fields: its type, its pattern, and what a template makes of it.
struct Fields {
    ty: &'static str,
    pattern: &'static str,
    specs: &'static str,
    /// The entries of the rib of names, and of the rib of procedures.
    names: [&'static str; 2],
    procedures: &'static str,
    arguments: &'static [&'static str],
}

const FIELDS: [Fields; 4] = [
    Fields {
        ty: "( f:quoted bvar g:bvar ) ( h:quoted bvar k:bvar )",
        pattern: "(f g) (h k)",
        specs: "(f g) (h k)",
        names: ["f, h", "f"],
        procedures: "g, k",
        arguments: &["f h", "h f", "h", ""],
    },
    Fields {
        ty: "( f:quoted bvar g:bvar ) ...",
        pattern: "(f g) ...",
        specs: "(f g) ...",
        names: ["f ...", ""],
        procedures: "g ...",
        arguments: &["f ...", ""],
    },
    Fields {
        ty: "( h:quoted bvar k:bvar ) ( f:quoted bvar g:bvar . s:[ () | ( w:bvar ) exports {w} ] ) ...",
        pattern: "(h k) (f g . s) ...",
        specs: "(f g . s) ... (h k)",
        names: ["h, f ...", "f ..."],
        procedures: "k, g ..., s ...",
        arguments: &["h f ...", "f ... h", "h"],
    },
    Fields {
        ty: "( ( f:quoted bvar g:bvar ) ... ) ...",
        pattern: "((f g) ...) ...",
        specs: "(f g) ... ...",
        names: ["f ... ...", ""],
        procedures: "g ... ...",
        arguments: &["f ... ...", ""],
    },
];

pub fn generate(tape: &mut Tape) -> Macros {
    let Fields { ty, pattern, specs, names, procedures, arguments } =
        &FIELDS[tape.below(FIELDS.len())];
    let names = names[usize::from(tape.one_in(4))];
    let fields = match tape.below(2) {
        0 => format!("( {ty} ) exports {{{names}}}"),
        _ => format!("( {ty} ) under {{{names}}}"),
    };
    // Users choose these names too.
    let (own, taken) = tape.pick(&[("", ""), (" (x own-x)", ""), (" (t own-t)", " t")]);
    let constructor = match tape.below(4) {
        0 => "m".to_owned(),
        _ => format!("(m {}{taken})", tape.pick(arguments)),
    };
    let is_named = tape.one_in(3);
    let (name_type, name, exported) =
        if is_named { ("n:quoted bvar ", "n ", "n, ") } else { ("", "", "") };
    let kind = if is_named { "n" } else { "kind" };
    let record = format!("(define-record-type {kind} {constructor} is {specs}{own})");
    let rib = format!("{{{exported}m, {procedures}}}");
    let (rest, operand, template) = match tape.below(3) {
        0 => (format!(") -> defn exports {rib}"), "", record),
        1 => (format!("expr under {rib} ) -> expr"), " e", format!("(let () {record} e)")),
        _ => ("expr ) -> expr".to_owned(), " e", format!("(let ((v e)) {record} v)")),
    };
    // With no operand under them, the procedures still need a rib.
    let maker = if template.ends_with(" v)") { format!(" under {rib}") } else { String::new() };
    let text = format!(
        ";: macro m0 : ( {name_type}m:bvar{maker} {fields} {rest}\n\
         (define-syntax m0 (syntax-rules () ((_ {name}m ({pattern}){operand}) {template})))\n"
    );
    Macros { text, name: "m0".to_owned() }
}
