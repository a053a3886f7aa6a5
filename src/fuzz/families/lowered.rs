//! `syntax-case` macros that are patterns and templates.
//!
//! Each has one signature and a choice of templates, of which some break it on one path of the
//! transformer only. The checker reads lowered rules, and the uses are expanded by the real transformer.

use crate::fuzz::macros::Macros;
use crate::fuzz::tape::Tape;

/// Tests of `a`, of the length of `r ...`, and of the spelling of `a` and of `x`.
const TESTS: [&str; 10] = [
    "(identifier? #'a)",
    "(not (identifier? #'a))",
    "(number? (syntax->datum #'a))",
    "(pair? (syntax->datum #'a))",
    "(and (identifier? #'x) (integer? (syntax->datum #'a)))",
    "(or (identifier? #'a) (string? (syntax->datum #'a)))",
    "(even? (length #'(r ...)))",
    "(null? #'(r ...))",
    "(memq (syntax->datum #'a) '(x y))",
    "(eq? (syntax->datum #'x) 't)",
];

/// Results for `(m0 a x e r ...)`, where only `e` is under `x`. The last three are wrong.
const RESULTS: [&str; 11] = [
    "#'(let ((x a)) e)",
    "#'(list r ... ((lambda (x) e) a))",
    "#'(let ((t a)) (let ((x t)) (list t x e)))",
    "(with-syntax ((v #'a) ((w ...) #'(r ...))) #'(vector w ... (let ((x v)) e)))",
    "#`(list #,(length #'(r ...)) #,@(map (lambda (one) #`(if #,one 1 2)) #'(r ...)))",
    "(let ((under (lambda (form) #`(lambda (x) #,form)))) (list (under #'e) #'a))",
    "(syntax-case #'(a (e)) () ((p (q)) #'(let* ((y p) (x y)) q)))",
    "(syntax-violation 'm0 \"refused\" use)",
    "#'(letrec ((x (lambda () a))) e)",
    "#'(let ((x 1)) (list e r ...))",
    "#`(list a #,(if #t #'e #'a))",
];

/// Templates for `(m0 ((x e) ...) b)`, with a temporary `t` and `u` for each `x`. The last five are wrong.
const WITH_TEMPORARIES: [&str; 11] = [
    "(let ((t e) ...) (let ((x t) ...) b))",
    "(let* ((t e) ...) (let ((x 0) ...) (set! x t) ... b))",
    "(let ((t e) ... (u 1) ...) ((lambda (x ...) (list u ... b)) t ...))",
    "(let () (define t e) ... (let ((x t) ...) b))",
    "(list (let ((t e)) t) ... (lambda (x ...) b))",
    "(let ((t e) ...) (let ((x t) ...) (copies (t ...) b)))",
    "(let ((t e) ...) (let ((x u) ...) b))",
    "(list (let ((t e)) (list t ...)) ... (lambda (x ...) b))",
    "(let ((t t) ...) (let ((x e) ...) b))",
    "(let ((x e) ...) (list t ... b))",
    "(let ((t e) ... (t 1) ...) (lambda (x ...) b))",
];

/// It has no signature, so a proof follows it, with temporaries of its own.
const COPIES: &str = "(define-syntax copies (lambda (use) (syntax-case use () ((_ (v ...) b)
  (with-syntax (((t ...) (generate-temporaries #'(v ...)))) #'(let ((t v) ...) (list t ... v ... b)))))))\n";

pub fn generate(tape: &mut Tape) -> Macros {
    let text = match tape.below(8) {
        0..=3 => with_tests(tape),
        4 | 5 => with_temporaries(tape),
        6 => with_a_made_up_name(tape),
        _ => with_variants(tape),
    };
    Macros { text, name: "m0".to_owned() }
}

fn transformer(name: &str, clauses: &str) -> String {
    format!("(define-syntax {name} (lambda (use) (syntax-case use (in) {clauses})))\n")
}

fn with_tests(tape: &mut Tape) -> String {
    let (test, yes, no) = (tape.pick(&TESTS), tape.pick(&RESULTS), tape.pick(&RESULTS));
    let pattern = "(_ a x e r ...)";
    let clauses = match tape.below(4) {
        0 => format!("({pattern} {test} {yes}) ({pattern} {no})"),
        1 => format!("({pattern} (if {test} {yes} {no}))"),
        2 => format!("({pattern} (cond ((not {test}) {no}) (else {yes})))"),
        _ => format!("({pattern} (begin (unless {test} (error \"refused\")) {yes}))"),
    };
    let kind = tape.pick(&["expr", "expr", "quoted expr", "ref", "constant"]);
    let signature = format!(";: macro m0 : ( {kind} x:bvar expr under {{x}} expr ... ) -> expr\n");
    if !tape.one_in(4) {
        return signature + &transformer("m0", &clauses);
    }
    let wrapper = "(define-syntax m0 (syntax-rules () ((_ a x e r ...) (inner a x e r ...))))\n";
    transformer("inner", &clauses) + &signature + wrapper
}

fn with_temporaries(tape: &mut Tape) -> String {
    let template = tape.pick(&WITH_TEMPORARIES);
    let first = tape.pick(&["", "( y:bvar expr ) "]);
    let rib = if first.is_empty() { "x ..." } else { "y, x ..." };
    let clause = format!(
        "((_ ((x e) ...) b) (with-syntax (((t ...) (generate-temporaries #'(x ...))) \
         ((u ...) (generate-temporaries #'((x e) ...)))) #'{template}))"
    );
    let signature =
        format!(";: macro m0 : ( ( {first}( x:bvar expr ) ... ) expr under {{{rib}}} ) -> expr\n");
    COPIES.to_owned() + &signature + &transformer("m0", &clause)
}

/// Only the first two templates just define the name. The others would capture `t`, which users choose too.
fn with_a_made_up_name(tape: &mut Tape) -> String {
    let (name, template) = tape.pick(&[
        ("'made-up", "(begin (define (f x) e) (define made 1))"),
        ("'made-up", "(begin (define made (lambda () made)) (define (f x) e))"),
        ("'t", "(begin (define made 1) (define (f x) (list made e)))"),
        ("'t", "(define (f x) (let ((made 1)) e))"),
    ]);
    let clause =
        format!("((_ f x e) (with-syntax ((made (datum->syntax #'f {name}))) #'{template}))");
    ";: macro m0 : ( f:bvar x:bvar expr under {x} ) -> defn exports {f} ...\n".to_owned()
        + &transformer("m0", &clause)
}

/// Fenders and nested patterns that tell the variants of a union apart.
fn with_variants(tape: &mut Tape) -> String {
    let one = tape.pick(&["#'(lambda (s) e)", "#'(let ((s 1)) e)", "#'(list s e)"]);
    let many = tape.pick(&["#'(lambda (v ...) e)", "#'(let ((v 1) ...) e)", "#'(lambda () e)"]);
    let clauses = match tape.below(3) {
        0 => format!("((_ s e) (identifier? #'s) {one}) ((_ (in v ...) e) {many})"),
        1 => format!("((_ s e) (syntax-case #'s (in) ((in v ...) {many}) (other {one})))"),
        _ => format!("((_ (k v ...) e) (free-identifier=? #'k #'in) {many}) ((_ s e) {one})"),
    };
    ";: macro m0 : ( s:[ bvar | ( 'in v:bvar ... ) exports {v ...} ] expr under {s} ) -> expr\n"
        .to_owned()
        + &transformer("m0", &clauses)
}
