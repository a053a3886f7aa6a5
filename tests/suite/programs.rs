//! The programs in `tests/pass`, `tests/fail` and `examples`.

use crate::common::*;
use bindsig::{Options, Order, Rule, Source, Status};
use expect_test::expect_file;
use std::ops::ControlFlow;

#[test]
fn right_programs_are_verified() {
    for file in files_in("tests/pass", "scm").into_iter().chain(["examples/control.scm".into()]) {
        assert!(assert_as_marked(&Source::open(file).unwrap()).findings.is_empty());
    }
}

/// Set `UPDATE_EXPECT=1` to rewrite the snapshots.
#[test]
fn wrong_programs_get_their_diagnostics() {
    for file in files_in("tests/fail", "scm") {
        let shown = rendered(&assert_as_marked(&Source::open(&file).unwrap()));
        assert!(!shown.is_empty(), "{} has no finding", file.display());
        // `expect_file!` would take a relative path to start at this file.
        let snapshot = std::path::absolute(file.with_extension("stderr")).unwrap();
        expect_file![snapshot].assert_eq(&shown);
    }
}

#[test]
fn both_orders_of_stepping_end_where_expand_does() {
    for (source, _) in printing_programs() {
        let expanded = bindsig::expand(&source, &Options::default()).unwrap();
        for order in [Order::Outermost, Order::Innermost] {
            let stepped =
                bindsig::step(&source, &Options::default(), order, |_| ControlFlow::Continue(()))
                    .unwrap();
            assert_eq!(alpha(&expanded, &stepped), Some(true), "{} {order:?}", source.name());
        }
    }
}

#[test]
fn stepping_names_each_reduction() {
    let text = ";: macro twice : (expr) -> expr
                (define-syntax twice (syntax-rules () ((_ e) (let ((t e)) (+ t t)))))
                (twice (and 1))";
    let steps = |order| {
        let mut steps = Vec::new();
        let observe = |step: &bindsig::Step| {
            steps.push((step.rule, step.keyword.clone()));
            ControlFlow::Continue(())
        };
        bindsig::step(&source(text), &Options::default(), order, observe).unwrap();
        steps
    };
    let (twice, and, r#let) = (
        |rule| (rule, "twice".to_owned()),
        (Rule::Trans(2), "and".to_owned()),
        (Rule::Trans(1), "let".to_owned()),
    );
    let own = [twice(Rule::Subst), twice(Rule::Trans(1)), twice(Rule::Return), r#let];
    assert_eq!(steps(Order::Outermost), [&own[..], std::slice::from_ref(&and)].concat());
    assert_eq!(steps(Order::Innermost), [&[and], &own[..]].concat());
}

#[test]
fn expansion_keeps_names_unless_they_clash() {
    assert_eq!(
        expand("(lambda (t x) (or t x))"),
        "(lambda (t x) ((lambda (t_1) (if t_1 t_1 x)) t))\n"
    );
    assert_eq!(
        expand("(lambda (if t_1) (or if t_1))"),
        "(lambda (if_1 t_1) ((lambda (t_2) (if t_2 t_2 t_1)) if_1))\n"
    );
    assert_eq!(
        expand("(define-record-type p (make-p x) p? (x p-x))"),
        "(define-record-type p (make-p x) p? (x p-x))\n"
    );
}

#[test]
fn a_proof_says_what_it_rests_on() {
    let outer = ";: macro outer : (expr) -> expr\n(define-syntax outer (syntax-rules () ((_ e) (inner e))))\n";
    let judged = |inner: &str| check(&format!("{outer}{inner}")).macros.remove(0);
    let assumed =
        judged(";: assume inner : (expr) -> expr\n(define-syntax inner (lambda (form) form))");
    assert_eq!(
        (assumed.status, assumed.reason.unwrap().contains("assumed")),
        (Status::Verified, true)
    );
    let rejected = judged(
        ";: macro inner : (expr) -> expr\n(define-syntax inner (syntax-rules () ((_ e) (lambda (e) 1))))",
    );
    assert_eq!(
        (rejected.status, rejected.reason.unwrap().contains("rejected")),
        (Status::Untyped, true)
    );
}

#[test]
fn a_definition_is_read_again_when_its_signature_cannot_be_proved() {
    let text = ";: macro def : (x:bvar) -> defn exports {x}
                (define-syntax def (syntax-rules () ((_ x) (define-syntax x (syntax-rules () ((_ (y)) 1))))))
                (def m)
                (m (anything))";
    assert_eq!(codes(text), ["unproved"]);
}

#[test]
fn a_keyword_may_be_defined_again_at_top_level() {
    let text = "(define-syntax m (syntax-rules () ((_) 1))) (m) (define-syntax m (syntax-rules () ((_ e) e))) (m 2)";
    assert_eq!(expand(text), "1\n2\n");
}

#[test]
fn nothing_is_reduced_in_a_quoted_operand() {
    let text = ";: macro show : (quoted expr) -> expr\n(define-syntax show (syntax-rules () ((_ e) (list 'e e))))\n(show (or 1))";
    let stepped = bindsig::step(&source(text), &Options::default(), Order::Innermost, |_| {
        ControlFlow::Continue(())
    });
    assert_eq!(stepped.unwrap(), "(list (quote (or 1)) 1)\n");
}

#[test]
fn a_later_definition_cannot_capture_a_name_under_a_parameter_that_hides_it() {
    let program = "(define-syntax m (syntax-rules () ((_) (list)))) (lambda () (define (f list) (m)) (define list 6) f)";
    let expanded = expand(program);
    assert_eq!(
        alpha(&expanded, "(lambda () (define (f a) (list)) (define b 6) f)"),
        Some(true),
        "{expanded}"
    );
}

#[test]
fn a_variable_named_unquote_stays_data_when_it_is_renamed() {
    let program = "(define-syntax tag (syntax-rules () ((_ name e) `(name ,e))))
                   (write (let ((unquote 1) (quasiquote 2)) (list (tag unquote 3) (tag quasiquote unquote))))";
    let printed = crate::evaluator::run(&expand(program)).unwrap();
    assert_eq!(printed, crate::evaluator::run("(write '((unquote 3) (quasiquote 1)))").unwrap());
    assert_eq!(printed, crate::evaluator::run(program).unwrap());
}
