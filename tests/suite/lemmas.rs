//! Helpers that are proved within their callers, and what inference derives from recursive macros.

use crate::common::*;
use bindsig::Status;

const GATHER: &str = "\
(define-syntax gather (syntax-rules ()
  ((_ () done (k a ...)) (k a ... done))
  ((_ (p . more) done k) (gather more (p . done) k))))
(define-syntax finish (syntax-rules () ((_ b (p ...)) (let (p ...) b))))
";
const WHERE: &str =
    "(define-syntax m (syntax-rules () ((_ b (x e) ...) (gather ((x e) ...) () (finish b)))))";

/// The status, the signature and the reason of the macro `m`.
fn found(text: &str) -> (Status, String, String) {
    let report = check(text);
    assert!(!report.has_errors(), "{}", rendered(&report));
    let found = report.macros.iter().find(|found| found.name == "m").unwrap();
    let text = |own: &Option<String>| own.clone().unwrap_or_default();
    (found.status, text(&found.signature), text(&found.reason))
}

fn signature(rules: &str) -> String {
    let (status, signature, why) = found(&format!("(define-syntax m (syntax-rules {rules}))"));
    assert_eq!(status, Status::Inferred, "{rules}: {why}");
    signature
}

#[test]
fn a_helper_is_typed_for_the_continuation_that_reaches_it() {
    let uses = "(expr under {x ...} (x:bvar expr) ...) -> expr";
    assert_eq!(found(&format!("{GATHER}{WHERE}")).1, uses);
    let declared = format!("{GATHER};: macro m : {uses}\n{WHERE}");
    assert_eq!(found(&declared).0, Status::Verified);
    assert_eq!(codes(&format!("{declared} (m (list a b) (a 1) (b a))")), ["unbound"]);
}

#[test]
fn a_helper_that_holds_only_within_its_callers_says_so() {
    let text = format!("{GATHER}{WHERE} (display (m a (a 1)))");
    let helper = check(&text).macros.remove(0);
    assert_eq!(helper.status, Status::Untyped);
    assert!(helper.reason.as_ref().unwrap().starts_with("it is proved within `m`"), "{helper:?}");
}

#[test]
fn no_lemma_proves_a_wrong_signature() {
    for uses in ["(expr (bvar expr) ...)", "(expr under {x ...} (x:bvar expr under {x ...}) ...)"] {
        let report = check(&format!("{GATHER};: macro m : {uses} -> expr\n{WHERE}"));
        assert_ne!(report.macros[2].status, Status::Verified, "{uses}");
    }
}

#[test]
fn a_continuation_that_the_helper_binds_is_not_static() {
    let text = |more: &str| {
        format!(
            "(define-syntax nest (syntax-rules ()
               ((_ () (k a ...)) (k a ...)) ((_ ((x e) . r) k) (let ((x e)) (nest r k)))))
             (define-syntax one (syntax-rules () ((_ y b) (let ((y 1)) b))))
             ;: type steps = () | ((x:bvar expr) . more:steps under {{x}}) exports more @ {{x}}
             ;: macro m : (s:steps y:bvar expr under {{y}} :: s) -> expr
             (define-syntax m (syntax-rules () ((_ (p ...) y b) (nest (p ... {more}) (one y b)))))"
        )
    };
    let status = |more: &str| check(&text(more)).macros[2].status;
    assert_eq!(status("(t list)"), Status::Verified);
    assert_ne!(status("(one list)"), Status::Verified);
    // Inference proposes the same for both, and only the kernel tells them apart.
    let with = |more: &str| found(&format!("{GATHER}{}", WHERE.replace("...) ()", more))).0;
    assert_eq!(with("... (t list)) ()"), Status::Inferred);
    assert_eq!(with("... (finish list)) ()"), Status::Untyped);
}

#[test]
fn continuations_that_nest_without_end_are_the_reason() {
    let (status, _, why) = found(
        "(define-syntax walk (syntax-rules ()
           ((_ () (k a ...)) (k a ... 0)) ((_ (x . r) k) (walk r (again x k)))))
         (define-syntax again (syntax-rules () ((_ x (k a ...) v) (k a ... (cons x v)))))
         (define-syntax done (syntax-rules () ((_ v) v)))
         (define-syntax m (syntax-rules () ((_ x ...) (walk (x ...) (done)))))",
    );
    assert_eq!(status, Status::Untyped);
    assert!(why.contains("continuations that hold others without end"), "{why}");
}

#[test]
fn lists_walked_in_step_share_a_length() {
    let rules =
        "() ((_ () ()) '()) ((_ (a as ...) (b bs ...)) (cons (cons a b) (m (as ...) (bs ...))))";
    assert_eq!(signature(rules), "((expr ...=) (expr ...=)) -> expr");
}

#[test]
fn a_tag_keeps_its_variant_beside_an_accumulator() {
    let (_, uses, why) = found(
        "(define-syntax h (syntax-rules (<>)
           ((_ (x ...) (f a ...)) (lambda (x ...) (f a ...)))
           ((_ (x ...) (a ...) <> . more) (h (x ... t) (a ... t) . more))
           ((_ xs (a ...) e . more) (h xs (a ... e) . more))))
         (define-syntax m (syntax-rules () ((_ . all) (h () () . all))))",
    );
    assert!(uses.contains("'<>") && !uses.starts_with("()"), "{uses}{why}");
}

#[test]
fn a_recursive_definition_may_define_what_a_pattern_holds() {
    let rules = "() ((_ () e) (begin)) ((_ (a . d) e) (begin (m a (car e)) (m d (cdr e)))) ((_ x e) (define x e))";
    let text = format!("(define-syntax m (syntax-rules {rules}))");
    let declarations = check(&text).macros.remove(0).declarations.unwrap();
    let declared: String = declarations.lines().map(|line| format!(";: {line}\n")).collect();
    assert!(
        codes(&format!("{declared}{text} (m ((a b) c . d) '((1 2) 3)) (list a b c d)")).is_empty()
    );
}

#[test]
fn a_dotted_pattern_after_a_fixed_end_is_told_apart() {
    let rules = "() ((_ (a ... z)) (lambda (a ... z) 0)) ((_ (a ... . z)) (lambda (a ... . z) 0))";
    assert!(signature(rules).contains("... . x:bvar"), "{}", signature(rules));
}

#[test]
fn uses_break_the_tie_between_definitions_and_expressions() {
    for name in ["def", "form"] {
        let using = format!(
            "(define-syntax m (syntax-rules () ((_ ({name} ...) e) (let () {name} ... e))))"
        );
        assert_eq!(found(&format!("{using} (m ((display 1)) 2)")).1, "((expr ...) expr) -> expr");
        assert!(found(&format!("{using} (m ((define a 1)) a)")).1.contains(":defn"), "{name}");
    }
}

#[test]
fn other_macros_change_no_answer() {
    let others: String = (0..300)
        .map(|n| format!("(define-syntax o{n} (syntax-rules () ((_) 0) ((_ a b ...) (list a (o{n} b ...)))))\n"))
        .collect();
    assert_eq!(found(&format!("{others}{GATHER}{WHERE}")), found(&format!("{WHERE}{GATHER}")));
}

#[test]
fn a_macro_that_defines_a_macro_has_the_signature_of_that_one() {
    let rules =
        "() ((_ name f) (define-syntax name (syntax-rules () ((_ x e) (f (lambda (x) e))))))";
    let uses = "(name:[keyword (x:bvar expr under {x}) -> expr] expr) -> defn exports {name}";
    assert_eq!(signature(rules), uses);
}

#[test]
fn many_rules_and_deep_patterns_get_signatures() {
    let rules: String = (0..400).map(|n| format!("((_ {n} x e) (let ((x {n})) e))")).collect();
    assert_eq!(signature(&format!("() {rules}")).matches(" | ").count(), 399);
    let deep = format!("() ((_ {}x{} e) (lambda (x) e))", "(".repeat(500), ")".repeat(500));
    assert!(signature(&deep).ends_with("expr under {x}) -> expr"));
}

#[test]
fn a_name_is_rebound_only_for_the_users_code() {
    let rebound = "(v:rebound expr under {v}) -> expr";
    assert_eq!(signature("() ((_ v e) (let ((v (force v))) e))"), rebound);
    let idle = found("(define-syntax m (syntax-rules () ((_ v) (list v (lambda (v) v)))))");
    assert!(idle.0 == Status::Untyped && idle.2.contains("`v` is a binder"), "{idle:?}");
}
