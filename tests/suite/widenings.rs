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

const LOOPER: &str =
    "(name:[keyword ((x:bvar expr) . body under {x}) -> expr] expr) -> defn exports {name}";
const CONSTANT: &str = "(name:[keyword expr] expr) -> defn exports {name}";

/// The rules of a macro that defines one with some template.
fn looper(template: &str) -> String {
    format!(
        "() ((_ name walk) (define-syntax name (syntax-rules () ((_ (x items) . b) {template}))))"
    )
}

#[test]
fn a_defined_macro_keeps_its_promised_signature() {
    let right = looper("(walk (lambda (x) . b) items)");
    assert_fuzzed(&declared("m", LOOPER, &right));
    assert!(judged(LOOPER, &right, "(m collect map) (collect (n '(1 2)) (* n n))").is_empty());
    assert_eq!(judged(LOOPER, &right, "(m collect map) (collect (n n) n)"), ["unbound"]);
    assert_eq!(
        judged(LOOPER, &looper("(let ((x 1)) (walk items (let () . b)))"), ""),
        ["scope-mismatch"]
    );
    assert_eq!(
        judged(LOOPER, &looper("(list 'walk (lambda (x) . b) items)"), ""),
        ["kind-mismatch"]
    );
    assert_eq!(judged(&LOOPER.replace(" exports {name}", ""), &right, ""), ["export-mismatch"]);
    assert_eq!(judged("(name:bvar expr) -> defn exports {name}", &right, ""), ["unproved"]);
    assert_eq!(judged(CONSTANT, &right, ""), ["unproved"]);
}

#[test]
fn a_defined_macro_may_recur_and_be_used_beside_its_definition() {
    assert_verified(&declared(
        "m",
        "(all:[keyword (expr ...) -> expr] f:bvar expr) -> defn exports {all, f}",
        "() ((_ all f end) (begin (define (f a b) (all a b))
              (define-syntax all (syntax-rules () ((all) end) ((all a . more) (cons (list f a) (all . more)))))))",
    ));
}

#[test]
fn a_defined_macro_that_rereads_its_operands_has_no_proof() {
    // By the signatures `d` is never run, and yet it is.
    let signature = "(k:[keyword (data) -> expr] data) -> defn exports {k}";
    let rules = |template: &str| {
        format!(
            "() ((_ k d) (begin (define-syntax k (syntax-rules () ((_ a) {template}))) (define t (k ,d))))"
        )
    };
    assert_eq!(judged(signature, &rules("`(1 a)"), ""), ["unproved"]);
    let quoting = declared("q", "(data) -> expr", "() ((_ a) `(1 a))");
    let statuses = check(&(quoting + &declared("m", signature, &rules("(q a)")))).macros;
    assert_eq!(statuses[1].status, bindsig::Status::Untyped);
    assert!(judged(signature, &rules("'a"), "").is_empty());
}

#[test]
fn an_identifier_macro_stands_for_an_expression() {
    let rules = |template: &str| {
        format!("() ((_ name v) (define-syntax name (identifier-syntax {template})))")
    };
    assert_fuzzed(&declared("m", CONSTANT, &rules("v")));
    assert_eq!(judged(CONSTANT, &rules("'v"), ""), ["kind-mismatch"]);
    assert_eq!(judged(CONSTANT, &rules("(define a v)"), ""), ["shape-mismatch"]);
    let many = declared(
        "n",
        "((k:[keyword expr] expr) ...) -> defn exports {k ...}",
        "() ((_ (k e) ...) (begin (m k e) ...))",
    );
    assert_verified(&(declared("m", CONSTANT, &rules("v")) + &many));
}

#[test]
fn an_enclosed_operand_keeps_the_scope_of_the_definition() {
    let rules = "() ((_ x e) (let-syntax ((k (syntax-rules () ((_) e)))) (let ((x 1)) (k))))";
    assert_fuzzed(&declared("m", "(bvar expr) -> expr", rules));
    assert_eq!(judged("(x:bvar expr under {x}) -> expr", rules, ""), ["scope-mismatch"]);
    let inside =
        "() ((_ x e) (let ((x 1)) (let-syntax ((k (syntax-rules () ((_) (list x e))))) (k))))";
    assert_fuzzed(&declared("m", "(x:bvar expr under {x}) -> expr", inside));
}

#[test]
fn what_an_inner_macro_binds_or_matches_of_the_use_has_no_proof() {
    let unproved = |signature: &str, rule: &str, transformer: &str| {
        let rules = format!(
            "() ((_ x e) (let ((x 0)) (let-syntax ((k (syntax-rules {transformer}))) {rule})))"
        );
        assert_eq!(judged(signature, &rules, ""), ["unproved"], "{rules}");
    };
    let under = "(x:bvar expr under {x}) -> expr";
    unproved(under, "(k e)", "() ((_ a) (let ((x 1)) a))");
    unproved(under, "(k 1)", "() ((_ x) e)");
    unproved(under, "(k 1)", "(x) ((_ x) 1) ((_ a) e)");
    unproved(under, "(k 1)", "(x) ((_ a (... ...)) e)");
    unproved(under, "(k 1)", "x () ((_ a) e)");
    unproved(under, "(k 1)", "() ((_ e) 1)");
}

#[test]
fn a_use_with_an_ellipsis_in_an_enclosed_operand_is_expanded() {
    let rules = "() ((_ e) (let-syntax ((k (syntax-rules () ((_) e)))) (k)))";
    assert!(judged("(expr) -> expr", rules, "(m '(a b))").is_empty());
    assert_eq!(judged("(expr) -> expr", rules, "(m '(a ...))"), ["ellipsis-depth"]);
    // So is one in a template, whichever of the two macros is proved first.
    let (callee, caller) = (
        declared("m", "(expr) -> expr", rules),
        declared("n", "() -> expr", "() ((_) (m '(a (... ...))))"),
    );
    assert_eq!(codes(&(callee.clone() + &caller)), ["ellipsis-depth"]);
    assert_eq!(codes(&(caller + &callee)), ["ellipsis-depth"]);
}

#[test]
fn a_local_keyword_may_have_the_users_name() {
    let signature = "(k:[keyword (expr) -> expr] expr expr under {k}) -> expr";
    let rules = "() ((_ k a b) (let-syntax ((k (syntax-rules () ((_ c) (cons a c))))) b))";
    assert_fuzzed(&declared("m", signature, rules));
    assert_eq!(
        judged(signature, &rules.replace("let-syntax", "letrec-syntax"), ""),
        ["scope-mismatch"]
    );
    let program = |text: &str| declared("m", signature, rules) + text;
    assert_eq!(alpha(&program("(m f 1 (f 2))"), &program("(m g 1 (g 2))")), Some(true));
}

#[test]
fn a_changed_macro_that_defines_macros_is_not_called_compatible() {
    let version = |template: &str| source(&declared("m", LOOPER, &looper(template)));
    let (old, new) =
        (version("(walk (lambda (x) . b) items)"), version("(walk items (lambda (x) . b))"));
    let answer =
        |new| bindsig::compat(&old, new, &Options::default()).unwrap().remove(0).compatibility;
    assert_eq!(answer(&old), bindsig::Compatibility::Kept);
    assert!(matches!(answer(&new), bindsig::Compatibility::Unknown { .. }));
}

const TESTS: &str = "
(define-syntax if-name
  (syntax-rules ()
    ((_ (a . b) yes no) no)
    ((_ #(a ...) yes no) no)
    ((_ a yes no) (let-syntax ((test (syntax-rules () ((_ a y n) y) ((_ other y n) n)))) (test probe yes no)))))
(define-syntax if-dots
  (syntax-rules ()
    ((_ a yes no) (let-syntax ((test (syntax-rules () ((_ (z a) y n) y) ((_ other y n) n)))) (test (p q r) yes no)))))";

#[test]
fn a_local_macro_may_test_for_an_identifier() {
    assert_fuzzed(
        &(declared("m", "(data) -> expr", "() ((_ d) (if-name d 'name 'other))") + TESTS),
    );
    let binds = "() ((_ p e) (if-name p (let ((p 1)) e) (if (equal? p 1) e #f)))";
    assert_fuzzed(&(declared("m", "(p:[bvar | constant] expr under {p}) -> expr", binds) + TESTS));
    assert_fuzzed(&(declared("m", "(atom) -> expr", "() ((_ a) (if-name a 'a a))") + TESTS));
    assert_eq!(judged("(atom) -> expr", "() ((_ a) (if-name a a 'a))", TESTS), ["kind-mismatch"]);
    assert_eq!(judged("(expr) -> expr", "() ((_ e) (if-name e 1 2))", TESTS), ["unproved"]);
    let compares = "() ((_ a) (let-syntax ((k (syntax-rules () ((_ a) 1) ((_ b) 2)))) (k 0)))";
    assert_eq!(judged("(atom) -> expr", compares, ""), ["unproved"]);
}

#[test]
fn a_name_is_none_of_the_literals_that_share_its_rib() {
    let rules = "() ((_ (known ...) x e)
                     (let-syntax ((new? (syntax-rules (known ...) ((_ x y n) y) ((_ other y n) n))))
                       (new? probe (let ((known 1) ...) (let ((x 2)) e)) e)))";
    assert_fuzzed(&declared("m", "((k:bvar ...) x:bvar expr under {x, k ...}) -> expr", rules));
    assert_eq!(
        judged("((k:bvar ...) x:bvar expr under {x} :: {k ...}) -> expr", rules, ""),
        ["unproved"]
    );
}

#[test]
fn a_test_for_an_ellipsis_needs_it_as_a_literal() {
    let rules = "() ((_ x e) (if-dots x e (let ((x 1)) e)))";
    assert_verified(&(declared("m", "(x:['... | bvar] expr under {x}) -> expr", rules) + TESTS));
    assert_verified(&(declared("m", "(x:[bvar - '...] expr under {x}) -> expr", rules) + TESTS));
    assert_eq!(judged("(x:bvar expr under {x}) -> expr", rules, TESTS), ["unproved"]);
}

#[test]
fn data_in_a_quasiquotation_is_read_again_if_it_has_an_unquote() {
    let definition = declared("m", "(data ...) -> expr", "() ((_ d ...) `(a d ...))");
    assert_fuzzed(&definition);
    let with = |operands: &str, name: &str| {
        definition.clone() + &format!("(let ((@ 1)) (m {operands}))").replace('@', name)
    };
    for (operands, is_same) in [("(b @)", false), ("(b (unquote @))", true), ("unquote @", true)] {
        assert_eq!(alpha(&with(operands, "x"), &with(operands, "y")), Some(is_same), "{operands}");
    }
    // Read as data, these would be the same.
    let bound = |name: &str| format!("{definition}(let (({name} 1)) (m ,car))");
    assert_eq!(alpha(&bound("car"), &bound("y")), Some(false));
}

#[test]
fn a_quoted_expression_may_stand_in_a_quasiquotation() {
    let (signature, rules) = ("(quoted expr) -> expr", "() ((_ e) `((source . e) (value . ,e)))");
    assert_fuzzed(&declared("m", signature, rules));
    assert_eq!(judged("(expr) -> expr", rules, ""), ["kind-mismatch"]);
    assert!(judged(signature, rules, "(m (car '(a b))) (m `(a ,car))").is_empty());
    // This `unquote` belongs to the template's quasiquotation, so `b` is run.
    assert_eq!(judged(signature, rules, "(m '(a ,b))"), ["unbound"]);
    assert_eq!(
        judged(signature, rules, &declared("n", "() -> expr", "() ((_) (m '(a ,b)))")),
        ["unbound"]
    );
}
