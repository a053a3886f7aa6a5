//! Macros that wrap a form or a procedure of their system.

use crate::common::*;
use bindsig::{Source, Status};

fn status(text: &str) -> Status {
    check(text).macros.last().unwrap().status
}

fn record_maker(signature: &str, pattern: &str, record: &str) -> String {
    format!(
        ";: macro def : {signature}\n\
         (define-syntax def (syntax-rules () ((_ {pattern}) (define-record-type {record}))))\n"
    )
}

#[test]
fn fields_of_the_user_and_of_the_template_may_be_spelled_alike() {
    let program = record_maker(
        "(make:bvar own:bvar . ((f:quoted bvar get:bvar) ...) exports {f ...}) -> defn exports {make, own, get ...}",
        "make own (f get) ...",
        "kind (make tag f ...) is? (tag own) (f get) ...",
    ) + "(def make own (tag get-tag)) (display (list (own (make 1 2)) (get-tag (make 1 2))))";
    assert_as_marked(&Source::new("a.scm", &program));
    assert_eq!(bindsig(&["run", "-"], &program).out, "(1 2)");
}

#[test]
fn fields_are_proved_only_where_the_signature_makes_them_agree() {
    let of = |uses: &str, record: &str| {
        status(&record_maker(&format!("{uses} -> defn exports {{n}}"), "n a (f ...)", record))
    };
    let (uses, record) = (
        "(n:quoted bvar a:quoted bvar (f:quoted bvar ...) under {a, f ...})",
        "n (make a f ...) is? (a get) (f other) ...",
    );
    let one = "n (make a) is? (a get)";
    assert_eq!(of(uses, one), Status::Verified);
    // Each `other` is the same name.
    assert_eq!(of(uses, record), Status::Rejected);
    assert_eq!(of(uses, "n (make a) is? (a get) (a other)"), Status::Rejected);
    assert_eq!(of(uses, "n (make a f ...) is? (a get)"), Status::Untyped);
    assert_eq!(of(uses, "n (make x) is? (a get)"), Status::Untyped);
    assert_eq!(of("(n:quoted bvar data (data ...))", one), Status::Untyped);
    assert_eq!(of("(n:bvar quoted bvar (data ...))", one), Status::Untyped);
}

/// Each macro of a project with its status, and then the findings.
fn survey(files: &[(&str, &str)]) -> String {
    let folder = folder(files);
    let ran = bindsig_in(&folder, &["check", "--format", "json", "."]);
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let pair = |key: &str, first: &str, second: &str| -> Vec<String> {
        let text = |own: &serde_json::Value, key: &str| own[key].as_str().unwrap().to_owned();
        let all = report[key].as_array().unwrap().iter();
        all.map(|own| format!("{} {}", text(own, first), text(own, second))).collect()
    };
    [pair("macros", "name", "status"), pair("diagnostics", "severity", "code")].concat().join(", ")
}

fn wrapper(name: &str, callee: &str) -> String {
    format!("(define-syntax {name} (syntax-rules () ((_ e) ({callee} e))))\n")
}

#[test]
fn a_variable_of_another_module_may_be_called() {
    let library = "(define-module (a) #:export (f m))\n(define (f x) x) (define (g x) x)\n\
                   (define-syntax m (lambda (use) #'1))";
    let wrappers = [
        wrapper("public", "(@ (a) f)"),
        wrapper("private", "(@@ (a) g)"),
        wrapper("standard", "(@ (rnrs) length)"),
        wrapper("hidden", "(@ (a) g)"),
        wrapper("keyword", "(@ (a) m)"),
        wrapper("missing", "(@ (nowhere) f)"),
    ];
    let user = format!("(define-module (b) #:export (public))\n{}", wrappers.concat());
    let outer = format!("(define-module (c) #:use-module (b))\n{}", wrapper("outer", "public"));
    let found = survey(&[("a.scm", library), ("b.scm", &user), ("c.scm", &outer)]);
    let (_, found) = found.split_once(", ").unwrap();
    assert_eq!(
        found,
        "public inferred, private inferred, standard inferred, hidden untyped, keyword untyped, \
         missing untyped, outer inferred"
    );
}

#[test]
fn a_name_that_may_be_a_macro_is_a_variable_only_if_the_project_shows_it() {
    let beside = "(define (plain x) x) (define (either x) x)";
    let other = "(define-syntax either (syntax-rules () ((_ x) 'x)))";
    let wrappers = wrapper("a", "plain") + &wrapper("b", "either") + &wrapper("c", "unknown");
    let script = format!("(require 'more)\n{wrappers}");
    let found = survey(&[("main.scm", &script), ("more.scm", beside), ("other.scm", other)]);
    assert!(found.starts_with("a inferred, b untyped, c untyped"), "{found}");
    let script = format!("(use-modules (not there))\n{wrappers}");
    let found = survey(&[("main.scm", &script), ("more.scm", beside)]);
    assert!(found.starts_with("a untyped"), "{found}");
}

#[test]
fn cut_is_followed_in_a_proof_and_may_take_a_macro() {
    let program = "(use-modules (srfi srfi-26))
        ;: macro adder : ([expr - '<> - '<...>]) -> expr
        (define-syntax-rule (adder e) (compose (cut + e <>) (cute - <> e <...>)))
        (cut let ((z 1)) <> z)
        (let ((x 1)) (cut list x <> y)) ; error: unbound";
    assert_eq!(assert_as_marked(&Source::new("a.scm", program)).macros[0].status, Status::Verified);
}

#[test]
#[ignore = "needs guile-3.0-libs"]
fn a_wrapper_of_a_test_keeps_the_text_of_its_operand() {
    let program = "(use-modules (srfi srfi-64))
        ;: macro test-zero : (quoted expr) -> expr
        (define-syntax-rule (test-zero e) (test-eqv \"zero\" 0 e))
        (test-begin \"all\") (test-zero 0) (test-assert (begin (define a 1) a)) (test-end)";
    assert_eq!(survey(&[("a.scm", program)]), "test-zero verified");
    let plain = program.replace("quoted ", "");
    assert_eq!(survey(&[("a.scm", &plain)]), "test-zero rejected, error kind-mismatch");
}

#[test]
fn libraries_of_chibi_are_read() {
    let base = "(define-library (base) (export opt safely fast) (import (chibi))
        (include-shared \"base\")
        (body
          ;: macro opt : (expr x:bvar expr . body under {x}) -> expr
          (define-syntax opt (syntax-rules () ((_ o x e . b) (let-optionals* o ((x e)) . b))))
          ;: macro safely : (expr) -> expr
          (define-syntax safely (syntax-rules () ((_ e) (protect (x (else #f)) (from-c e)))))))";
    let user = "(define-library (user) (export) (import (scheme base) (other))
        (begin (define-syntax quick (syntax-rules () ((_ e) (fast (safely e)))))))";
    assert_eq!(
        survey(&[
            ("base.sld", base),
            ("other.sld", "(define-library (other) (alias-for (base)))"),
            ("user.sld", user)
        ]),
        "opt verified, safely verified, quick inferred"
    );
}

#[test]
fn chibi_takes_more_than_the_reports() {
    let found = |body: &str| survey(&[("a.scm", &format!("(import (chibi))\n{body}"))]);
    assert_eq!(found("(case 1 (else 1) ((2) 3))"), "warning shape-mismatch");
    assert_eq!(found("(primitive-of-some-build 1)"), "warning unbound");
    assert_eq!(found("(string-apend \"a\")"), "error unbound");
}

#[test]
fn the_main_library_of_an_unknown_system_has_the_forms_of_its_report() {
    let library = format!(
        "(library (a) (export) (import (except (vicare) when))\n{}{})",
        wrapper("a", "list"),
        wrapper("b", "when")
    );
    assert_eq!(survey(&[("a.sls", &library)]), "a inferred, b untyped, warning unknown-dialect");
}

#[test]
fn macros_in_other_clauses_are_judged_with_the_features_of_their_clause() {
    let program = "(cond-expand (fast (define-syntax keep (syntax-rules () ((_ e) 'e))))
                                (else (define (keep e) e)))
        (cond-expand
          ((and fast (not slow))
           ;: macro a : (expr) -> expr
           (define-syntax a (syntax-rules () ((_ e) (keep e)))))
          ((or slow (library (not there)))
           ;: macro b : (expr) -> expr
           (define-syntax b (syntax-rules () ((_ e) (keep e))))
           (cond-expand (deep (define-syntax c (syntax-rules () ((_ e) (b e))))) (else))
           (only-there 1))
          (else))";
    assert_eq!(
        survey(&[("a.scm", program)]),
        "keep inferred, a rejected, b verified, c inferred, error kind-mismatch"
    );
}

#[test]
fn macros_in_the_clauses_of_meta_cond_are_judged() {
    let library = format!(
        "(library (a) (export) (import (chezscheme))\n\
         (meta-cond ((threaded?) (define (f x) x)) (else (define-syntax f (syntax-rules () ((_ x) 'x)))))\n\
         (meta-cond ((threaded?)\n{}) (else\n{})))",
        wrapper("a", "list"),
        wrapper("b", "f")
    );
    assert_eq!(survey(&[("a.sls", &library)]), "f inferred, a inferred, b untyped");
}

#[test]
fn the_signatures_in_other_clauses_are_fuzzed() {
    let program = "(cond-expand (other
        ;: assume m : (x:bvar expr under {x}) -> expr
        (define-syntax m (syntax-rules () ((_ x e) e)))) (else))";
    let ran = bindsig_in(&folder(&[("a.scm", program)]), &["fuzz", "a.scm"]);
    assert_eq!(ran.code, 1, "{}", ran.out + &ran.err);
}

#[test]
fn the_fuzzer_blames_no_signature_for_a_record_of_r6rs_or_for_another_error() {
    let record = "(library (a) (export def) (import (rnrs))
      (define-syntax def (syntax-rules () ((_) (define-record-type (r make r?) (fields (immutable f get)))))))";
    let faulty = "(define-library (b) (import (scheme base))
      (cond-expand (r7rs) (else (begin (define-syntax one (syntax-rules () ((_ e) (list e)))))))
      (cond-expand (r7rs) (else (begin (one 1 2)))))";
    for file in [("a.sls", record), ("b.sld", faulty)] {
        let ran = bindsig_in(&folder(&[file]), &["fuzz", "--cases", "20", file.0]);
        assert!(ran.out.contains("no counterexample"), "{}{}", ran.out, ran.err);
    }
}
