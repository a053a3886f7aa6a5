use crate::common::*;

#[test]
fn a_program_sees_only_what_it_imports() {
    assert_eq!(codes("(import (scheme base)) (display 1)"), ["unbound"]);
    assert!(
        codes(
            "(import (prefix (only (scheme base) let) s:) (rename (scheme write) (display d))) (s:let ((x 1)) (d x))"
        )
        .is_empty()
    );
}

#[test]
fn r6rs_records_define_the_names_that_they_make_up() {
    let library = |name: &str| {
        format!(
            "(library (a) (export {name}) (import (rnrs)) (define-record-type point (fields x (mutable y))))"
        )
    };
    for name in ["make-point", "point?", "point-x", "point-y-set!"] {
        assert!(codes(&library(name)).is_empty(), "{name}");
    }
    assert_eq!(codes(&library("point-x-set!")), ["unbound"]);
}

#[test]
fn include_and_cond_expand_are_followed() {
    let main =
        "(cond-expand (fast (include \"fast.scm\")) (else (define speed 1))) (display speed)";
    let folder = folder(&[
        ("main.scm", main),
        ("fast.scm", "(define speed 2)"),
        ("loop.scm", "(include \"loop.scm\")"),
    ]);
    assert_eq!(
        bindsig_in(&folder, &["expand", "main.scm"]).out,
        "(define speed 1)\n(display speed)\n"
    );
    assert_eq!(
        bindsig_in(&folder, &["expand", "--feature", "fast", "main.scm"]).out,
        "(define speed 2)\n(display speed)\n"
    );
    assert!(bindsig_in(&folder, &["check", "loop.scm"]).err.contains("includes itself"));
}

const LOOPS: &str = "(define-library (util loops) (export (rename repeat times) helper) (import (scheme base)) (include \"loops-body.scm\"))";
const LOOPS_BODY: &str = "
;: macro repeat : ((i:bvar expr) expr under {i}) -> expr
(define-syntax repeat (syntax-rules () ((_ (i n) e) (private n (lambda (i) e)))))
(define (private n f) (do ((i 0 (+ i 1))) ((= i n)) (f i)))
(define helper 'theirs)";
pub const PROJECT: [(&str, &str); 3] = [
    ("lib/util/loops.sld", LOOPS),
    ("lib/util/loops-body.scm", LOOPS_BODY),
    (
        "main.scm",
        "(import (scheme base) (scheme write) (prefix (util loops) u:))\n(define private 'mine)\n(u:times (k 2) (write (list k private u:helper)))",
    ),
];

#[test]
fn signatures_travel_with_imports() {
    let folder = folder(
        &[&PROJECT[..], &[("bad.scm", "(import (scheme base) (util loops)) (times (k k) 1)")]]
            .concat(),
    );
    assert_eq!(
        bindsig_in(&folder, &["check", "main.scm"]).out,
        "1 file, 0 macros: 0 errors, 0 warnings\n"
    );

    let ran = bindsig_in(&folder, &["check", "."]);
    assert_eq!(ran.out, "4 files, 1 macro (1 verified): 1 error, 0 warnings\n", "{}", ran.err);
    assert!(ran.err.contains("bad.scm:1:47"));
}

#[test]
fn a_missing_library_gets_one_warning_and_no_errors() {
    let text = "(import (scheme base) (only (gone) with) (lost)) (with (x) (if)) (other ())";
    let ran = bindsig_in(&folder(&[("a.scm", text), ("b.scm", text)]), &["check", "."]);
    assert!(
        ran.code == 0
            && ran.out.starts_with("2 files, 0 macros: 0 errors, 2 warnings; passed over")
    );
}

#[test]
fn a_cycle_of_imports_ends() {
    let library = |own: &str, other: &str| {
        format!(
            "(define-library ({own}) (export {own}) (import (scheme base) ({other})) (begin (define ({own}) ({other}))))"
        )
    };
    let ran = bindsig_in(
        &folder(&[("a.sld", &library("a", "b")), ("b.sld", &library("b", "a"))]),
        &["check", "."],
    );
    assert!(ran.code == 0 && ran.err.contains("imports itself"), "{}", ran.err);
}

#[test]
fn guile_modules_are_understood() {
    let provider = "(define-module (my tools) #:export (swap! (inner . outer)))
        (define-syntax-rule (swap! a b) \"Swap.\" (let ((t a)) (set! a b) (set! b t)))
        (define* (inner x #:key (y x)) (cond ((values x) list => 1+) (else y)))
        (define-public extra (case-lambda \"Doc.\" (() (@@ (guile) car))))";
    let client = "(define-module (client) :use-module ((my tools) #:select (swap! outer (extra . more)) #:prefix t:))
        (define (f p q) (t:swap! p q) (t:outer (t:more) #:y inner))";
    let ran =
        bindsig_in(&folder(&[("my/tools.scm", provider), ("client.scm", client)]), &["check", "."]);
    assert!(
        ran.out.ends_with(": 1 error, 0 warnings\n") && ran.err.contains("`inner` is not bound"),
        "{}",
        ran.err
    );
}

#[test]
fn a_literal_that_an_unread_macro_defines_still_matches() {
    let provider = "(define-library (p) (export m tag) (import (scheme base) (gone))
        (begin (define-tag tag) (define-syntax m (syntax-rules (tag) ((_ tag k) (k))))))";
    assert_eq!(
        codes(&format!("{provider} (import (scheme base) (p)) (m tag list)")),
        ["unknown-library"]
    );
}

#[test]
fn pieces_of_a_program_are_not_blamed_for_free_names() {
    let errors = |files: &[(&str, &str)]| bindsig_in(&folder(files), &["check", "."]).code;
    assert_eq!(errors(&[("a.scm", "(define (f) (g))"), ("b.scm", "(define (g) (f))")]), 0);
    assert_eq!(errors(&[("a.scm", "(define (f) (h))"), ("b.scm", "(define (g) (f))")]), 1);
    assert_eq!(errors(&[("a.scm", "(syntax-error (h))"), ("b.scm", "(require 'a)")]), 0);
}

#[test]
fn one_unreadable_file_does_not_stop_a_folder() {
    let ran = bindsig_in(
        &folder(&[("a.scm", "\0\x01\"("), ("b.scm", "nowhere")]),
        &["check", "--format", "json", ".", "gone.scm"],
    );
    assert!(ran.code == 2 && ran.out.contains("\"syntax\"") && ran.out.contains("\"unbound\""));
}

#[test]
fn findings_can_be_silenced() {
    assert_eq!(
        codes(
            "a ; bindsig: allow unbound\n;; bindsig: allow limit, unbound\nb\nc ; bindsig: allow syntax\n"
        ),
        ["unbound"]
    );
    assert_eq!(bindsig(&["check", "--allow", "unbound", "-"], "a").code, 0);
    assert_eq!(bindsig(&["check", "--allow", "unbund", "-"], "a").code, 2);
}

#[test]
fn assumptions_are_compared_with_expansions() {
    let lost = ";: assume lost : (x:bvar expr under {x}) -> expr\n(define-syntax lost (syntax-rules () ((_ x e) e)))";
    assert!(codes(&format!("{lost} (lost v 1)")).is_empty());
    let outer = ";: macro outer : (x:bvar expr under {x}) -> expr\n(define-syntax outer (syntax-rules () ((_ x e) (lost x e))))";
    assert_eq!(codes(&format!("{lost}\n{outer} (outer v v)")), ["contract-violation"]);
    let definer = |template: &str| {
        format!(
            ";: assume def : (x:bvar) -> defn exports {{x}}\n(define-syntax def (syntax-rules () ((_ x) {template}))) (def a) (def a)"
        )
    };
    assert!(codes(&definer("(define (x) (x))")).is_empty());
    assert_eq!(codes(&definer("(define y 1)")), ["contract-violation"; 2]);
}

#[test]
fn the_name_of_a_keyword_parameter_counts() {
    let program = |plain: &str, key: &str| {
        format!("(define-module (m)) (define* (f {plain} #:key {key}) (cons {plain} {key}))")
    };
    assert_eq!(alpha(&program("a", "k"), &program("b", "k")), Some(true));
    assert_eq!(alpha(&program("a", "k"), &program("a", "j")), Some(false));
    assert_eq!(bindsig(&["expand", "-"], &program("a", "k")).code, 2);
}
