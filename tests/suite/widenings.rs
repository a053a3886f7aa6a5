//! Names that refer and bind, lists in step, optional clauses, and macros that define macros.

use crate::common::*;
use bindsig::Options;

/// The findings for a macro `m` with a signature, its literals and its rules, and for some uses of it.
fn judged(signature: &str, rules: &str, uses: &str) -> Vec<&'static str> {
    codes(&(declared("m", signature, rules) + uses))
}

fn declared(name: &str, signature: &str, rules: &str) -> String {
    format!(";: macro {name} : {signature}\n(define-syntax {name} (syntax-rules {rules}))\n")
}

fn assert_verified(text: &str) {
    assert_as_marked(&source(text));
}

fn assert_fuzzed(text: &str) {
    assert_verified(text);
    let ran = bindsig_in(&folder(&[("a.scm", text)]), &["fuzz", "a.scm"]);
    assert!(ran.code == 0 && ran.out.contains("expansions compared"), "{}{}", ran.out, ran.err);
}

const REBOUND: &str = "((v:rebound ...) expr under {v ...}) -> expr";
const FORCED: &str = "() ((_ (v ...) e) (let ((v (force v)) ...) e))";

#[test]
fn a_rebound_name_refers_and_binds() {
    assert_fuzzed(&declared("m", REBOUND, FORCED));
    assert_eq!(judged(REBOUND, FORCED, "(m (a) a)"), ["unbound"]);
    assert_eq!(judged(REBOUND, FORCED, "(m (if) 1)"), ["shape-mismatch"]);
    assert_eq!(judged(REBOUND, FORCED, "(m (car car) 1)"), ["duplicate-binder"]);
    assert_eq!(judged(&REBOUND.replace("rebound", "bvar"), FORCED, ""), ["unbound"]);
}

#[test]
fn a_rebound_name_refers_in_its_promised_scope_or_to_itself() {
    let signature = "(x:rebound y:bvar expr under {y} :: {x}) -> expr";
    let with = |template: &str| judged(signature, &format!("() ((_ x y e) {template})"), "");
    assert!(with("(let* ((x x) (y x)) e)").is_empty());
    assert_eq!(with("(let* ((x x) (y 1)) x e)"), ["ambiguous-reference"]);
    assert_eq!(with("(begin (let ((y 1)) x) (let* ((x 1) (y 1)) e))"), ["scope-mismatch"]);
}

#[test]
fn a_rebound_name_is_not_renamed_apart() {
    let program = |text: &str| declared("m", REBOUND, FORCED) + text;
    let own = program("(let ((a 1) (b 2)) (m (a) (list a b)))");
    assert_eq!(alpha(&own, &program("(let ((c 1) (b 2)) (m (c) (list c b)))")), Some(true));
    assert_eq!(alpha(&own, &program("(let ((a 1) (c 2)) (m (c) (list c c)))")), Some(false));
    assert_eq!(alpha(&program("(m (car) car)"), &program("(m (cdr) cdr)")), Some(false));
    let rename = |text: &str, column: usize, new: &str| {
        let files = bindsig::rename(&source(text), (3, column), new, &[], &Options::default());
        files.map(|files| files[0].after()).ok()
    };
    for column in [8, 24, 33] {
        assert_eq!(
            rename(&own, column, "c"),
            Some(program("(let ((c 1) (b 2)) (m (c) (list c b)))"))
        );
        assert_eq!(rename(&own, column, "b"), None);
    }
    assert_eq!(rename(&program("(m (car) car)"), 10, "c"), None);
}

#[test]
fn the_new_words_are_still_free_as_names() {
    assert_verified(
        ";: type rebound = (expr)
         ;: type keyword = bvar
         ;: macro m : (rebound (keyword:keyword expr under {keyword})) -> expr
         (define-syntax m (syntax-rules () ((_ (a) (x e)) (let ((x a)) e))))",
    );
}

const IN_STEP: &str = "((expr ...=) (expr ...=)) -> expr";
const PAIRS: &str =
    "() ((_ () ()) '()) ((_ (a as ...) (b bs ...)) (cons (cons a b) (m (as ...) (bs ...))))";

#[test]
fn lists_in_step_are_proved_at_any_length() {
    assert_fuzzed(&declared("m", IN_STEP, PAIRS));
    assert_fuzzed(&declared(
        "m",
        "((x:bvar ...=) (expr ...=) . body under {x ...}) -> expr",
        "() ((_ (x ...) (e ...) . b) (let ((x e) ...) . b))",
    ));
    assert_fuzzed(&declared(
        "m",
        "(expr ...= '=> expr ...=) -> expr",
        "(=>) ((_ =>) 0) ((_ a . more) 1)",
    ));
    assert_fuzzed(&declared(
        "m",
        "(([0 | (expr)] ...=) (expr ...=)) -> expr",
        "() ((_ (0 ...) (b ...)) (list b ...)) ((_ (a ... 0) (b ... c)) (m (a ...) (b ...)))
            ((_ (a ... (d)) (b ... c)) (list c d (m (a ...) (b ...))))",
    ));
}

#[test]
fn a_use_out_of_step_does_not_fit() {
    assert!(judged(IN_STEP, PAIRS, "(m (1 2 3) (4 5 6)) (m () ())").is_empty());
    for operands in ["(1 2) (3)", "() (1)", "(1) ()"] {
        assert_eq!(judged(IN_STEP, PAIRS, &format!("(m {operands})")), ["shape-mismatch"]);
    }
    let rows = "(((expr ...=) (expr ...=)) ...) -> expr";
    let rules = "() ((_ ((a ...) (b ...)) ...) (list (list (cons a b) ...) ...))";
    assert!(judged(rows, rules, "(m ((1) (2)) ((1 2) (3 4)))").is_empty());
    assert_eq!(judged(rows, rules, "(m ((1) (2 3)) ((1 2) (3)))"), ["shape-mismatch"]);
    assert_eq!(judged("((expr ...=) ((expr ...=) ...)) -> expr", "()", ""), ["ill-formed-type"; 2]);
}

#[test]
fn a_template_must_keep_lists_in_step() {
    let caller = |signature: &str, rule: &str| {
        judged(IN_STEP, PAIRS, &declared("n", signature, &format!("() {rule}")))
    };
    assert!(
        caller("((expr expr) ...) -> expr", "((_ (a b) ...) (m (a ... 1) (2 (list b) ...)))")
            .is_empty()
    );
    assert_eq!(
        caller("((expr expr) ...) -> expr", "((_ (a b) ...) (m (a ... a ...) (b ...)))"),
        ["shape-mismatch"]
    );
    assert_eq!(caller(IN_STEP, "((_ (a ...) (b ...)) (m (a ...) (b ... 1)))"), ["shape-mismatch"]);
    assert_eq!(caller("((expr ...) (expr ...)) -> expr", "((_ a b) (m a b))"), ["shape-mismatch"]);
    // The rows of one sequence have lengths of their own.
    assert!(
        caller(
            "((expr expr ...) ...) -> expr",
            "((_ (k a ...) ...) (list (m (a ...) (a ...)) ...))"
        )
        .is_empty()
    );
    assert_eq!(
        caller("((expr ...) (expr ...) ...) -> expr", "((_ a b ...) (list (m a b) ...))"),
        ["shape-mismatch"]
    );
}

const CLAUSE: &str =
    "(x:bvar ('size expr) . body under {x}) | (x:bvar . [body - 'size] under {x}) -> expr";
const BUFFER: &str = "(size) ((_ x (size n) b ...) (let ((x (make-vector n 0))) b ...)) ((_ x b ...) (m x (size 2) b ...))";

#[test]
fn a_clause_may_stand_before_a_body() {
    assert_fuzzed(&declared("m", CLAUSE, BUFFER));
    assert!(
        judged(
            CLAUSE,
            BUFFER,
            "(m v (size 1) v) (m v (define w v) w) (let ((size car)) (m v (size v)))"
        )
        .is_empty()
    );
    assert_eq!(judged(CLAUSE, BUFFER, "(m v (size v) v)"), ["unbound"]);
    // The first use makes a plan, which must not serve the second.
    assert_eq!(judged(CLAUSE, BUFFER, "(m v (car v)) (m v (size 1))"), ["shape-mismatch"]);
    assert_eq!(judged(&CLAUSE.replace("[body - 'size]", "body"), BUFFER, ""), ["ill-formed-type"]);
}

#[test]
fn a_body_that_is_passed_on_must_avoid_the_clause() {
    let caller = |body: &str| {
        let signature = format!("(x:bvar . {body} under {{x}}) -> expr");
        judged(CLAUSE, BUFFER, &declared("n", &signature, "() ((_ x . b) (m x . b))"))
    };
    assert!(caller("[body - 'size]").is_empty());
    assert_eq!(caller("body"), ["opaque-inspected"]);
    assert_eq!(caller("[body - 'other]"), ["opaque-inspected"]);
}
