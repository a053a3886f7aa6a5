//! One finding for one fault, errors only where they are certain, and a word on all that is not checked.

use crate::common::*;
use bindsig::{Severity, Unchecked};

fn findings(text: &str) -> Vec<(Severity, String)> {
    check(text).findings.into_iter().map(|finding| (finding.severity, finding.message)).collect()
}

fn error(message: &str) -> (Severity, String) {
    (Severity::Error, message.to_owned())
}

#[test]
fn an_unbound_name_is_reported_once_with_a_count() {
    assert_eq!(
        findings("(f 1) (define (g) (f (h) f))"),
        [error("`f` is not bound (3 times in this file)"), error("`h` is not bound")]
    );
    assert_eq!(findings("f ; bindsig: allow unbound\n\nf"), [error("`f` is not bound")]);
}

#[test]
fn a_macro_that_is_not_imported_is_one_fault() {
    assert_eq!(findings("(match 1 ((a b) (+ a b)) (() 0)) (list c)").len(), 2);
    assert_eq!(
        findings("(define-thing t (x y)) (display t)"),
        [error("`define-thing` is not bound")]
    );
    let text = "(import (only (scheme base) define)) (define (f) (let ((x 1)) x))";
    assert_eq!(findings(text), [error("`let` is not bound")]);
}

#[test]
fn a_syntax_error_starts_no_cascade() {
    for text in [
        "(define (f x)\n  (display x))\n  (newline x))\n(f 1)",
        "(define (f x)\n  (+ x 1)\n\n(define (g) (f 2))\n(g)",
        "(define (f x)\n  (display \"a)\n  x)\n(define (g) (f 2))\n",
        "(define-library (a) (export f g) (import (scheme base))\n  (begin\n    (define (f x)\n      (+ x 1)\n    (define (g) 2)))",
    ] {
        assert_eq!(codes(text), ["syntax"], "{text}");
    }
}

#[test]
fn a_name_that_another_system_may_bind_is_only_a_warning() {
    let library = |body: &str| {
        format!(
            "(define-library (a) (export f)
               (cond-expand (gauche (import (gauche base))) (else (import (scheme base))))
               (begin (define (f x) {body})))"
        )
    };
    assert_eq!(
        findings(&library("(sys-time)")),
        [(Severity::Warning, "`sys-time` is not bound".to_owned())]
    );
    assert_eq!(findings(&library("(revrse x)")), [error("`revrse` is not bound")]);
}

#[test]
fn a_name_under_a_test_for_it_is_no_error() {
    assert!(codes("(define-module (a)) (if (defined? 'extra) (extra))").is_empty());
    let text =
        "(define-module (a)) (define (f) (if (string=? (effective-version) \"2.0\") (old-one) 1))";
    assert_eq!(findings(text), [(Severity::Warning, "`old-one` is not bound".to_owned())]);
}

#[test]
fn many_names_that_nothing_defines_make_one_warning() {
    let names = "ui:open ui:close ui:draw ui:fill ui:move ui:size ui:text ui:wait";
    let found = findings(&format!("(define-module (a)) (list {names}) (dispaly 1)"));
    assert_eq!(found.len(), 2);
    assert!(found[0].0 == Severity::Warning && found[0].1.starts_with("8 names are not bound"));
    assert_eq!(found[1], error("`dispaly` is not bound"));
    assert_eq!(codes(&format!("(import (scheme base)) (list {names})")).len(), 8);
}

#[test]
fn a_library_that_was_not_found_may_replace_define() {
    let text =
        "(define-module (a) #:use-module (gone)) (define ((f a) b) 1) (define-public ((g a) b) 1)";
    assert_eq!(codes(text), ["unknown-library"]);
    assert_eq!(
        codes("(define-module (a) #:use-module (gone)) (if)"),
        ["unknown-library", "shape-mismatch"]
    );
}

#[test]
fn only_code_that_runs_as_a_module_loads_can_add_names_to_it() {
    let module =
        |rest: &str| format!("(define-module (a)) (define (start file) (load file)) {rest} (nope)");
    assert_eq!(codes(&module("(cond-expand-provide (current-module) '(a))")), ["unbound"]);
    assert_eq!(codes(&module("(eval-when (load eval) 1)")), ["unbound"]);
    assert!(codes(&module("(start (getcwd))")).is_empty());
    assert!(
        codes(&module("(define (f) (module-use! (resolve-module '(a)) (resolve-interface '(b))))"))
            .is_empty()
    );
}

#[test]
fn an_unread_form_opens_the_exports_only_if_it_may_export() {
    let errors = |form: &str| {
        let provider = format!("(define-module (p) #:use-module (gone)) {form}");
        let project = folder(&[
            ("p.scm", &provider),
            ("c.scm", "(define-module (c) #:use-module (p)) (thing)"),
        ]);
        short(&project, &["c.scm"]).lines().count()
    };
    assert_eq!((errors("(start-up 1)"), errors("(define-thing thing)")), (1, 0));
}

#[test]
fn all_that_is_passed_over_is_told() {
    let text =
        "(import (scheme base) (gone))\n(mystery (inner 1))\n(cond-expand (other (f)) (else 1))";
    let gaps = check(text).passed_over;
    let places: Vec<_> = gaps.iter().map(|gap| (gap.kind, gap.location.line())).collect();
    assert_eq!(places, [(Unchecked::Names, 1), (Unchecked::Form, 2), (Unchecked::Form, 3)]);
    assert!(check("(import (scheme base)) (define x 1)").passed_over.is_empty());

    let project = folder(&[("a.scm", text), ("b.scm", "#lang racket")]);
    let summary = bindsig_in(&project, &["check"]).out;
    assert!(
        summary.contains("passed over 1 file, 2 forms and the free names of 1 file"),
        "{summary}"
    );
    assert!(bindsig_in(&project, &["check", "--format", "short"]).err.contains("passed over"));
    let json = bindsig_in(&project, &["check", "--format", "json"]).out;
    assert!(json.contains(r#""passed_over":{"files":1,"forms":2,"open_files":1}"#), "{json}");
    let said = bindsig_in(&project, &["check", "--verbose"]).err;
    assert!(
        said.contains("a.scm:2:1: this form is passed over, since it uses `mystery`"),
        "{said}"
    );
}

#[test]
fn a_fault_is_shown_when_a_library_calls_the_users_keyword() {
    let library = "(define-library (p) (export call) (import (scheme base))
        (begin (define-syntax call (syntax-rules () ((_ k e) (k e))))))";
    let main = "(import (scheme base) (p))\n(define-syntax id (syntax-rules () ((_ e) e)))\n(call id nope)";
    let found = short(&folder(&[("p.sld", library), ("main.scm", main)]), &["main.scm"]);
    assert_eq!(found, "main.scm:3:10: error: `nope` is not bound [unbound]\n");
}

#[test]
fn a_script_among_libraries_is_a_piece_only_if_it_needs_to_be() {
    let library =
        "(define-library (p) (export helper) (import (scheme base)) (begin (define helper 1)))";
    let checked = |script: &str| {
        bindsig_in(&folder(&[("p.sld", library), ("a.scm", script)]), &["check", "a.scm"])
    };
    assert_eq!(checked("(display 1)").out, "1 file, 0 macros: 0 errors, 0 warnings\n");
    assert_eq!(checked("(dispaly 1)").code, 1);
    assert!(checked("(display helper)").err.contains("it lies among libraries"));
}

#[test]
fn a_file_of_library_declarations_is_no_program() {
    assert!(codes("(import (scheme base)) (export bar) (begin (define bar 1))").is_empty());
}

#[test]
fn calls_that_export_nothing_unseen_leave_the_exports_known() {
    let errors = |form: &str| {
        let provider = format!("(define-module (p)) (define x 1) {form}");
        let project =
            folder(&[("p.scm", &provider), ("c.scm", "(define-module (c) #:use-module (p)) x")]);
        short(&project, &["c.scm"]).lines().count()
    };
    assert_eq!(errors("(module-use! (current-module) (resolve-interface '(q)))"), 1);
    assert_eq!(errors("(module-export! (current-module) '(y))"), 1);
    assert_eq!(errors("(module-export! (current-module) '(x))"), 0);
    assert_eq!(
        errors("(module-use! (module-public-interface (current-module)) (resolve-interface '(q)))"),
        0
    );
}

#[test]
fn an_include_that_is_not_imported_is_one_fault() {
    let text = "(library (a) (export f g) (import (rnrs)) (include \"a.scm\") (display (h)))";
    assert_eq!(findings(text), [error("`include` is not bound")]);
    assert_eq!(
        findings("(all-ec (:range i n) (:list x y) (+ i x))"),
        [error("`all-ec` is not bound")]
    );
}

#[test]
fn a_program_may_be_joined_to_a_file_that_nothing_names() {
    let main = ("a.scm", "(import (scheme base)) (report 1)");
    assert_eq!(short(&folder(&[main, ("common.scm", "(define (report x) x)")]), &[]), "");
    let other = ("b.scm", "(import (scheme base)) (define (report x) x)");
    assert_eq!(short(&folder(&[main, other]), &[]).lines().count(), 1);
}

#[test]
fn a_library_that_was_not_found_may_replace_a_form_of_chez() {
    let program = "#!chezscheme\n(import (rnrs) (gone)) (rec (f n) n)";
    assert_eq!(codes(program), ["unknown-library"]);
}

#[test]
fn the_clause_that_a_piece_takes_is_not_certain() {
    let piece = ("a.scm", "(cond-expand (host) (else (if))) (helper)");
    let ran = bindsig_in(&folder(&[piece, ("b.scm", "(define (f) (load \"a.scm\"))")]), &["check"]);
    assert!(ran.code == 0 && ran.err.contains("may choose another clause"), "{}", ran.err);
}

#[test]
fn names_that_an_expansion_defines_as_it_runs_are_bound() {
    let text = "(define-module (a))
        (define-macro (bind name) `(list (module-define! (current-module) ',(symbol-append '% name) 1)))
        (define-syntax link (lambda (use) (syntax-case use () ((_ name)
          #`(module-define! (current-module) '#,(datum->syntax #'name (symbol-append '% (syntax->datum #'name))) 1)))))
        (define (start) (link open) (bind close))
        (list %open %close %read)";
    assert_eq!(findings(text), [error("`%read` is not bound")]);
}

#[test]
fn an_import_within_a_procedure_holds_for_its_module() {
    for import in ["(use-modules (p)) 1", "(if x (use-modules (p)))"] {
        let client =
            format!("(define-module (c))\n(define (f) (list one two)) (define (g x) {import})");
        let project =
            folder(&[("p.scm", "(define-module (p)) (define-public one 1)"), ("c.scm", &client)]);
        assert_eq!(short(&project, &[]), "c.scm:2:23: error: `two` is not bound [unbound]\n");
    }
}

#[test]
fn a_file_that_two_open_programs_include_is_counted_once() {
    let main = "(import (scheme base) (gone)) (include \"part.scm\")";
    let project = folder(&[("a.scm", main), ("b.scm", main), ("part.scm", "1")]);
    assert!(bindsig_in(&project, &["check"]).out.contains("the free names of 3 files"));
}
