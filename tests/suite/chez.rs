//! The forms and names of Chez Scheme.

use crate::common::*;
use bindsig::{Equivalence, Options, Source, Status, Streams};

fn options() -> Options {
    Options::default().dialect("chezscheme").unwrap()
}

fn errors(text: &str) -> Vec<String> {
    let report = bindsig::check(&source(text), &options());
    report.findings.iter().map(|finding| finding.message.clone()).collect()
}

/// Scripts that can be expanded, each with what it prints.
const EXPANDED: &[(&str, &str)] = &[
    ("(printf \"~a\" (add1 1))", "2"),
    ("(import (scheme)) (display (sub1 1))", "0"),
    ("(import (rnrs)) (display (add1 1))", "2"),
    ("(define (f) (iota 2)) (define (iota n) 'mine) (display (list (f) (iota 2)))", "((0 1) mine)"),
    ("(define (member . all) #f) (display (case 1 ((1) 'a) (else 'b)))", "a"),
    (
        "(define v 1) (define p (case-lambda (() v) ((x) (set! v x))))
         (display (parameterize ((p 3)) v))",
        "3",
    ),
    ("(define (f) (foreign-procedure __collect_safe \"f\" (int uptr) void)) (display (#3%fx+ 1 2))", "3"),
    ("(let () (set! made 1)) (display made)", "1"),
    ("(define-top-level-value 'made 1) (display made)", "1"),
    (
        "(import (chezscheme csv7))
         (display (record-type-name (make-record-type \"p\" '())))",
        "p",
    ),
    (
        "(define-syntax kind (syntax-rules () ((_ x) (identifier? #'x) 'name) ((_ x ...) '(x ...))))
         (display (list (kind a) (kind 1)))",
        "(name (1))",
    ),
    (
        "(define (f x) (case x (a 1) ((b \"c\") 2) (() 3) (((1)) 4) (else 5)))
         (display (map f (list 'a (string #\\c) '() (list 1))))",
        "(1 2 5 4)",
    ),
    ("(define (f x) (syntax-error x \"no\")) (display (procedure? syntax-error))", "#t"),
    ("(define-syntax (two x) #'2) (define y) (display (two))", "2"),
    (
        "(define-syntax (with-it x)
           (syntax-case x ()
             ((k n e) (number? (datum n)) (with-implicit (k it) #'(let ((it n)) e)))))
         (display (with-it 3 (+ it 1)))",
        "4",
    ),
    (
        "(define x 1) (define y 2) (define (f) (list x y))
         (display (fluid-let ((x y) (y x)) (f))) (display (f))",
        "(2 1)(1 2)",
    ),
    ("(display ((rec f (lambda (n) (if (= n 0) 1 (* n (f (- n 1)))))) 3))", "6"),
    ("(display (exclusive-cond (#f 1) (2 => list) (else (pariah 3))))", "(2)"),
    ("(display (record-case '(b 1 2) (a (x) x) ((b c) (x . y) y) (else 0)))", "(2)"),
    ("(display (critical-section (define x 1) (with-interrupts-disabled x)))", "1"),
    ("(display (($primitive 2 car) '(1)))", "1"),
    ("(trace-define (f x) x) (trace-let g ((y 1)) y) (f 2)", "|(g 1)\n|1\n|(f 2)\n|2\n"),
    ("(trace-do ((i 0 (+ i 1))) (#t i))", "|(do 0)\n|0\n"),
    (
        "(define-enumeration colour (red green) colours)
         (display (list (colour red) (enum-set->list (colours green))))",
        "(red (green))",
    ),
    ("(define x 1) (module (f) (define x 2) (define (f) x)) (display (list x (f)))", "(1 2)"),
    (
        "(module m ((get x)) (define x 1) (define-syntax get (identifier-syntax x)))
         (display (let ((x 2)) (import m) (list x get)))",
        "(2 1)",
    ),
    (
        "(module m (x) (define x 1))
         (display (let ()
           (import (prefix m a:) (add-prefix m b:) (rename m (x y)) (alias (only m x) (x z))
                   (drop-prefix (prefix m kk) k))
           (list a:x b:x x y z kx)))",
        "(1 1 1 1 1 1)",
    ),
    ("(module (a) (define a 1)) (define (f) a) (define a 2) (display (list (f) a))", "(1 2)"),
    (
        "(define x) (define y) (define key) (define-property x key (+ 1 1))
         (define-syntax (get s) (lambda (lookup) (syntax-case s () ((_ name) (lookup #'name #'key)))))
         (display (list (get x) (get y)))",
        "(2 #f)",
    ),
    ("(let () (module () (display 2)) (define y (display 1)) (display 3))", "123"),
    ("(module () (display 1)) (define y (display 2))", "12"),
    ("(let ((car cdr)) (let () (import (only (rnrs) car)) (display (car '(1)))))", "1"),
    (
        "(let () (module (f) (import (only scheme car)) (define (f) (car '(1))))
                 (define car cdr)
                 (display (f)))",
        "1",
    ),
    ("(module m (x display) (import scheme) (define x 1)) (let () (import-only m) (display x))", "1"),
    (
        "(module m (x) (define x 1)) (define x 2)
         (define-syntax inner (syntax-rules () ((_ e) (let () (import m) (list x e)))))
         (define-syntax outer (syntax-rules () ((_ name e) (let () (import name) (list x e)))))
         (display (list (inner x) (outer m x)))",
        "((1 2) (2 1))",
    ),
    (
        "(define-syntax both (syntax-rules () ((_ a b) (begin a b))))
         (let () (both (module (x) (define x 1)) (alias y x)) (display y))",
        "1",
    ),
    (
        "(module (make-p p-x) (define-record-type p (fields x)))
         (let () (define-record-type p (fields y)) (display (p-y (make-p 2))))
         (display (p-x (make-p 1)))",
        "21",
    ),
    ("(define x 1) (alias y x) (alias fn lambda) (display ((fn (x) (set! y x) (list x y)) 2))", "(2 2)"),
    (
        "(library (a) (export) (import (chezscheme))
           (define-syntax public (syntax-rules () ((_ x e) (begin (define x e) (export x)))))
           (public one 1)
           (module (get) (define hidden 2) (define-syntax get (identifier-syntax hidden))
             (indirect-export get hidden))
           (implicit-exports #t)
           (export (rename (get two)) (import (rename (only (rnrs) car) (car first)))))
         (import (a))
         (display (list one two (first '(3))))",
        "(1 2 3)",
    ),
    (
        "(meta define (twice n) (* 2 n))
         (define-syntax (m x) (twice 2))
         (let () (meta define (twice n) (* 3 n)) (define-syntax (n x) (twice 2)) (display (list (m) (n))))",
        "(4 6)",
    ),
    ("(eval-when (compile load eval) (define x 1)) (display (eval-when (eval) x))", "1"),
    ("(define x 1) (top-level-program (import (rnrs)) (define x 2) (display x)) (display x)", "21"),
    (
        "(library (a) (export keep-live) (import (rnrs))
           (define-syntax keep-live (syntax-rules () ((_ x) 'x))))
         (library (b) (export f) (import (a) (chezscheme))
           (define (f) (list (keep-live one) (black-box two)))
           (define-syntax black-box (syntax-rules () ((_ x) 'x))))
         (import (b))
         (display (f))",
        "(one two)",
    ),
];

/// Scripts that are checked, and that `expand` and `run` refuse.
const REFUSED: &[(&str, &str)] = &[
    (
        "(define-record p (x (immutable y) (mutable double z)) ((w 1)))
         (define-record q p (v) () ((constructor new) (predicate is) (prefix \"the-\")))
         (let ((r (new 1 2 3. 4))) (set-p-x! r 5) (display (list (p-x r) (p-w r) (the-v r) (is r) (p? r))))
         (type-descriptor p)",
        "(5 1 4 #t #t)",
    ),
    (
        "(define-structure (p x) ((y x)))
         (let ((r (make-p 1))) (set-p-x! r 2) (display (list (p? r) (p-x r) (p-y r))))",
        "(#t 2 1)",
    ),
    (
        "(define-ftype pair (struct (a int) (b int))) (define-ftype (one int) (two (* one)))
         (define p (make-ftype-pointer pair (foreign-alloc (ftype-sizeof pair))))
         (ftype-set! pair (a) p 1)
         (define (f) (foreign-procedure __collect_safe \"f\" ((* pair) int) void))
         (display (ftype-ref pair (a) p))",
        "1",
    ),
    ("(meta-cond ((threaded?) (define x 1)) (else (define (g) (newer)) (define x 1))) (display x)", "1"),
    ("(eval-when (compile) (optimize-level 2)) (display 1)", "1"),
    ("(display (fluid-let-syntax ((car (identifier-syntax cdr))) (car '(1))))", "()"),
    (
        "(define x) (define key)
         (define-syntax (get s) (lambda (lookup) (syntax-case s () ((_ name) (lookup #'name #'key)))))
         (display (let () (define-property x key 1) (get x))) (display (get x))",
        "1#f",
    ),
    ("(define-record #{p unique} (x)) (display (p-x (make-p 1)))", "1"),
    ("(extend-syntax (one) ((one) 1)) (display (one))", "1"),
    ("(let () (import (only $system $sputprop)) (display 1))", "1"),
    ("(define x 1) (module (x) (define x 2)) (display x)", "2"),
];

#[test]
fn valid_scripts_have_no_findings_and_their_names_are_checked() {
    for (text, _) in [EXPANDED, REFUSED].concat() {
        assert_eq!(errors(text), [""; 0], "{text}");
        assert_eq!(errors(&format!("{text} (oops)")), ["`oops` is not bound"], "{text}");
    }
}

#[test]
fn a_script_is_expanded_and_run_rightly_or_not_at_all() {
    for (programs, is_expanded) in [(EXPANDED, true), (REFUSED, false)] {
        for (text, expected) in programs {
            let expansion = bindsig::expand(&source(text), &options());
            assert_eq!(expansion.is_ok(), is_expanded, "{text}\n{expansion:?}");
            let (mut input, mut output, mut sink) = (std::io::empty(), Vec::new(), std::io::sink());
            let streams = Streams::new(&mut input, &mut output, &mut sink);
            match bindsig::run(&source(text), &options(), streams) {
                Ok(_) => assert_eq!(String::from_utf8_lossy(&output), *expected, "{text}"),
                Err(error) => {
                    let error = error.to_string();
                    assert!(
                        error.contains("lacks") || error.contains("cannot be"),
                        "{text}\n{error}"
                    )
                }
            }
        }
    }
}

#[test]
#[ignore = "needs chezscheme"]
fn scripts_print_the_same_in_chez_before_and_after_expansion() {
    for (text, expected) in [EXPANDED, REFUSED].concat() {
        assert_eq!(printed_by(CHEZ, text), expected, "{text}");
        if let Ok(expansion) = bindsig::expand(&source(text), &options()) {
            assert_eq!(printed_by(CHEZ, &expansion), expected, "{text}\n{expansion}");
        }
    }
}

#[test]
fn faults_within_the_forms_are_found() {
    for text in [
        "(module () (define (f) oops))",
        "(module (f) (define oops 1) (define f 2)) oops",
        "(module m (oops) (define oops 1)) oops",
        "(module m (oops) (define oops 1)) (let () (import m) 1) oops",
        "(module m (oops) (define oops 1)) (define-syntax i (syntax-rules () ((_) (import m)))) (i) oops",
        "(module (oops))",
        "(module () (import (not found)) (define x 1)) oops",
        "(meta define (f) oops)",
        "(fluid-let ((oops 1)) 2)",
        "(case 1 (a oops))",
        "(record-case '(a) (a (x) x) (b () oops))",
        "(foreign-callable (lambda (x) oops) (int) int)",
        "(define oops 1) (top-level-program (import (rnrs)) oops)",
        "(define-record oops ((immutable x))) set-oops-x!",
        "(define-enumeration e (a) s) (define (oops) (e oops))",
    ] {
        let report = bindsig::check(&source(text), &options());
        let errors = report.findings.iter().filter(|found| found.severity.to_string() == "error");
        assert_eq!(errors.count(), 1, "{text}\n{}", rendered(&report));
    }
    let program = Source::new("a.sps", "(import (chezscheme)) (set! oops 1)");
    assert_eq!(bindsig::check(&program, &options()).findings.len(), 1);
}

#[test]
fn a_library_may_export_what_an_unread_form_names() {
    let library = |body: &str| {
        errors(&format!("(library (a) (export) (import (chezscheme)) {body}) (import (a)) x"))
    };
    assert_eq!(library("(define x 1)").len(), 1);
    assert_eq!(library("(meta-cond (#t (define x 1) (export x)))"), [""; 0]);
    let unread = "(define-syntax (m s) (open-input-file \"f\") #'(export x)) (define x 1) (m)";
    assert_eq!(library(unread), [""; 0]);
}

#[test]
fn a_keyword_may_be_hidden() {
    assert_eq!(
        errors("(import (rnrs)) (define (f) (rec 1 2 3)) (define (rec . all) all)"),
        [""; 0]
    );
    let unread = "(define-syntax (m s) (open-input-file \"f\")) (define (f) (m time) (if time (list profile)))";
    assert_eq!(errors(unread), [""; 0]);
    assert_eq!(errors("(if time 1)").len(), 1);
}

#[test]
fn newer_names_are_bound() {
    let text = "(with-continuation-mark 'a (flvector 1.) (stencil-vector 0)) (quote-syntax a)";
    assert_eq!(errors(text), [""; 0]);
}

#[test]
fn no_proof_passes_over_a_fender_or_a_module() {
    let status = |signature: &str, rule: &str| {
        let text = format!(";: macro m : {signature}\n(define-syntax m (syntax-rules () {rule}))");
        bindsig::check(&source(&text), &options()).macros[0].status
    };
    assert_eq!(
        status("(expr) -> expr", "((_ e) (case e (a (rec f (lambda () f)))))"),
        Status::Verified
    );
    for rule in [
        "((_ e) #f e)",
        "((_ e) (let () (module () e) 1))",
        "((_ e) (let () (import scheme) e))",
        "((_ e) (let () (alias a car) e))",
        "((_ e) (meta-cond (#t e)))",
        "((_ e) (ftype-ref e () e))",
    ] {
        assert_ne!(status("(expr) -> expr", rule), Status::Verified, "{rule}");
    }
}

/// Each `@` is a binder or a reference to it. They are spelled `old`, and then as the second item.
/// The third tells whether the program stays the same.
const RENAMINGS: &[(&str, &str, bool)] = &[
    ("(module (@) (define @ 1)) (display @)", "new", true),
    ("(module (f) (define @ 1) (define (f) @)) (define new 2)", "new", true),
    ("(module @ (x) (define x 1)) (import @) x", "new", true),
    ("(define @ 1) (alias y @) y", "new", true),
    ("(meta define (@) 1) (define-syntax (m x) (@)) (m)", "new", true),
    ("(define @ 1) (fluid-let ((@ 2)) (rec f (lambda () @)))", "new", true),
    ("(module m (x) (define x 1)) (let ((@ 2)) (import m) @)", "x", false),
    ("(let () (module (x) (define x 1)) (define @ 2) @)", "x", false),
    ("(let () (define @ 2) (module (x) (define x 1)) 1)", "x", false),
    ("(let ((@ 2)) (import (only (rnrs) car)) @)", "car", false),
    ("(module m (@) (define @ 1)) (import (prefix m p:)) p:old", "new", false),
    ("(import (not found)) (module m (@) (define @ 1)) (unknown m) old", "new", false),
    ("(let ((@ 1) (x 2)) (alias y x) @)", "y", false),
    ("(define @ 1) (define-record-type p (fields x)) @", "p-x", false),
    ("(define @ 1) (define-record p (x)) @", "set-p-x!", false),
    ("(let ((@ 1)) (define-structure (p x)) @)", "make-p", false),
    ("(define-record @ (x)) (make-old 1)", "new", false),
    ("(define-ftype t int) (lambda (@) (ftype-ref t () @))", "t", false),
    ("(define @ 1) (meta-cond ((threaded?) (define x 2))) @", "x", false),
    ("(define @ 1) (top-level-value 'old)", "new", false),
    ("(trace-define (@) 1) (@)", "new", false),
    ("(define @ 1) (time @)", "new", false),
    ("(import (chezscheme)) (define @ 1) @", "sort", false),
];

#[test]
fn alpha_and_rename_say_yes_only_where_the_meaning_stays() {
    for &(text, new, is_same) in RENAMINGS {
        let (before, after) = (source(&text.replace('@', "old")), source(&text.replace('@', new)));
        let alpha = bindsig::alpha(&before, &after, &options());
        assert_eq!(matches!(alpha, Ok(Equivalence::Same { .. })), is_same, "{text}");
        let at = (1, text.find('@').unwrap() + 1);
        match bindsig::rename(&before, at, new, &[], &options()) {
            Ok(files) => assert!(is_same && files[0].after() == after.text(), "{text}"),
            Err(refusal) => assert!(!is_same, "{text}\n{refusal}"),
        }
    }
}

#[test]
fn malformed_forms_end_in_an_answer() {
    let keywords = "module import import-only export indirect-export alias meta meta-cond eval-when \
        define-record define-structure define-ftype extend-syntax top-level-program syntax-rules";
    for keyword in keywords.split_whitespace() {
        for operands in
            ["", ". a", "a", "()", "a ()", "(()) 1", "(a . b) (c) d", "a (1) ((2)) (3)", "(only)"]
        {
            for place in ["@", "(let () @)", "(list @)", "(define-syntax m @)"] {
                let text = source(&place.replace('@', &format!("({keyword} {operands})")));
                let _ = bindsig::expand(&text, &options());
            }
        }
    }
}
