//! Programs on which a yes would be wrong, and valid ones that must get no error. What a program is
//! said to print is what Chez and Guile print, unless they lack its forms.

use crate::common::*;
use crate::evaluator::run;
use bindsig::{Options, Status};

/// `run` prints this, for the program and for its expansion.
fn assert_prints(program: &str, expected: &str) {
    assert_eq!(
        run(program).unwrap_or_else(|error| panic!("{program}\n{error:?}")),
        expected,
        "{program}"
    );
    let expanded = expand(program);
    assert_eq!(
        run(&expanded).unwrap_or_else(|error| panic!("{expanded}\n{error:?}")),
        expected,
        "{expanded}"
    );
}

/// With each name for `NAME` the program prints something else, so `alpha` must not call the two the same.
fn assert_differ(program: &str, [(one, first), (other, second)]: [(&str, &str); 2]) {
    let (left, right) = (program.replace("NAME", one), program.replace("NAME", other));
    assert_prints(&left, first);
    assert_prints(&right, second);
    assert_ne!(alpha(&left, &right), Some(true), "{program}");
    assert_eq!(alpha(&left, &left), Some(true), "{program}");
}

fn status(program: &str, name: &str) -> Status {
    check(program).macros.iter().find(|found| found.name == name).unwrap().status
}

/// Whether the first `at` of a program can be renamed.
fn renames(program: &str, at: &str, new: &str) -> bool {
    let before = &program[..program.find(at).unwrap()];
    let place = (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().len() + 1);
    bindsig::rename(&source(program), place, new, &[], &Options::default()).is_ok()
}

const QUOTER: &str = "(define-syntax k (lambda (s) (syntax-case s () ((_ a) #''a) (_ #'list))))";

#[test]
fn a_stencil_keeps_two_binders_of_one_name_apart() {
    let program = ";: macro two : (a:bvar b:bvar expr under {a} :: {b} expr under {a}) -> expr
        (define-syntax two (syntax-rules () ((_ a b e f) (list (let ((b 1)) (let ((a 2)) e)) (let ((a 3)) f)))))
        (define x 'top) (define-syntax top-x (syntax-rules () ((_) x)))";
    assert_prints(
        &format!("{program}{}", "(display (two x x (top-x) 0))".repeat(6)),
        &"(top 0)".repeat(6),
    );
}

#[test]
fn a_stencil_outlives_neither_the_meaning_nor_the_spelling_of_a_literal() {
    let arrow = ";: macro m : (expr expr) -> expr\n(define-syntax m (syntax-rules () ((_ t f) (cond (t => f)))))";
    assert_prints(
        &format!("{arrow}{} (define => 5) (display (m 1 7))", "(display (m 1 -))".repeat(5)),
        "-1-1-1-1-17",
    );
    let quoting = "(import (rnrs) (rename (only (rnrs) else) (else otherwise)))
        ;: macro m : ('else) -> expr
        (define-syntax m (syntax-rules () ((_ k) 'k)))";
    let uses = "(display (m else))".repeat(5);
    assert_prints(
        &format!("{quoting}{uses}(display (m otherwise))"),
        &format!("{}otherwise", "else".repeat(5)),
    );
}

#[test]
fn a_stencil_imports_nothing_of_its_own() {
    let uses = "(display (m))".repeat(6);
    let program = format!(
        "(import (rnrs))\n;: macro m : () -> expr\n(define-syntax m (syntax-rules () ((_) (let ((=> 1)) (or 1 =>))))){uses}"
    );
    assert!(
        expand(&program).starts_with("(import (only (rnrs base) if lambda) (only"),
        "{}",
        expand(&program)
    );
}

#[test]
fn the_spelling_of_a_quoted_literal_counts() {
    let quoters = [
        ";: macro m : ('NAME) -> expr\n(define-syntax m (syntax-rules () ((_ k) 'k)))",
        ";: macro m : ('NAME) -> expr\n(define-syntax m (syntax-rules () ((_ k) (car `(k)))))",
        ";: macro h : ('NAME) -> expr\n(define-syntax h (syntax-rules () ((_ k) 'k)))
         ;: macro m : ('NAME) -> expr\n(define-syntax m (syntax-rules () ((_ k) (h k))))",
        ";: macro h : (data) | () -> expr\n(define-syntax h (syntax-rules () ((_) 0) ((_ k) 'k)))
         ;: macro m : mu L. [() | (reserved 'NAME)] -> expr\n(define-syntax m (syntax-rules () ((_ . k) (h . k))))",
    ];
    for quoter in quoters {
        let program = format!("(define NAME 0)\n{quoter} (display (m NAME))");
        assert_differ(&program, [("in", "in"), ("on", "on")]);
    }
    let plain = "(define NAME 0)\n;: macro m : ('NAME) -> expr\n(define-syntax m (syntax-rules () ((_ k) 1))) (m NAME)";
    assert_eq!(alpha(&plain.replace("NAME", "in"), &plain.replace("NAME", "on")), Some(true));
}

#[test]
fn the_length_of_a_run_may_change_the_level_of_a_quasiquotation() {
    let declared = |template: &str| {
        format!(
            ";: macro m : (expr ...) -> expr\n(define-syntax m (syntax-rules () ((_ e ...) {template})))"
        )
    };
    for template in [
        "`(quasiquote ,e ...)",
        "`(a unquote e ...)",
        "`(,e ... unquote-splicing (list 1) 2 e ...)",
        "``(1 unquote ,e ...)",
    ] {
        assert_ne!(status(&declared(template), "m"), Status::Verified, "{template}");
    }
    for template in ["`#(quasiquote ,e ...)", "`((unquote e ...))", "`(quasiquote 1 2 ,e ...)"] {
        assert_eq!(status(&declared(template), "m"), Status::Verified, "{template}");
    }
    let inferred = "(define-syntax m (syntax-rules () ((_ e ...) `(quasiquote ,e ...)))) (display (let ((NAME 1)) (m NAME)))";
    assert_differ(inferred, [("y", "(quasiquote (unquote y))"), ("z", "(quasiquote (unquote z))")]);
}

#[test]
fn a_vector_has_no_tail_to_unquote() {
    assert_differ(
        "(display (let ((NAME 1)) `#(a unquote NAME)))",
        [("y", "#(a unquote y)"), ("z", "#(a unquote z)")],
    );
    assert_prints(
        "(define y 1) (display `(#(unquote y) #(quasiquote ,y) . #(,y)))",
        "(#(unquote y) #(quasiquote 1) . #(1))",
    );
    assert_prints(
        "(define-syntax m (lambda (s) #`'#(a unsyntax 1))) (display (m))",
        "#(a unsyntax 1)",
    );
}

#[test]
fn only_an_element_unquotes_several_operands_or_none() {
    assert_prints(
        "(display `((unquote 1 2) (unquote) #((unquote)) unquote 3 4))",
        "(1 2 #() unquote 3 4)",
    );
    assert_prints("(display `(unquote 1 2))", "(unquote 1 2)");
    assert_prints(
        "(define y 1) (display ``(a unquote-splicing ,y))",
        "(quasiquote (a unquote-splicing (unquote y)))",
    );
}

#[test]
fn a_variable_called_unquote_is_data_at_every_level() {
    let program = "(define-syntax m (syntax-rules () ((_ u e) ``((u 1) ,,e)))) (display (let ((unquote 2)) (m unquote unquote)))";
    assert_prints(program, "(quasiquote ((unquote 1) (unquote 2)))");
}

const DEFINER: &str = "(define-syntax k (syntax-rules () ((_ a b) (define b 'inner))))";
const BY_HELPER: &str = ";: macro def : (x:bvar bvar) -> defn exports {x}
    (define-syntax def (syntax-rules () ((_ a b) (k a b))))";
const OTHER_DEFINER: &str = "(define-syntax k (syntax-rules () ((_ a b) (define a 'inner))))";

#[test]
fn a_proof_serves_no_use_whose_names_mean_something_else() {
    let names = [("y", "outer"), ("q", "inner")];
    let top = format!(
        "{DEFINER}\n{BY_HELPER} (define q 'outer) (def p NAME) (display q) {OTHER_DEFINER}"
    );
    assert_differ(&top, names);
    assert_eq!((status(&top, "def"), codes(&top)), (Status::Untyped, vec!["unproved"]));
    assert_differ(
        &format!(
            "{DEFINER} (define q 'outer) (let ()\n{BY_HELPER} (def p NAME) {OTHER_DEFINER} (display q))"
        ),
        names,
    );
    assert_differ(
        &format!(
            "{DEFINER} (define q 'outer) (begin\n{BY_HELPER} (def p NAME) {OTHER_DEFINER}) (display q)"
        ),
        names,
    );
}

#[test]
fn a_macro_is_no_error_for_what_a_later_definition_makes_of_it() {
    let helper = |pattern: &str| format!("(define-syntax h (syntax-rules () ({pattern} 1)))");
    for signature in ["", ";: macro m : () -> expr"] {
        let program = format!(
            "{}\n{signature}\n(define-syntax m (syntax-rules () ((_) (h)))) (display (m)) {}",
            helper("(_)"),
            helper("(_ a)")
        );
        assert_prints(&program, "1");
    }
    let both = format!(
        "{0}\n;: macro m : () -> expr\n(define-syntax m (syntax-rules () ((_) (h)))) (m) {0} (m)",
        helper("(_)")
    );
    assert_eq!(status(&both, "m"), Status::Verified);
}

#[test]
fn a_transformer_is_compiled_with_the_meanings_at_its_definition() {
    let helper = |value: u8| format!("(define-syntax h (syntax-rules () ((_) {value})))");
    assert_prints(
        &format!("{} (define-syntax m (lambda (s) (h))) {} (display (m))", helper(1), helper(2)),
        "1",
    );
}

#[test]
fn an_identifier_macro_is_more_than_an_expression() {
    let callers = [
        ";: macro call : (ref expr) -> expr\n(define-syntax call (syntax-rules () ((_ f a) (f a))))",
        ";: macro call : (expr expr) -> expr\n(define-syntax call (syntax-rules () ((_ f a) (f a))))",
        ";: macro h : (expr ...+) -> expr\n(define-syntax h (syntax-rules () ((_ . all) all)))
         ;: macro call : (expr expr) -> expr\n(define-syntax call (syntax-rules () ((_ f a) (h f a))))",
    ];
    for caller in callers {
        assert_differ(
            &format!("{caller} {QUOTER} (display (let ((NAME 1)) (call k NAME)))"),
            [("y", "y"), ("z", "z")],
        );
        let wrapper = format!(
            "{caller} {QUOTER}\n;: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) (call k e))))"
        );
        assert_ne!(status(&wrapper, "m"), Status::Verified);
        let unknown = |name: &str| {
            format!(
                "(import (scheme base) (missing))\n{caller} (lambda ({name}) (call mystery {name}))"
            )
        };
        assert_eq!(alpha(&unknown("y"), &unknown("z")), None);
    }
    let assigning = ";: macro put : (ref expr) -> expr\n(define-syntax put (syntax-rules () ((_ x e) (set! x e))))
        (define-syntax k (identifier-syntax (_ 0) ((set! _ e) 'e))) (display (let ((NAME 1)) (put k NAME)))";
    assert_differ(assigning, [("y", "y"), ("z", "z")]);
    let late = format!(
        ";: macro def : (x:bvar ref expr) -> defn exports {{x}}
        (define-syntax def (syntax-rules () ((_ x f a) (define x (f a)))))
        (display (let ((NAME 1)) (def x k NAME) {QUOTER} x))"
    );
    assert_differ(&late, [("y", "y"), ("z", "z")]);
}

#[test]
fn a_bare_keyword_may_be_a_definition() {
    assert_prints(
        "(define-syntax d (lambda (s) (datum->syntax s '(define y 1)))) (display (let () d y))",
        "1",
    );
}

#[test]
fn a_keyword_operand_with_no_signature_is_expanded() {
    let program =
        ";: macro via : ([(expr) -> expr] expr) -> expr\n(define-syntax via (syntax-rules () ((_ m e) (m e))))
        (define-syntax q (lambda (s) (syntax-case s () ((_ a) (reverse (list #'a #'quote)))))) (display (let ((NAME 1)) (via q NAME)))";
    assert_differ(program, [("y", "y"), ("z", "z")]);
    assert_eq!(codes(program), ["unproved"]);
}

#[test]
fn a_splicing_let_syntax_is_no_expression() {
    let with = ";: macro with : (x:bvar expr under {x}) -> expr
        (define-syntax with (syntax-rules () ((_ x e) (let-syntax () (define x 'inner) e))))";
    assert_eq!(status(&format!("(import (rnrs))\n{with}"), "with"), Status::Rejected);
    let uses = "(display (let ((x 'outer)) (with NAME NAME) x))";
    assert_differ(&format!("{with} {uses}"), [("y", "outer"), ("x", "inner")]);
    let scoped = format!("(import (scheme base) (scheme write))\n{with} {uses}");
    assert_eq!(alpha(&scoped.replace("NAME", "x"), &scoped.replace("NAME", "y")), Some(true));
    let operand = ";: macro both : (expr expr) -> expr\n(define-syntax both (syntax-rules () ((_ a b) (let () a b))))
        (define x 'outer) (display (both (let-syntax () (define NAME 'inner) 0) x))";
    assert_differ(operand, [("y", "outer"), ("x", "inner")]);
    assert_eq!(codes(&format!("(import (rnrs))\n{operand}")), ["shape-mismatch"]);
    let cached = operand
        .replace("NAME", "x")
        .replace("(display", &format!("{}(display", "(both 0 0)".repeat(6)));
    assert_prints(&cached, "inner");
}

#[test]
fn a_script_splices_only_where_r6rs_can() {
    assert_prints(
        "(define z 0) (let-syntax () (define z 1)) (let-syntax () (define w 2) (display z)) (display w)",
        "12",
    );
    assert_prints("(display (let ((x 1)) 0 (let-syntax () (define x 2) x) x))", "1");
    assert!(!renames("(let-syntax ((t (syntax-rules ()))) (define y 1))", "t (s", "y"));
}

#[test]
fn a_definition_operand_may_define_a_keyword_for_the_next() {
    let with = ";: macro with : ((d:defn ...) expr) under {d ...} -> expr
        (define-syntax with (syntax-rules () ((_ (d ...) e) (let () d ... e)))) (define x 'outer)";
    let hiding = format!(
        "{with} (define-syntax def (syntax-rules () ((_ a) (define a 'inner))))
        (display (with ((define-syntax def (syntax-rules () ((_ a) (define other 0)))) (def NAME)) x))"
    );
    assert_prints(&hiding.replace("NAME", "x"), "outer");
    let new = format!(
        "{with} (display (with ((define-syntax def (syntax-rules () ((_ a) (define a 'inner)))) (def NAME)) x))"
    );
    assert_differ(&new, [("y", "outer"), ("x", "inner")]);
    assert_ne!(
        alpha(&hiding.replace("NAME", "x"), &hiding.replace("(def NAME)) x", "(def z)) z")),
        Some(true)
    );
}

#[test]
fn a_definition_operand_sees_a_keyword_that_the_body_defines_later() {
    let program = ";: macro def : (x:bvar d:defn expr under {d}) -> defn exports {x}
        (define-syntax def (syntax-rules () ((_ x d e) (define x (let () d e)))))
        (define-syntax k (syntax-rules () ((_ a) (define other 0)))) (define x 'outer)
        (display (let () (def r (k NAME) x) (define-syntax k (syntax-rules () ((_ a) (define a 'inner)))) r))";
    assert_differ(program, [("y", "outer"), ("x", "inner")]);
}

#[test]
fn definitions_can_be_passed_on() {
    let program = ";: macro h : ((d:defn ...) expr) under {d ...} -> expr
        (define-syntax h (syntax-rules () ((_ (d ...) e) (let () d ... e))))
        ;: macro m : ((d:defn ...) expr) under {d ...} -> expr
        (define-syntax m (syntax-rules () ((_ (d ...) e) (h (d ...) e))))";
    assert_eq!(status(program, "m"), Status::Verified);
}

#[test]
fn a_new_meaning_does_not_reach_backwards() {
    assert_prints(
        "(display (max 1 2)) (define-syntax max (syntax-rules () ((_ a b) 'macro))) (display (max 1 2))",
        "2macro",
    );
    assert_prints(
        "(define (f) (abs -1)) (display (f)) (define (abs x) 'new) (display (f)) (display (abs 1))",
        "11new",
    );
    assert_prints(
        "(define (f) (g)) (define-syntax g (syntax-rules () ((_) 'macro))) (define (g) 'variable) (display (f))",
        "variable",
    );
    assert_prints(
        "(define g 1) (define (f) g) (define-syntax g (syntax-rules ())) (define g 2) (display (f))",
        "2",
    );
    let library = "(define-library (l) (export f (rename f max)) (import (scheme base)) (begin (define (f . all) 'theirs)))";
    let header = format!("{library} (import (scheme base) (scheme write) (only (l) f))");
    assert_prints(
        &format!("{header} (define old f) (define (f) (list (old))) (display (f))"),
        "(theirs)",
    );
    assert_prints(
        &format!("{header} (display (max 1 2)) (import (l)) (display (max 1 2))"),
        "2theirs",
    );
    // As R7RS and Guile have it.
    assert_prints("(define (f) (abs -1)) (display 0) (define (abs x) 'new) (display (f))", "0new");
}

#[test]
fn a_name_that_is_used_before_it_is_defined_again_stays() {
    let wrapping = "(define old abs) (define (abs x) (list (old x)))";
    for (program, at) in [
        (wrapping, "abs x"),
        ("(define abs (let ((old abs)) old))", "abs"),
        (&wrapping.replace("abs", "iota"), "iota x"),
    ] {
        assert!(!renames(program, at, "mine"), "{program}");
        assert_ne!(
            alpha(program, &program.replace("abs", "mine").replace("iota", "mine")),
            Some(true)
        );
    }
    assert!(!renames("(define (f) (g)) (f) (define (g) 1)", "g)", "max"));
    assert!(!renames(
        "(define t 1) (define-syntax k (syntax-rules ())) (define t (list t))",
        "k (",
        "t"
    ));
    assert!(renames("(define (f) (g)) (define (g) 1) (f)", "g)", "mine"));
    assert!(renames("(define (abs x) (if (< x 0) (abs (- x)) x)) (abs 1)", "abs", "mine"));
}

#[test]
fn no_renaming_defines_what_a_library_has_already() {
    assert!(!renames("(import (rnrs)) (define z 1)", "z", "if"));
    let library = "(define-library (l) (export) (import (scheme base)) (begin (define z 1) (define-syntax k (syntax-rules ()))))";
    assert!(
        !renames(library, "z", "k") && !renames(library, "z", "memv") && renames(library, "z", "w")
    );
}

#[test]
fn fields_are_identifiers() {
    let program = "(import (scheme base) (scheme write))
        (define-syntax def (syntax-rules () ((_ mk (f get) get2) (define-record-type t (mk f tmp) t? (f get) (tmp get2)))))
        (def mk (tmp a) b) (display (list (a (mk 1 2)) (b (mk 1 2))))";
    assert_prints(program, "(1 2)");
    assert_prints(
        "(import (rnrs)) (define-record-type (t mk t?) (fields (immutable x a) (immutable x b))) (display (b (mk 1 2)))",
        "2",
    );
    assert_prints(
        "(import (rename (rnrs) (mutable var))) (define-record-type t (fields (var x))) (let ((r (make-t 1))) (t-x-set! r 2) (display (t-x r)))",
        "2",
    );
    assert!(!renames("(define-record-type kind (make x) is? (x get))", "kind", "x"));
}

#[test]
fn the_ellipsis_and_the_wildcard_are_identifiers() {
    assert_prints(
        "(let ((... 0)) (define-syntax dots (syntax-rules () ((_ x) '(x ...)))) (display (dots 7)))",
        "(7 ...)",
    );
    assert_prints(
        "(display (let ((_ 1)) (let-syntax ((m (syntax-rules () ((m _) _)))) (m 2))))",
        "2",
    );
    assert_prints(
        "(display (letrec-syntax ((... (syntax-rules () ((_ . ...) '...)))) (... 1)))",
        "(1)",
    );
    let renamed = "(import (rename (rnrs) (... etc) (_ any)))";
    assert_prints(
        &format!(
            "{renamed} (define-syntax m (syntax-rules () ((any any any x etc) '(x etc)))) (display (m 1 2 3 4))"
        ),
        "(3 4)",
    );
    assert_prints(
        &format!(
            "{renamed} (display (syntax->datum (syntax-case #'(1 2 3) () ((any x etc) #'(x etc)))))"
        ),
        "(2 3)",
    );
    assert!(!renames(
        "(let ((y 0)) (let-syntax ((m (syntax-rules () ((_ _ x ...) '(x ...))))) (m 1 2)))",
        "y 0",
        "..."
    ));
}

#[test]
fn renaming_in_a_generated_transformer_keeps_its_scope() {
    let outer = |name: &str| {
        format!(
            "(define hidden 1)
        (define-syntax outer (syntax-rules () ((_ name) (let ((hidden 11))
          (let-syntax ((get (er-macro-transformer (lambda (form rename compare) (rename {name}))))) (get))))))
        (display (outer hidden))"
        )
    };
    assert_prints(&outer("'hidden"), "11");
    assert_prints(&outer("(string->symbol \"hidden\")"), "11");
    assert_prints(&outer("'name"), "1");
    let later = "(define z 'outer) (define-syntax m (syntax-rules () ((_ name)
          (let-syntax ((get (er-macro-transformer (lambda (form rename compare) (rename 'z))))) (define name 'inner) (get)))))";
    assert_prints(&format!("{later} (display (let () (m z)))"), "outer");
}

#[test]
fn a_name_that_a_transformer_makes_up_or_compares_stays() {
    let made = "(define-syntax m (lambda (s) (syntax-case s () ((k) (datum->syntax #'k (string->symbol \"it\"))))))
        (define it 'outer) (display (let ((NAME 'inner)) (m)))";
    assert_differ(made, [("it", "inner"), ("that", "outer")]);
    let compared = "(define-syntax m (lambda (s) (syntax-case s () ((_ a b)
          (if (bound-identifier=? #'a #'b) #'(let ((a 1)) (let ((b 2)) 'same)) #'(let ((a 1)) (let ((b 2)) 'other)))))))
        (display (m x NAME))";
    assert_differ(compared, [("x", "same"), ("y", "other")]);
}

#[test]
fn guard_tests_its_literals_under_its_variable() {
    let program =
        "(display (guard (outer (#t 'passed-on)) (guard (NAME (NAME 'caught)) (raise #f))))";
    assert_differ(program, [("x", "passed-on"), ("else", "caught")]);
    assert!(!renames(&program.replace("NAME", "x"), "x (x", "else"));
    let program = ";: macro m : (x:bvar expr under {x}) -> expr
        (define-syntax m (syntax-rules () ((_ x test) (guard (x (test 'caught)) (raise #f)))))
        (display (guard (outer (#t 'passed-on)) (m NAME NAME)))";
    assert_differ(program, [("x", "passed-on"), ("else", "caught")]);
    assert_prints("(display (guard (else (else => list)) (raise 1)))", "(1)");
    assert_prints("(import (rnrs)) (display (guard (else (else else)) (raise #f)))", "#f");
    assert_prints("(display (guard (=> (1 => 2)) (raise 0)))", "2");
    let wrapper = |literal: &str| {
        format!(
            ";: macro m : (x:bvar ({literal} expr) under {{x}} expr) -> expr
                 (define-syntax m (syntax-rules () ((_ x clause e) (guard (x clause) e))))"
        )
    };
    assert_eq!(
        [status(&wrapper("'else"), "m"), status(&wrapper("reserved 'else"), "m")],
        [Status::Rejected, Status::Verified]
    );
}

#[test]
fn identifier_syntax_takes_only_set() {
    let with = |keyword: &str| {
        format!(
            "(define-syntax k (identifier-syntax (_ 1) (({keyword} _ e) e))) (display (set! k 2))"
        )
    };
    assert!(
        check(&with("put!")).findings[0]
            .message
            .starts_with("no rule of `identifier-syntax` matches")
    );
    assert_prints(&with("set!"), "2");
    assert_eq!(
        run(&format!("(use-modules ((rnrs) #:select (identifier-syntax))) {}", with("set!")))
            .unwrap(),
        "2"
    );
}

#[test]
fn an_expansion_is_in_the_dialect_of_its_program() {
    assert!(
        expand("(import (rnrs)) (write '(#vu8(1) a\\x20;b))")
            .ends_with("(write (quote (#vu8(1) a\\x20;b)))\n")
    );
    assert_eq!((expand("#vu8(1)"), expand("#u8(1)")), ("#vu8(1)\n".into(), "#u8(1)\n".into()));
    assert_prints("(import (rnrs)) (write #vu8(1))", "#vu8(1)");
    let guile = expand("(use-modules (srfi srfi-9)) (define-record-type t (mk) t?) '#{a b}#");
    assert!(
        guile.starts_with("(use-modules ((srfi srfi-9) #:select (define-record-type)))")
            && guile.contains("#{a b}#"),
        "{guile}"
    );
    let at_run_time =
        expand("(import (rnrs)) (syntax-case #'(else 1) (else) ((else _ x ...) #'(x ...)))");
    assert!(at_run_time.starts_with("(import (only (rnrs base) ... _ else)"), "{at_run_time}");
    assert!(
        expand("(import (rnrs)) (define-record-type t (fields x))")
            .starts_with("(import (rnrs records syntactic))")
    );
}

#[test]
fn run_divides_as_r6rs_does() {
    let each = |name: &str| {
        format!(
            "(import (rnrs)) (display (map {name} '(123 123 -123 -123 7.5) '(10 -10 10 -10 2)))"
        )
    };
    assert_prints(&each("div"), "(12 -12 -13 13 3.0)");
    assert_prints(&each("mod"), "(3 3 7 7 1.5)");
    assert_prints(&each("div0"), "(12 -12 -12 12 4.0)");
    assert_prints(&each("mod0"), "(3 3 -3 -3 -0.5)");
    assert_prints(
        "(import (rnrs)) (display (call-with-values (lambda () (div0-and-mod0 5 -2)) list))",
        "(-3 -1)",
    );
}

#[test]
fn run_has_every_procedure_of_the_base_of_r6rs() {
    let table = std::fs::read_to_string("src/dialect/r6rs/names.txt").unwrap();
    let names =
        table.split("(rnrs base)").nth(1).unwrap().split("\n\n").next().unwrap().split_whitespace();
    let program = |name: &str| format!("(import (rnrs)) (display (procedure? {name}))");
    let variables: Vec<&str> = names.filter(|name| codes(&program(name)).is_empty()).collect();
    assert!(variables.len() > 150);
    variables
        .into_iter()
        .for_each(|name| assert_eq!(run(&program(name)).ok().as_deref(), Some("#t"), "{name}"));
}

#[test]
fn a_use_that_does_not_fit_a_parameter_ends() {
    assert_prints(
        "(define-syntax-parameter m (syntax-rules () ((_ k) (k 0)))) (display (m quote))",
        "0",
    );
}

#[test]
fn a_later_transformer_may_call_an_operand() {
    let program = format!(
        ";: macro p : (expr expr) -> expr
        (define-syntax-parameter p (syntax-rules () ((_ f a) (list f a)))) {QUOTER}
        (display (syntax-parameterize ((p (syntax-rules () ((_ f a) (f a))))) (let ((NAME 1)) (p k NAME))))"
    );
    assert_differ(&program, [("y", "y"), ("z", "z")]);
}

#[test]
fn a_template_may_define_a_macro_that_hides_a_keyword() {
    let program = "(define-syntax m (syntax-rules () ((_ e) (let () (define-syntax if (syntax-rules () ((_) e))) (if)))))";
    assert_prints(&format!("{program} (display (m 1))"), "1");
    let indirect = "(define-syntax m (syntax-rules () ((_ def) (let () (def if 1) (list if)))))";
    assert_prints(&format!("{indirect} (display (m define))"), "(1)");
}

#[test]
fn a_use_that_cannot_be_read_may_quote_its_template() {
    let program = "(define-syntax-parameter m (syntax-rules () ((_ k) (k (lambda (NAME) 1))))) (display (m quote))";
    assert_differ(program, [("y", "(lambda (y) 1)"), ("z", "(lambda (z) 1)")]);
}

#[test]
fn a_variable_called_syntax_error_refuses_nothing() {
    let program = "(define (syntax-error text) text)
        ;: macro m : (expr ...) -> expr
        (define-syntax m (syntax-rules () ((_) (syntax-error \"none\")))) (display (m))";
    assert_prints(program, "none");
}

#[test]
fn other_files_count() {
    let library = |signature: &str, template: &str| {
        format!(
            "(define-library (l) (export m) (import (scheme base)) (begin (define tmp 1)\n{signature}
                 (define-syntax m (syntax-rules () ((_ k) {template})))))"
        )
    };
    let user = |name: &str| format!("(import (scheme base) (l)) (let (({name} 1)) (m {name}))");
    let wrong = folder(&[
        ("l.sld", &library(";: macro m : (expr) -> expr", "'k")),
        ("a.scm", &user("y")),
        ("b.scm", &user("z")),
    ]);
    assert_eq!(bindsig_in(&wrong, &["alpha", "a.scm", "b.scm"]).code, 1);
    let quoting = folder(&[
        ("l.sld", &library("", "(k tmp)")),
        ("a.scm", "(import (scheme base) (l)) (m quote)"),
    ]);
    assert_eq!(bindsig_in(&quoting, &["rename", "l.sld:1:70", "other"]).code, 1);
    let faulty = folder(&[("l.sld", &library("(define x (if))", "k")), ("a.scm", &user("y"))]);
    assert_eq!(bindsig_in(&faulty, &["expand", "a.scm"]).code, 1);
    let includer = |name: &str| format!("(define x 0) (let (({name} 1)) (include \"x.scm\"))");
    let including = folder(&[
        ("x.scm", "x"),
        ("a.scm", &includer("x")),
        ("b.scm", &includer("y")),
        ("c/a.scm", &includer("x")),
        ("c/x.scm", "0"),
    ]);
    for other in ["b.scm", "c/a.scm"] {
        assert_eq!(bindsig_in(&including, &["alpha", "a.scm", other]).code, 2);
    }
}

#[test]
fn a_silenced_error_does_not_make_a_renaming_safe() {
    let program = ";: macro m : (expr) -> expr
        (define-syntax m (syntax-rules () ((_ e) 'e))) ; bindsig: allow kind-mismatch
        (let ((y 1)) (m y))";
    assert!(codes(program).is_empty() && !renames(program, "y 1", "z"));
}

#[test]
fn a_splice_with_no_list_to_splice_into_is_data() {
    let program = "(define x 1) (write (list `(define unquote-splicing 165) `,@x `(1 . ,@(,x))))";
    assert_prints(
        program,
        "((define unquote-splicing 165) (unquote-splicing x) (1 unquote-splicing (1)))",
    );
    assert_eq!(codes(program), ["misplaced-splice"; 3]);
    let program = "(write (let ((NAME 1)) `(0 . ,@NAME)))";
    assert_differ(program, [("x", "(0 unquote-splicing x)"), ("y", "(0 unquote-splicing y)")]);
}

#[test]
fn an_ellipsis_may_repeat_the_keyword_of_a_rule() {
    let program = "(define-syntax m (syntax-rules () ((_ ... (a b)) (+ a b)) ((_ ...) 0)))
        (write (list (m) (m 1 2) (m (1 2)) (m 7 8 (3 4))))";
    assert_prints(program, "(0 0 3 7)");
    assert!(codes(program).is_empty());
    assert_eq!(codes("(define-syntax m (syntax-rules () ((_ ... x) 'x)))"), ["ellipsis-depth"]);
}

#[test]
fn guile_refuses_a_record_type_that_is_named_like_a_keyword() {
    let program = "(define-record-type kind (make) kind?) (write 0)";
    assert!(renames(program, "kind", "sort"));
    assert!(
        ["lambda", "when", "else", "..."].iter().all(|keyword| !renames(program, "kind", keyword))
    );
}

#[test]
fn no_definition_is_renamed_to_what_is_imported_after_it() {
    let program = "(define-library (l) (export k) (import (scheme base)) (begin (define k 1)))
        (define mine 2) (import (l)) (write mine)";
    assert!(renames(program, "mine", "other") && !renames(program, "mine", "k"));
}

#[test]
fn guile_lets_a_definition_out_of_an_r7rs_letrec_syntax() {
    let program = "(import (scheme base)) (let () (KEYWORD () (define mine 1) 0) (let () 0))";
    assert!(renames(&program.replace("KEYWORD", "let-syntax"), "mine", "let"));
    assert!(!renames(&program.replace("KEYWORD", "letrec-syntax"), "mine", "let"));
}

#[test]
fn no_field_of_an_expansion_is_spelled_like_an_ellipsis() {
    let program = "(let () (define-syntax ... (syntax-rules ()))
        (define-record-type kind (make ...) is (... other))
        (write (other (make 7))))";
    assert_prints(program, "7");
    assert!(!expand(program).contains("..."));
}

#[test]
fn the_spelling_of_a_field_depends_on_its_record_alone() {
    let program =
        "(define-syntax two (syntax-rules () ((_ f a b) (define-record-type kind (make f x) is (f a) (x b)))))
        (two x first second)";
    assert_eq!(
        expand(program),
        expand(&format!("(define-syntax other (syntax-rules () ((_ more names) 1))) {program}"))
    );
}
