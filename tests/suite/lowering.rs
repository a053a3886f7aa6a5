//! `syntax-case` macros that the kernel proves by their lowered rules, and those that it must not.

use crate::common::*;
use bindsig::{MacroInfo, Options, Status};

fn info(text: &str, name: &str) -> MacroInfo {
    let report = check(text);
    let errors = report.findings.iter().filter(|found| found.severity.to_string() == "error");
    assert!(errors.count() == 0 || text.contains(";: macro"), "{}", rendered(&report));
    report.macros.into_iter().find(|found| found.name == name).unwrap()
}

/// A macro `m` with a signature, whose transformer has these clauses.
fn declared(signature: &str, clauses: &str) -> String {
    format!(
        "(import (rnrs))\n;: macro m : {signature}\n\
         (define-syntax m (lambda (use) (syntax-case use (in) {clauses})))\n"
    )
}

fn assert_all(status: Status, cases: &[(&str, &str)]) {
    for (signature, clauses) in cases {
        let text = declared(signature, clauses);
        assert_eq!(info(&text, "m").status, status, "{text}{}", rendered(&check(&text)));
    }
}

fn reason(transformer: &str) -> String {
    let found = info(&format!("(define-syntax m {transformer})"), "m");
    assert_eq!(found.status, Status::Untyped, "{transformer}");
    found.reason.unwrap()
}

const WITH: &str = "(x:bvar expr expr under {x}) -> expr";
const PARALLEL: &str = "(((x:bvar expr) ...) expr under {x ...}) -> expr";

#[test]
fn patterns_templates_and_tests_are_proved() {
    assert_all(
        Status::Verified,
        &[
            (WITH, "((_ x v e) (identifier? #'x) #'(let ((x v)) e)) (_ (error 'm \"no\"))"),
            (WITH, "((_ . rest) (syntax-case #'rest () ((x v e) #'((lambda (x) e) v))))"),
            (WITH, "((_ x v e) (with-syntax ((b #'(x v))) #'(let (b) e)))"),
            (
                WITH,
                "((_ x v e) (let ((under (lambda (f) #`(lambda (x) #,f)))) (list (under #'e) #'v)))",
            ),
            (
                WITH,
                "((_ x v e) (begin (unless (identifier? #'x) (error 'm \"no\")) #'(let ((x v)) e)))",
            ),
            (PARALLEL, "((_ ((x v) ...) e) (for-all identifier? #'(x ...)) #'(let ((x v) ...) e))"),
            (
                PARALLEL,
                "((_ (b ...) e) #`(let #,(map (lambda (b) (syntax-case b () ((x v) #'(x (list v))))) #'(b ...)) e))",
            ),
            (
                "('in expr) | (data data data) -> expr",
                "((_ k e) (free-identifier=? #'k #'in) #'e) ((_ a b c) #''(a b c))",
            ),
            (
                "(bvar) | ((expr)) -> expr",
                "((_ x) (not (identifier? #'x)) #'(list . x)) ((_ x) #'(lambda (x) x))",
            ),
            ("(expr ...) -> expr", "((_ e ...) #`(list #,(length #'(e ...)) e ...))"),
            ("(expr) | (expr expr) -> expr", "((k a) #'(k a 1)) ((_ a b) #'(cons a b))"),
        ],
    );
}

#[test]
fn a_wrong_template_is_rejected() {
    assert_all(
        Status::Rejected,
        &[
            (WITH, "((_ x v e) (identifier? #'x) #'(letrec ((x v)) e))"),
            (WITH, "((_ . rest) (syntax-case #'rest () ((x v e) #'(list v e))))"),
            ("() -> expr", "((_) #'(list use))"),
        ],
    );
}

#[test]
fn every_branch_of_an_unknown_test_must_be_right() {
    let branches = |test: &str, other: &str| {
        format!("((_ x v e) {test} #'(let ((x v)) e)) ((_ x v e) #'({other} ((x v)) e))")
    };
    for test in ["(identifier? #'v)", "(odd? 1)", "(string? (syntax->datum #'v))"] {
        assert_all(Status::Verified, &[(WITH, &branches(test, "let*"))]);
        // The branch may never be taken, so its flaw is no error.
        assert_all(Status::Untyped, &[(WITH, &branches(test, "letrec"))]);
        assert_eq!(codes(&declared(WITH, &branches(test, "letrec"))), ["unproved"]);
    }
    let nested = "((_ x v e) (if (odd? 1) (syntax-case use () (_ (odd? 2) #'(let ((x v)) e)) (_ #'e)) #'(let ((x v)) e)))";
    assert_all(Status::Untyped, &[(WITH, nested)]);
}

#[test]
fn an_operand_whose_spelling_is_read_is_data() {
    let clauses = "((_ e) (if (eq? (syntax->datum #'e) 'a) #'1 #'e))";
    assert_all(Status::Untyped, &[("(expr) -> expr", clauses)]);
    assert_all(Status::Verified, &[("(quoted expr) -> expr", clauses)]);
    let program = |name: &str| {
        declared("(quoted expr) -> expr", clauses) + &format!("(lambda ({name}) (m {name}))")
    };
    assert_ne!(alpha(&program("a"), &program("b")), Some(true));
}

#[test]
fn a_recursive_test_is_searched_for_what_it_sees() {
    let clauses =
        "((_ e) (let () (define (again n) (if (= n 0) (again 1) (eq? (syntax->datum #'e) 'a)))
                     (if (again 0) #'1 #'e)))";
    assert_all(Status::Untyped, &[("(expr) -> expr", clauses)]);
}

#[test]
fn each_temporary_has_its_own_scope() {
    let clauses = |template: &str| {
        format!(
            "((_ ((x v) ...) e) (with-syntax (((t ...) (generate-temporaries #'(x ...)))) #'{template}))"
        )
    };
    for template in
        ["(let ((t v) ...) (let ((x t) ...) e))", "(let* ((t v) ...) (let ((x t) ...) e))"]
    {
        assert_all(Status::Verified, &[(PARALLEL, &clauses(template))]);
    }
    for template in [
        "(let ((x v) ...) (list t ... e))",
        "(list (let ((t v)) (list t ...)) ... (lambda (x ...) e))",
        "(let ((t v) ... (t 1) ...) (lambda (x ...) e))",
    ] {
        assert_all(Status::Rejected, &[(PARALLEL, &clauses(template))]);
    }
    let defines = "((_ x ...) (with-syntax (((t ...) (generate-temporaries #'(x ...))))
                     #'(begin (define t 0) ... (define (x) t) ...)))";
    assert_all(Status::Verified, &[("(x:bvar ...) -> defn exports {x ...}", defines)]);
}

#[test]
fn names_are_known_by_their_bindings() {
    let text = "(import (rename (rnrs) (identifier? name?) (syntax-case match-on)))
        ;: macro m : (bvar) | ((expr)) -> expr
        (define-syntax m (lambda (use) (match-on use () ((_ x) (name? #'x) #'(lambda (x) x)) ((_ (e)) #'e))))";
    assert_eq!(info(text, "m").status, Status::Verified);
    let own = "(define-syntax m (lambda (use) (syntax-case use () ((_ x) (identifier? #'x) #'1) ((_ x) #'x))))";
    for text in [
        format!("(define (identifier? x) #f)\n;: macro m : (bvar) -> expr\n{own}"),
        format!(";: macro m : (bvar) -> expr\n{own}\n(define (identifier? x) #f) (m a)"),
        format!(
            "(begin-for-syntax (define (identifier? x) #f))\n;: macro m : (bvar) -> expr\n{own}"
        ),
    ] {
        assert_eq!(info(&text, "m").status, Status::Untyped, "{text}");
    }
    let late =
        "((_ x) (let () (car '(1)) (define (identifier? x) #f) (if (identifier? #'x) #'1 #'x)))";
    assert_all(Status::Untyped, &[("(bvar) -> expr", late)]);
}

#[test]
fn other_ways_to_write_a_transformer_are_lowered() {
    let text = "(import (chezscheme))
        ;: macro short : (expr) -> expr
        (define-syntax (short use) \"Says what it does.\" (syntax-case use () ((_ e) #'e)))
        ;: macro fendered : (x:bvar expr under {x}) -> expr
        (define-syntax fendered (syntax-rules () ((_ x e) (identifier? #'x) (lambda (x) e))))";
    let report = assert_as_marked(&source(text));
    assert!(report.macros.iter().all(|found| found.transformer == "procedural"));
}

#[test]
fn a_proof_follows_a_lowered_macro_and_its_bare_keyword() {
    assert_as_marked(&source(
        "(define-syntax call (lambda (use) (syntax-case use () ((_ x e) #'(lambda (x) e)) (k (identifier? #'k) #'car))))
         ;: macro wrapper : (x:bvar expr under {x}) -> expr
         (define-syntax wrapper (syntax-rules () ((_ x e) (list call (call x e)))))",
    ));
    let assigned =
        "(define-syntax v (make-variable-transformer (lambda (use) (syntax-case use (set!)
                       ((set! k e) #''e) ((_ k e) #'e)))))
         ;: macro wrapper : (expr) -> expr
         (define-syntax wrapper (syntax-rules () ((_ e) (set! v e))))";
    assert_eq!(info(assigned, "wrapper").status, Status::Untyped);
}

#[test]
fn the_transformer_still_refuses_a_use_that_fits() {
    let clauses = "((_ n) (even? (syntax->datum #'n)) #'n) (_ (syntax-violation 'm \"odd\" use))";
    let text = declared("(constant) -> expr", clauses);
    assert_eq!(info(&text, "m").status, Status::Verified);
    assert_eq!(codes(&format!("{text}(display (m 2))")), [""; 0]);
    assert_eq!(codes(&format!("{text}(display (m 1))")), ["shape-mismatch"]);
}

#[test]
fn the_reason_says_what_stopped_the_lowering() {
    let one = |result: &str| format!("(lambda (use) (syntax-case use () ((k x ...) {result})))");
    for (transformer, words) in [
        (
            one("(let loop ((xs #'(x ...))) (if (null? xs) #'1 (loop (cdr xs))))"),
            "recursion, in `loop`",
        ),
        (one("#`(list #,@(reverse #'(x ...)))"), "with `reverse`"),
        (one("(let ((r #'1)) (set! r #'(x ...)) r)"), "assigns"),
        (
            one("(with-syntax ((it (datum->syntax #'k 'it))) #'(let ((it 1)) x ...))"),
            "captures the name `it`",
        ),
        (one("(datum->syntax #'k (syntax->datum #'(x ...)))"), "makes up a name or a form"),
        (one("(lambda (look-up) #'1)"), "returns a procedure"),
        (one("(error \"no\")"), "refuses every use"),
    ] {
        let found = reason(&transformer);
        assert!(found.starts_with("it is a procedural macro") && found.contains(words), "{found}");
    }
    assert_eq!(
        codes(&declared("(expr ...) -> expr", "((_ x ...) (reverse #'(x ...)))")),
        ["unproved"]
    );
}

const MAKER: &str = "(define (maker name) (datum->syntax name (string->symbol (string-append \"make-\" (symbol->string (syntax->datum name))))))\n";

fn with_maker(signature: &str, template: &str) -> String {
    format!(
        "{MAKER};: macro m : {signature}\n(define-syntax m (lambda (use) (syntax-case use ()
           ((_ name x e) (with-syntax ((make (maker #'name))) #'{template})))))\n"
    )
}

#[test]
fn a_final_ellipsis_says_that_a_use_defines_names_that_are_made_up() {
    let (signature, template) = ("(data x:bvar expr under {x}) -> defn", "(define (make x) e)");
    let text = with_maker(&format!("{signature} ..."), template)
        + "(m point a a) (display (make-point 1))";
    let found = assert_as_marked(&source(&text)).macros.remove(0);
    assert!(found.signature.unwrap().ends_with("-> defn ..."));
    assert_eq!(codes(&text.replace("(make-point", "(make-other")), ["unbound"]);
    assert_eq!(codes(&with_maker(signature, template)), ["unproved"]);
    assert_eq!(
        codes(";: assume m : () -> expr ...\n(define-syntax m (lambda (use) 1))"),
        ["ill-formed-type"]
    );
}

#[test]
fn a_name_that_is_made_up_may_only_be_defined() {
    let signature = "(data x:bvar expr under {x}) -> defn ...";
    for template in [
        // The user's binder may hide it, it may hide the user's, or nothing defines it.
        "(define (make x) (make e))",
        "(define (f x) (let ((make 1)) e))",
        "(define (f x) e make)",
    ] {
        assert_eq!(codes(&with_maker(signature, template)), ["unproved"], "{template}");
    }
    let right = with_maker(signature, "(define (make x) e)");
    assert_eq!(codes(&format!("{right}(set! maker values)")), ["unproved"]);
    let wrapper = |result: &str, template: &str| {
        let text = format!(
            "{right};: macro w : (data expr) -> {result}\n(define-syntax w (syntax-rules () ((_ n e) {template})))"
        );
        info(&text, "w").status
    };
    assert_eq!(wrapper("defn ...", "(m n own e)"), Status::Verified);
    assert_eq!(wrapper("defn", "(m n own e)"), Status::Untyped);
    assert_eq!(wrapper("expr", "(let () (m n own 1) e)"), Status::Untyped);
}

#[test]
fn inferred_signatures_are_written_and_then_verified() {
    let text = format!(
        "{MAKER}(define-syntax thunk (lambda (use) (syntax-case use () ((_ e) #'(lambda () e)))))
(define-syntax define-maker
  (lambda (use) (syntax-case use () ((_ name e) (with-syntax ((make (maker #'name))) #'(define (make) e))))))
"
    );
    let project = folder(&[("a.scm", &text)]);
    bindsig_in(&project, &["infer", "--write", "a.scm"]);
    let written = std::fs::read_to_string(project.path().join("a.scm")).unwrap();
    assert!(written.contains(";: macro thunk : (expr) -> expr\n(define-syntax thunk"), "{written}");
    assert!(written.contains("-> defn ...\n(define-syntax define-maker"), "{written}");
    assert_as_marked(&source(&written));
}

#[test]
fn an_importer_gets_the_proof_and_the_rules() {
    let library = "(library (own) (export with plain) (import (rnrs))
        ;: macro with : (x:bvar expr expr under {x}) -> expr
        (define-syntax with (lambda (use) (syntax-case use () ((_ x v e) (identifier? #'x) #'(let ((x v)) e)))))
        (define-syntax plain (lambda (use) (syntax-case use () ((_ e) #'(list e))))))";
    let client = "(import (rnrs) (own))
        ;: macro both : (x:bvar expr under {x}) -> expr
        (define-syntax both (syntax-rules () ((_ x e) (plain (with x 1 e)))))
        (display (with 1 2 3))";
    let project = folder(&[("own.sls", library), ("a.sps", client), ("b.sps", client)]);
    let found = short(&project, &["."]);
    assert_eq!(found.matches("does not fit its signature").count(), 2, "{found}");
    assert!(!found.contains("unproved"), "{found}");
}

#[test]
fn huge_code_is_lowered_within_bounds() {
    let doubling: String =
        (0..40).map(|n| format!("(with-syntax ((a{} #'(a{n} a{n}))) ", n + 1)).collect();
    let branching = "(if (identifier? #'a0) (error \"no\") 1) ".repeat(3_000);
    let deep = format!("{}#'a0{}", "(begin ".repeat(20_000), ")".repeat(20_000));
    for body in
        [format!("{doubling}#'a40{}", ")".repeat(40)), format!("(begin {branching} #'1)"), deep]
    {
        let text = format!("(define-syntax m (lambda (use) (syntax-case use () ((_ a0) {body}))))");
        assert_eq!(bindsig::check(&source(&text), &Options::default()).macros.len(), 1);
    }
}

#[test]
fn a_lint_takes_no_doubtful_rule_for_sure() {
    let text = "(define-syntax m (lambda (use) (syntax-case use ()
                    ((_ a) (eq? (syntax->datum #'a) 'never) #'()) ((_ a) #'1))))
                (define-syntax w (syntax-rules () ((_) (m other))))";
    assert_eq!(codes(text), [""; 0]);
}

#[test]
fn the_patterns_of_unknown_code_are_no_uses_of_macros() {
    let clauses = |escape: &str| {
        format!(
            "((_ d e) (let ((r #'e))
                (if (let loop ((d #'d)) (syntax-case d (m) ((m x) (loop #`(m #,{escape}))) (_ #f))) #'1 r)))"
        )
    };
    assert_all(Status::Verified, &[("(data expr) -> expr", &clauses("#'x"))]);
    assert_all(Status::Untyped, &[("(data expr) -> expr", &clauses("(set! r #'())"))]);
    let shadowed =
        "((_ e) (let ((r #'e)) (if (letrec ((syntax (syntax->datum r))) (eq? syntax 'a)) #'1 r)))";
    assert_all(Status::Untyped, &[("(expr) -> expr", shadowed)]);
}

#[test]
fn a_constant_that_differs_from_use_to_use_refutes_no_signature() {
    let text = "(use-modules (srfi srfi-9))
        ;: macro m : (expr) -> expr
        (define-syntax m (lambda (use) (syntax-case use ()
          ((_ e) #`(list e '#,(datum->syntax use (gensym)) '#,(datum->syntax use (syntax-source use)))))))";
    assert_as_marked(&source(text));
    let ran = bindsig_in(&folder(&[("a.scm", text)]), &["fuzz", "--cases", "20", "a.scm"]);
    assert!(ran.out.contains("no counterexample"), "{}", ran.out);
}
