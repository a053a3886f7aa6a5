use crate::common::*;

#[test]
fn every_standard_binding_form_is_understood() {
    let forms = [
        "(lambda (X . Y) (X Y))",
        "(case-lambda ((X) X) (Y Y))",
        "(let X ((Y 1)) (X Y))",
        "(let* ((X 1) (Y X)) Y)",
        "(letrec ((X (lambda () Y)) (Y 1)) X)",
        "(letrec* ((X 1) (Y X)) Y)",
        "(let-values (((X . Y) (f))) (X Y))",
        "(let*-values (((X) (f)) (Y X)) Y)",
        "(do ((X 0 Y) (Y 1)) (X Y) (f X))",
        "(guard (X ((f X) => g) (else (lambda (Y) X))) 1)",
        "(define-values (X Y) (f)) (X Y)",
        "(define-record-type t (X a) p? (a Y)) (Y (X 1))",
        "(let-syntax ((X (syntax-rules () ((_ Y) Y)))) (X 1))",
        "(lambda (X Y) `(1 `(2 ,(3 ,X)) #(,@Y) . ,X))",
        "(lambda (X Y) (parameterize ((X Y)) (delay (delay-force (case X ((1) => Y) (else X))))))",
    ];
    for form in forms {
        let named = |x: &str, y: &str| form.replace('X', x).replace('Y', y);
        assert_eq!(alpha(&named("a1", "b1"), &named("b1", "c1")), Some(true), "{form}");
        let (head, tail) = form.split_at(form.rfind(['X', 'Y']).unwrap());
        let freed = format!("{head}free{}", &tail[1..]).replace('X', "a1").replace('Y', "b1");
        assert_ne!(alpha(&named("a1", "b1"), &freed), Some(true), "{form}");
    }
}

#[test]
fn an_inner_quasiquote_keeps_its_names() {
    assert_eq!(alpha("(lambda (x) ``,x)", "(lambda (y) ``,y)"), Some(false));
}

#[test]
fn exported_names_are_fixed() {
    let library = |public: &str, private: &str| {
        format!(
            "(define-library (a) (export {public}) (import (scheme base)) (begin (define {private} 1) (define {public} {private})))"
        )
    };
    assert_eq!(alpha(&library("f", "g"), &library("f", "h")), Some(true));
    assert_eq!(alpha(&library("f", "g"), &library("h", "g")), Some(false));
}

#[test]
fn untyped_uses_are_expanded_to_learn_their_scope() {
    let both = "(define-syntax both (syntax-rules () ((_ a e) (begin (set! a e) (lambda (a) e)))))";
    assert_eq!(
        alpha(
            &format!("{both} (lambda (x) (both x x))"),
            &format!("{both} (lambda (y) (both y y))")
        ),
        Some(true)
    );
    assert_eq!(
        alpha(
            &format!("{both} (lambda (x y) (both x x))"),
            &format!("{both} (lambda (x y) (both y y))")
        ),
        Some(false)
    );
}

#[test]
fn nothing_is_claimed_about_an_unknown_form() {
    let program =
        |x: &str| format!("(import (scheme base) (missing)) (lambda ({x}) (mystery {x}))");
    assert_eq!(alpha(&program("x"), &program("x")), Some(true));
    assert_eq!(alpha(&program("x"), &program("y")), None);
}

#[test]
fn a_program_with_an_error_has_no_answer() {
    assert_eq!(alpha("(let (x) x)", "(let (x) x)"), None);
}

#[test]
fn a_name_with_no_single_role_is_pointed_out() {
    let text = "(define-syntax both (syntax-rules () ((_ a e) (begin (set! a e) (lambda (a) 1)))))\n(lambda (x) (both x 2))";
    let answer = bindsig::alpha(&source(text), &source(text), &Default::default()).unwrap();
    assert!(answer.render(false).contains("`x` at test.scm:2:19 has no single role"));
}

#[test]
fn programs_may_share_a_library_or_have_a_copy_each() {
    let library = "(define-library (lib) (import (scheme base)) (export f g) (begin (define (f) 1) (define (g) 2)))";
    let (calls_f, calls_g) =
        ("(import (scheme base) (lib)) (f)", "(import (scheme base) (lib)) (g)");
    let copy = format!("; a copy\n{library}");
    let files = [
        ("a/lib.sld", library),
        ("a/f.scm", calls_f),
        ("a/g.scm", calls_g),
        ("b/lib.sld", &copy),
        ("b/f.scm", calls_f),
    ];
    let folder = folder(&files);
    for (left, right, code) in [
        ("a/f.scm", "a/f.scm", 0),
        ("a/f.scm", "b/../a/f.scm", 0),
        ("a/f.scm", "b/f.scm", 0),
        ("a/f.scm", "a/g.scm", 1),
        ("b/f.scm", "a/g.scm", 1),
    ] {
        assert_eq!(bindsig_in(&folder, &["alpha", left, right]).code, code, "{left} {right}");
    }
}
