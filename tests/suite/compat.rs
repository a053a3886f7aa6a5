//! `bindsig compat`.

use crate::common::*;
use bindsig::{Compatibility, Options};

/// `kept`, `unknown`, or the witness, for the first export.
fn verdict(old: &str, new: &str) -> String {
    match &bindsig::compat(&source(old), &source(new), &Options::default()).unwrap()[0]
        .compatibility
    {
        Compatibility::Kept => "kept".to_owned(),
        Compatibility::Broken { witness, .. } => witness.clone(),
        _ => "unknown".to_owned(),
    }
}

fn library(signature: &str, rules: &str) -> String {
    let declaration =
        if signature.is_empty() { String::new() } else { format!(";: macro m : {signature}") };
    format!(
        "(define-library (l) (export m in) (import (scheme base)) (begin (define-syntax in (syntax-rules ()))
         {declaration}\n(define-syntax m (syntax-rules (in) {rules}))))"
    )
}

#[test]
fn subtyping_decides_between_signatures() {
    let one = library("(x:bvar 'in expr expr under {x}) -> expr", "((_ x in v e) (let ((x v)) e))");
    let many =
        library("(x:bvar 'in expr . body under {x}) -> expr", "((_ x in v . b) (let ((x v)) . b))");
    let recursive = library(
        "(x:bvar 'in expr under {x} expr under {x}) -> expr",
        "((_ x in v e) (letrec ((x v)) e))",
    );
    assert_eq!(verdict(&one, &many), "kept");
    assert!(verdict(&many, &one).starts_with("(m v1 in e2 "), "{}", verdict(&many, &one));
    assert_eq!(verdict(&one, &recursive), "(m x in x e1)");
    assert_eq!(
        verdict(&library("(expr) -> expr", "((_ e) e)"), &library("(ref) -> expr", "((_ e) e)")),
        "(m (x))"
    );
    let definer = library("(x:bvar) -> defn exports {x}", "((_ x) (define x 1))");
    assert_eq!(verdict(&definer, &library("(x:bvar) -> expr", "((_ x) (lambda (x) 1))")), "(m v1)");
    assert_eq!(
        verdict(&definer, &library("(x:bvar) -> defn", "((_ x) (define y (lambda (x) 1)))")),
        "(m v1)"
    );
}

#[test]
fn rules_count_where_a_signature_is_not_all() {
    let signature = "(expr) | (expr expr) -> expr";
    let (whole, partial) =
        (library(signature, "((_ a) a) ((_ a b) (or a b))"), library(signature, "((_ a) a)"));
    assert_eq!(verdict(&whole, &partial), "(m e1 e2)");
    assert_eq!(verdict(&partial, &whole), "kept");
    assert_eq!(verdict(&partial, &partial), "kept");
    // The old rules refused this use too.
    assert_ne!(verdict(&partial, &library("(expr) -> expr", "((_ a) a)")), "(m e1 e2)");
    assert_eq!(verdict(&whole, &library("", "((_ a ...) (or a ...))")), "kept");
    assert_eq!(
        verdict(&library("", "((_ a ...) (or a ...))"), &library("", "((_ a b ...) (or a b ...))")),
        "(m)"
    );
}

#[test]
fn a_macro_without_a_signature_is_kept_only_if_nothing_changed() {
    let version = |value: &str| {
        format!(
            "(define-syntax m (syntax-rules () ((_ name) (helper name))))
             (define-syntax helper (syntax-rules () ((_ name) (define-syntax name (syntax-rules () ((_) {value}))))))"
        )
    };
    assert_eq!(
        (verdict(&version("1"), &version("1")), verdict(&version("1"), &version("2"))),
        ("kept".into(), "unknown".into())
    );
    let calling = "(define-syntax m (lambda (use) (helper use))) (define (helper use) 1)";
    assert_eq!(verdict(calling, &calling.replace('1', "2")), "unknown");
}

#[test]
fn the_command_answers_for_interfaces() {
    let old = std::fs::read_to_string("examples/lazy.scm").unwrap();
    let interface = old.split("(define-module").next().unwrap();
    let project = folder(&[
        ("old.scm", &old),
        ("same.scm", &interface.replace("suspend", "wait")),
        ("less.scm", &interface.replace("demand", "")),
        ("wrong.scm", &interface.replace("(let ((x", "(letrec ((x")),
    ]);
    let compat = |new: &str| bindsig_in(&project, &["compat", "--format", "json", "old.scm", new]);
    assert_eq!(
        [compat("same.scm").code, compat("less.scm").code, compat("wrong.scm").code],
        [0, 1, 2]
    );
    let report: serde_json::Value = serde_json::from_str(&compat("less.scm").out).unwrap();
    assert_eq!(
        (report["compatible"].as_bool(), report["exports"][1]["witness"].as_str()),
        (Some(false), Some("demand"))
    );
}

/// `m` passes its operands to a helper with these rules.
fn through(declared: &str, rules: &str) -> String {
    format!(
        ";: macro m : (expr ...) -> expr\n(define-syntax m (syntax-rules () ((_ e ...) (h e ...))))
         ;: {declared} h : (expr ...) -> expr\n(define-syntax h (syntax-rules () {rules}))"
    )
}

#[test]
fn a_helper_may_refuse_a_use() {
    let old = through("macro", "((_ e ...) (list e ...))");
    let refusing = "((_) 0) ((_ e) e) ((_ e ...) (syntax-error \"too many\"))";
    for new in [
        through("macro", refusing),
        through("assume", refusing),
        through("macro", "((_) 0) ((_ e) e)"),
    ] {
        assert_eq!(verdict(&old, &new), "(m e1 e2)", "{new}");
    }
    assert!(
        verdict(
            &old,
            &through("macro", "((_ a b c d e f g) (syntax-error \"seven\")) ((_ e ...) 0)")
        )
        .ends_with("e7)")
    );
    assert_eq!(verdict(&old, &through("macro", "((_ e ...) (h e ...))")), "(m)");
    let one = ";: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) e)))";
    assert_eq!(
        verdict(one, &through("macro", refusing).replacen("(expr ...)", "(expr)", 1)),
        "kept"
    );
}

#[test]
fn a_keyword_has_more_uses_than_those_that_start_with_it() {
    let with = |definer: &str, signature: &str| {
        format!(";: macro m : {signature} -> expr\n({definer} m (syntax-rules () ((_ e ...) 0)))")
    };
    let (parameter, plain) =
        (with("define-syntax-parameter", "(expr)"), with("define-syntax", "(expr)"));
    assert!(verdict(&parameter, &plain).starts_with("(syntax-parameterize ((m "));
    assert_eq!([verdict(&plain, &parameter), verdict(&parameter, &parameter)], ["kept", "kept"]);
    assert_eq!(verdict(&parameter, &with("define-syntax-parameter", "(expr ...)")), "unknown");
    assert_eq!(
        verdict(";: assume m : (expr) -> expr\n(define-syntax m (lambda (use) 0))", &plain),
        "m"
    );
}

#[test]
fn an_inferred_signature_may_leave_uses_out() {
    let version =
        |template: &str| format!("(define-syntax m (syntax-rules () ((_ (a ...) b) {template})))");
    assert_ne!(verdict(&version("(let () a ... b)"), &version("b")), "kept");
    assert_eq!(
        verdict(&version("(list (b a) ...)"), &version("(map b (list a ...))")),
        "(m (e1) and)"
    );
    assert_eq!(verdict(&version("(list a ... b)"), &version("(vector a ... b)")), "kept");
}

#[test]
fn a_definition_that_r7rs_keeps_in_a_let_syntax_is_not_kept() {
    let definer =
        |template: &str| library("(x:bvar) -> defn exports {x}", &format!("((_ x) {template})"));
    assert_eq!(
        verdict(&definer("(define x 1)"), &definer("(let-syntax () (define x 1))")),
        "unknown"
    );
}

#[test]
fn a_let_syntax_with_definitions_is_no_expression_everywhere() {
    let version = |rules: &str| format!("(define-syntax m (syntax-rules () {rules}))");
    let (plain, defining) = ("0", "(let-syntax () (define x 1) x)");
    assert_ne!(
        verdict(&version(&format!("((_) {plain})")), &version(&format!("((_) {defining})"))),
        "kept"
    );
    let two = |first: &str| version(&format!("((_) {first}) ((_ e) {defining})"));
    assert_ne!(verdict(&two(plain), &two(defining)), "kept");
}

#[test]
fn the_reports_take_no_definition_after_an_expression() {
    let definer =
        |template: &str| library("(x:bvar) -> defn exports {x}", &format!("((_ x) {template})"));
    let (plain, noisy) = (definer("(define x 1)"), definer("(begin (define x 1) (list x))"));
    assert_eq!(
        [verdict(&plain, &noisy), verdict(&noisy, &plain), verdict(&noisy, &noisy)],
        ["unknown", "unknown", "kept"]
    );
    assert_eq!(verdict(&plain, &definer("(define x (let () (list 1) (define y 1) y))")), "unknown");
    assert_eq!(
        verdict(&plain, &definer("(begin (define y (let () (define z 1) z)) (define x y))")),
        "kept"
    );
}

#[test]
fn guile_takes_no_definition_in_an_r7rs_letrec_syntax_that_is_an_expression() {
    let version = |template: &str| library("() -> expr", &format!("((_) {template})"));
    assert_eq!(verdict(&version("0"), &version("(letrec-syntax () (define x 1) x)")), "unknown");
    assert_eq!(verdict(&version("0"), &version("(let-syntax () (define x 1) x)")), "kept");
    assert_eq!(verdict(&version("0"), &version("(letrec-syntax () 1)")), "kept");
}

#[test]
fn a_use_that_was_inferred_to_be_an_expression_may_be_a_definition() {
    let version = |template: &str| library("", &format!("((_ e) {template})"));
    assert_eq!(verdict(&version("e"), &version("(list e)")), "(m (define e1 e1))");
    assert_eq!(verdict(&version("(list e)"), &version("e")), "kept");
}
