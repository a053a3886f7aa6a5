//! Telling the dialect of a file, and the forms of Guile's that projects lean on.

use crate::common::*;

fn dialect_of(files: &[(&str, &str)]) -> String {
    let ran = bindsig_in(&folder(files), &["check", "--verbose", files[0].0]);
    assert_eq!(ran.code, 0, "{}", ran.err);
    let (_, rest) = ran.err.split_once(": read as ").unwrap();
    rest.split(',').next().unwrap().to_owned()
}

#[test]
fn each_kind_of_sign_shows_a_dialect() {
    for (name, text, wanted) in [
        ("a.scm", "(display 1)", "R7RS"),
        ("a.scm", "(import (rnrs))", "R6RS"),
        ("a.scm", "(define-module (a))", "Guile"),
        ("a.scm", "#!/usr/bin/env guile\n!#\n(display 1)", "Guile"),
        ("a.scm", "#!/bin/sh\nexec guile-3.0 -s \"$0\"\n!#\n(display 1)", "Guile"),
        ("a.scm", "#!chezscheme\n(display 1)", "Chez Scheme"),
        ("a.ss", "(display 1)", "Chez Scheme"),
        ("a.ss", "(define-record-type p (make x) p? (x get)) (exact-integer? 1)", "R7RS"),
        ("a.scm", "(printf \"~a\" (add1 1))", "Chez Scheme"),
        ("a.scm", "(string-tokenize (getcwd))", "Guile"),
        ("a.guile.sls", "(library (a) (export) (import (rnrs)))", "Guile"),
        ("a.scm", "#lang racket\n(struct p (x))", "Racket"),
        ("a.scm", "(import scheme (chicken base)) (print 1)", "CHICKEN"),
        ("a.scm", "(module a (f) (import scheme chicken.base) (define (f) 1))", "CHICKEN"),
        ("a.scm", "(define s (cons-stream 1 2))", "MIT Scheme"),
        ("a.scm", "(define-module a (use srfi.13)) (#/a(/ s)", "Gauche"),
        ("a.scm", "(identifier) @variable\n(call name: (_) @function)", "no Scheme"),
        ("a-chicken.scm", "(print 1)", "CHICKEN"),
        ("a.scm", "(##namespace (\"a#\" f))", "Gambit"),
        ("a.ss", "<html><% if $Title %></html>", "no Scheme"),
    ] {
        assert_eq!(dialect_of(&[(name, text)]), wanted, "{text}");
    }
}

#[test]
fn neighbours_show_a_dialect_unless_the_file_does_not_fit_it() {
    let module = ("m.scm", "(define-module (m))");
    assert_eq!(dialect_of(&[("a.scm", "(display 1)"), module]), "Guile");
    let script = ("b.scm", "(use-modules (srfi srfi-9))");
    assert_eq!(dialect_of(&[("a.scm", "(define-record-type p (make) p?)"), script]), "R7RS");
}

#[test]
fn a_plain_word_of_some_system_is_no_sign_of_it() {
    assert_eq!(codes("(let loop () (break))"), ["unbound"]);
}

#[test]
fn the_flag_overrides_every_sign() {
    let project = folder(&[("a.ss", "(display (add1 1))")]);
    assert_eq!(short(&project, &["--dialect", "chez"]), "");
    for dialect in ["r7rs", "r6rs", "guile"] {
        assert!(short(&project, &["--dialect", dialect]).contains("`add1` is not bound"));
    }
    assert_eq!(bindsig_in(&project, &["check", "--dialect", "cobol"]).code, 2);
}

#[test]
fn unknown_dialects_get_one_warning_and_what_is_certain_is_checked() {
    let gauche =
        "(define-module a (export f))\n(define (f s :optional (n 1)) (let1 m (#/a+/ s) (if)))
        ;: macro lost : (x:bvar expr under {x}) -> expr
        (define-syntax lost (syntax-rules () ((_ x e) e)))";
    let project = folder(&[
        ("a.scm", gauche),
        ("b.scm", "(use gauche.test) (test* 1 ())"),
        ("c.scm", "(import (scheme base)) (nope)"),
    ]);
    let found = short(&project, &[]);
    let codes: Vec<&str> = found.lines().map(|line| line.rsplit('[').next().unwrap()).collect();
    assert_eq!(codes, ["scope-mismatch]", "unbound]", "unknown-dialect]"], "{found}");
    assert!(found.contains("2 files are written for Gauche"), "{found}");
}

#[test]
fn alpha_says_no_yes_for_the_forms_of_an_unknown_dialect() {
    let program = |outer: &str, inner: &str| {
        format!("(select-module user) (lambda ({outer}) (rlet1 x 1 {inner}))")
    };
    assert_ne!(
        alpha(&program("x", "x"), &program("y", "y").replace("rlet1 x", "rlet1 y")),
        Some(true)
    );
}

const MODULE: &str = "(define-module (a))";

#[test]
fn while_binds_break_and_continue() {
    let text = "(define n 0)
        (display (while (< n 9) (set! n (+ n 1)) (if (odd? n) (continue)) (display n) (if (= n 4) (break 'done))))
        (display (while #f)) (display (while #t (break)))";
    assert_eq!(bindsig(&["run", "-"], &format!("{MODULE} {text}")).out, "24done#f#t");
    assert_eq!(codes(&format!("{MODULE} (while #t (brake))")), ["unbound"]);
}

#[test]
fn goops_defines_its_classes_generics_and_accessors() {
    let text = "(define-module (a) #:use-module (oop goops) #:export (area))
        (define-class <shape> () (side #:init-keyword #:side #:accessor side) name #:metaclass <class>)
        (define-method (area (s <shape>) scale . rest) (* scale (side s) (next-method)))
        (define-method ((setter size) (s <shape>) value) (set! (side s) value))
        (area (make <shape> #:side 2) size)";
    let report = check(text);
    assert!(report.findings.is_empty() && report.passed_over.is_empty(), "{report:?}");
    assert_eq!(codes(&text.replace("(* scale", "(* skale")), ["unbound"]);
    assert_eq!(codes(&text.replace("(s <shape>) scale", "(s <shapes>) scale")), ["unbound"]);
}

#[test]
fn autoloaded_and_remote_names_are_followed() {
    let tools = "(define-module (tools) #:export (f with)) (define (f x) x) (define (hidden x) x)
        (define-syntax-rule (with x e) (lambda (x) e))";
    let main = "(define-module (main) #:autoload (tools) (with) #:autoload (gone) (lost))
(with y (+ y one))
((@ (tools) f) two) ((@@ (tools) hidden) three)
(define (g) ((@ (tools) with) z z) (lost (w) ()))";
    let found = short(&folder(&[("tools.scm", tools), ("main.scm", main)]), &[]);
    let names: Vec<&str> = found.lines().map(|line| line.split('`').nth(1).unwrap()).collect();
    assert_eq!(names, ["one", "two", "three"], "{found}");
}

#[test]
fn the_clauses_of_a_selected_record_form_need_no_import() {
    let text = "(define-module (a) #:use-module ((rnrs) #:select (define-record-type)))
        (define-record-type p (fields x (mutable y))) (define-record-type q (parent p))
        (p-y-set! (make-q 1 2) p-x)";
    assert!(codes(text).is_empty());
}

#[test]
fn immutable_records_define_their_names() {
    let text = "(define-module (a) #:use-module (srfi srfi-9 gnu))
        (define-immutable-record-type p (make x) p? (x get with-x)) (with-x (make 1) nope)";
    assert_eq!(codes(text), ["unbound"]);
}

#[test]
fn names_of_newer_guiles_are_bound() {
    assert!(codes(&format!("{MODULE} (spawn \"ls\" (list SEEK_HOLE openat))")).is_empty());
}

#[test]
fn an_export_under_a_condition_counts() {
    let project = folder(&[
        ("a.scm", "(define-module (a)) (define x 1) (if (defined? 'x) (export x))"),
        ("b.scm", "(define-module (b) #:use-module (a))\n(list x y)"),
    ]);
    assert_eq!(short(&project, &[]), "b.scm:2:9: error: `y` is not bound [unbound]\n");
}

#[test]
fn a_new_hash_character_is_an_error_unless_something_may_add_it() {
    let (user, extender) = (
        "(define-module (b))\n#~(a #$b)",
        "(define-module (a)) (read-hash-extend #\\~ list) (read-hash-extend #\\$ list)",
    );
    assert!(short(&folder(&[("b.scm", user)]), &[]).contains("`#~` is not Scheme syntax"));
    assert_eq!(short(&folder(&[("b.scm", user), ("a.scm", extender)]), &[]), "");
    assert_eq!(codes("(use-modules (guix gexp)) #~(a)"), ["unknown-library"]);
}

#[test]
fn another_file_may_turn_on_prefix_keywords() {
    let project = folder(&[
        ("a.scm", "(define-module (a)) (read-set! keywords 'prefix)"),
        ("b.scm", "(define-module (b) #:use-module (a)) (list :size 1)"),
    ]);
    assert_eq!(short(&project, &[]), "");
}

#[test]
fn a_rule_that_a_macro_makes_from_an_ellipsis_is_no_fault() {
    let text = "(define-syntax id? (syntax-rules () ((_ x yes no)
          (let-syntax ((test (syntax-rules () ((_ x y n) y) ((_ z y n) n)))) (test other yes no)))))
        (id? ... 1 2)";
    assert!(codes(&format!("{MODULE} {text}")).is_empty());
}

/// Guile says what each of its modules exports. A client that names it all must have no error.
#[test]
#[ignore = "needs Guile"]
fn the_exports_of_guiles_own_modules_are_all_known() {
    let modules = "(srfi srfi-1) (srfi srfi-4) (srfi srfi-13) (srfi srfi-26) (srfi srfi-60) (srfi srfi-64)
        (ice-9 threads) (ice-9 popen) (ice-9 rdelim) (ice-9 binary-ports) (ice-9 i18n) (ice-9 control)
        (ice-9 atomic) (ice-9 receive) (ice-9 regex) (ice-9 ftw) (ice-9 match) (ice-9 textual-ports)
        (rnrs bytevectors) (system foreign) (system vm program) (oop goops) (web uri) (web client) (ice-9 ports) (ice-9 readline)";
    for module in modules.split_inclusive(')').map(str::trim) {
        let listing = format!(
            "(module-for-each (lambda (name variable)
               (if (and (variable-bound? variable) (not (macro? (variable-ref variable)))) (format #t \"~s \" name)))
             (resolve-interface '{module}))"
        );
        let names = printed_by(&["guile", "--no-auto-compile"], &listing);
        let client = format!("(define-module (a) #:use-module {module})\nnope (list {names})");
        let found = short(&folder(&[("a.scm", &client)]), &[]);
        assert_eq!(found, "a.scm:2:1: error: `nope` is not bound [unbound]\n", "{module}");
    }
}

#[test]
fn later_guiles_take_definitions_in_conditionals() {
    let text =
        "(define (f x) (when x (define y 1) y) (cond (x (define z 2) z) (else (define w 3) w)))";
    assert!(codes(&format!("{MODULE} {text}")).is_empty());
    assert_eq!(
        codes(&format!("{MODULE} (define (f x) (if x (define y 1) 2))")),
        ["shape-mismatch"]
    );
    assert!(codes(&format!("(import (scheme base)) {text}")).contains(&"shape-mismatch"));
}

#[test]
fn one_folder_that_is_named_says_nothing_of_another() {
    let disk = folder(&[("one/m.scm", "(define-module (m))"), ("two/a.scm", "(display 1)")]);
    let said = bindsig_in(&disk, &["check", "--verbose", "one", "two"]).err;
    assert!(said.contains("two/a.scm: read as R7RS"), "{said}");
}
