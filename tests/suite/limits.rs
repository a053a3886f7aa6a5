//! Large and runaway input. These run on the small stack of a test thread.

use crate::common::*;
use bindsig::Options;
use std::ops::ControlFlow;

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn deep_and_long_programs_need_no_stack() {
    let deep = nest("(list ", "1", ")", 90_000);
    assert_eq!(alpha(&deep, &expand(&deep)), Some(true));
    assert!(codes(&format!("(let* ({}) x)", "(x 1)".repeat(100_000))).is_empty());
    assert!(codes(&format!("(cond {})", "(1 => list)".repeat(100_000))).is_empty());
    assert!(expand(&format!("(or {})", "1 ".repeat(50_000))).ends_with(")\n"));
    assert!(expand(&format!("{}a", "'".repeat(200_000))).ends_with(")\n"));
}

#[test]
fn nesting_has_a_limit() {
    assert_eq!(codes(&"(".repeat(200_000)), ["limit"]);
    assert_eq!(codes(&format!(";: type t = {}", nest("(", "expr", ")", 3_000))), ["limit"]);
    assert_eq!(
        codes(&format!("(define-syntax m (syntax-rules () ((_) {})))", nest("(", "1", ")", 3_000))),
        ["limit"]
    );
}

fn assert_stopped(template: &str) {
    let text =
        format!("(define-syntax runaway (syntax-rules () ((_ e ...) {template})))\n(runaway 1)");
    let error = bindsig::expand(&source(&text), &Options::default()).unwrap_err();
    assert_eq!(
        (error.findings[0].code, error.findings[0].location.line()),
        ("limit", 2),
        "{error}"
    );
    assert!(error.findings[0].message.contains("`runaway`"));
}

#[test]
fn a_macro_that_never_ends_is_stopped() {
    assert_stopped("(runaway e ...)");
    assert_stopped("(list (runaway e ...))");
}

#[test]
fn a_macro_that_opens_scopes_without_end_is_stopped() {
    let template = "(let-syntax ((k (syntax-rules ()))) (runaway e ...) e ...)";
    let text = format!(
        "(define-syntax runaway (syntax-rules () ((_ e ...) {template})))\n(let () (runaway 1) 2)"
    );
    let error = bindsig::expand(&source(&text), &Options::default()).unwrap_err();
    assert_eq!(error.findings[0].code, "limit", "{error}");
}

#[test]
fn a_macro_that_doubles_is_stopped() {
    assert_stopped("(runaway e ... e ...)");
}

#[test]
fn a_macro_that_would_double_leaves_room_for_the_program() {
    let unused = |name: &str| {
        format!("(define-syntax {name} (syntax-rules () ((_ e ...) ({name} e ... e ...))))")
    };
    let (definitions, rest) =
        (["a", "b", "c"].map(unused).concat(), "(define (f x) (let ((y x) (z x)) (or y z)))");
    assert_eq!(expand(&format!("{definitions}{rest}")), expand(rest));
}

#[test]
fn stepping_is_stopped_too() {
    let text = ";: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) (m (list e e)))))\n(m 1)";
    let error = bindsig::step(&source(text), &Options::default(), Default::default(), |_| {
        ControlFlow::Continue(())
    })
    .unwrap_err();
    assert_eq!(error.findings[0].code, "limit");
}

#[test]
fn a_runaway_form_hides_no_other_finding() {
    assert_eq!(
        codes("(define-syntax m (syntax-rules () ((_ k) (k k))))\n(list (m m))\nnowhere"),
        ["limit", "unbound"]
    );
}

#[test]
fn a_cyclic_expression_is_stopped() {
    assert_eq!(codes("#0=(list #0#)"), ["limit"]);
}

#[test]
fn large_signatures_are_proved() {
    let rules: String = (0..500).map(|n| format!("((_ {n} x e) (lambda (x) e))")).collect();
    let union: Vec<String> = (0..500).map(|n| format!("({n} x:bvar expr under {{x}})")).collect();
    let nest = |inner: &str| format!("{}{inner}{}", "(".repeat(500), ")".repeat(500));
    for (signature, rules) in [
        (union.join(" | "), rules),
        (format!("({})", nest("expr")), format!("((_ {}) e)", nest("e"))),
    ] {
        let definition = format!("(define-syntax m (syntax-rules () {rules}))");
        assert_eq!(check(&definition).macros[0].status, bindsig::Status::Inferred);
        assert_eq!(
            check(&format!(";: macro m : {signature} -> expr\n{definition}")).macros[0].status,
            bindsig::Status::Verified
        );
    }
}

#[test]
fn a_large_program_expands_as_its_parts_do() {
    let form = "(lambda (t) (let loop ((v '#(1 (2)))) (or t (loop `(,t . ,v)))))\n";
    let large = form.repeat(2_000);
    assert_eq!(alpha(&expand(&large), &expand(form).repeat(2_000)), Some(true));
    let narrow = ";: macro m : (ref) -> expr\n(define-syntax m (syntax-rules () ((_ x) x)))";
    let error =
        bindsig::expand(&source(&format!("{narrow} {large} (m 1)")), &bindsig::Options::default())
            .unwrap_err();
    assert_eq!(error.findings[0].code, "shape-mismatch");
}

#[test]
fn transformers_that_nest_without_end_are_not_read() {
    let program = "(define-syntax m (syntax-rules () ((_ a)
          (let () (define-syntax y (lambda (s) (m a) (m a))) (list 'a a USE)))))
        (let ((x 1)) (m x))";
    let unused = program.replace("USE", "0");
    assert_eq!(alpha(&unused, &unused), Some(true));
    let used = source(&program.replace("USE", "(y)"));
    let error = bindsig::expand(&used, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("more than 100 deep"), "{error}");
}
