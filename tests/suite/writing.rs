//! What `infer --write` declares, and what it leaves out.

use crate::common::*;
use bindsig::{Annotated, Options, Report, Status};

/// The report on a program, with each macro inferred as some declarations say.
fn inferred_as(program: &str, declarations: &[&str]) -> Report {
    let mut report = check(program);
    assert_eq!(report.macros.len(), declarations.len());
    for (found, text) in report.macros.iter_mut().zip(declarations) {
        (found.status, found.declarations) = (Status::Inferred, Some(format!("{text}\n")));
    }
    report
}

fn annotated(program: &str, declarations: &[&str]) -> (String, Vec<String>) {
    let report = inferred_as(program, declarations);
    let Annotated { insertions, left_out, .. } =
        bindsig::annotate(&source(program), "test.scm", &report, &Options::default());
    (
        insertions.into_iter().map(|(_, text)| text).collect(),
        left_out.into_iter().map(|found| found.name).collect(),
    )
}

const PASSES_ON: &str = "(define-syntax help (syntax-rules () ((_ e ...) (list e ...))))
(define-syntax entry (syntax-rules () ((_ e ...) (help e ...))))
(entry 1 2)";

#[test]
fn a_caller_wins_over_its_helper() {
    let (text, left_out) =
        annotated(PASSES_ON, &["macro help : (expr) -> expr", "macro entry : (expr ...) -> expr"]);
    assert_eq!(text, ";: macro entry : (expr ...) -> expr\n");
    assert_eq!(left_out, ["help"]);
}

#[test]
fn a_caller_keeps_the_types_of_a_helper_that_is_left_out() {
    let help = "type all = () | (expr . all)\nmacro help : (expr) -> expr";
    let (text, left_out) = annotated(PASSES_ON, &[help, "macro entry : all -> expr"]);
    assert_eq!(text, ";: type all = () | (expr . all)\n;: macro entry : all -> expr\n");
    assert_eq!(left_out, ["help"]);
}

#[test]
fn each_type_is_declared_once_in_a_file() {
    let program = "(define-syntax a (syntax-rules () ((_ e ...) (list e ...))))
(define-syntax b (syntax-rules () ((_ e ...) (list e ...))))
(define-syntax all (syntax-rules () ((_ e ...) '(e ...))))";
    let (text, left_out) = annotated(
        program,
        &[
            "type all = () | (expr . all)\nmacro a : all -> expr",
            "type all = () | (expr . all)\nmacro b : all -> expr",
            "type all = ()\n  | (data . all)\nmacro all : all -> expr",
        ],
    );
    assert_eq!(left_out, [""; 0]);
    assert_eq!(
        text,
        ";: type all = () | (expr . all)\n;: macro a : all -> expr\n;: macro b : all -> expr\n\
         ;: type all-2 = ()\n;:   | (data . all-2)\n;: macro all : all-2 -> expr\n"
    );
}

#[test]
fn a_signature_that_refuses_a_use_is_left_out_and_an_old_fault_is_no_reason() {
    let program = format!("{PASSES_ON}\n(unbound 1)");
    let (text, left_out) =
        annotated(&program, &["macro help : (expr ...) -> expr", "macro entry : (expr) -> expr"]);
    assert_eq!(text, ";: macro help : (expr ...) -> expr\n");
    assert_eq!(left_out, ["entry"]);
}

#[test]
fn the_macros_of_each_clause_are_declared() {
    let clause = "\n(define-syntax m (syntax-rules () ((_ e) (list e))))";
    let folder = folder(&[("a.scm", &format!("(cond-expand (other {clause}) (else {clause}))"))]);
    assert_eq!(bindsig_in(&folder, &["infer", "--write", "."]).out, "a.scm: added 2 signatures\n");
    let ran = bindsig_in(&folder, &["check", "."]);
    assert!((ran.out + &ran.err).contains("2 verified"));
}

#[test]
fn each_importer_has_its_say() {
    let library = |name: &str| {
        format!(
            "(define-library ({name}) (export {name}) (import (scheme base)) (begin\n\
             (define-syntax {name} (syntax-rules () ((_ f) (f 1))))))"
        )
    };
    let user =
        |name: &str, operand: &str| format!("(import (scheme base) ({name})) ({name} {operand})");
    let folder = folder(&[
        ("a.sld", &library("a")),
        ("b.sld", &library("b")),
        ("one.scm", &user("a", "quote")),
        ("two.scm", &user("a", "and")),
        ("three.scm", &user("b", "list")),
    ]);
    let ran = bindsig_in(&folder, &["infer", "--write", "."]);
    assert_eq!(ran.out, "b.sld: added 1 signature\n");
    assert_eq!(ran.err.matches("`a` is left as it is").count(), 1, "{}", ran.err);
    assert_eq!(short(&folder, &["."]), "");
}
