//! Syntax parameters.

use crate::common::*;
use crate::evaluator::run;
use bindsig::Status;

/// An early return, and an anaphoric `if`.
pub const PROGRAM: &str = "\
(define-syntax-parameter return (lambda (use) (syntax-violation 'return \"used outside fn\" use)))
(define-syntax fn
  (syntax-rules ()
    ((_ args b ...)
     (lambda args (call/cc (lambda (k) (syntax-parameterize ((return (syntax-rules () ((_ v) (k v))))) b ...)))))))
(define-syntax return-if (syntax-rules () ((_ test v) (if test (return v)))))
(define-syntax-parameter it (syntax-rules ()))
(define-syntax aif
  (syntax-rules () ((_ test a b) (let ((v test)) (syntax-parameterize ((it (identifier-syntax v))) (if v a b))))))
(define f (fn (x k) (return-if (< x 0) k) ((fn () (return 1) 2)) (aif (+ x 1) (aif (* it 2) (list it) it) 0)))
(write (list (f -1 'negative) (f 3 'positive)))
";
pub const PRINTED: &str = "(negative (8))";

const WITH: &str = "(define-syntax-parameter with (syntax-rules () ((_ x e) (let ((x 1)) e))))
                    (define-syntax via (syntax-rules () ((_ y e) (with y e))))
                    (define a 5)";
const DECLARED: &str = ";: macro with : (x:bvar expr under {x}) -> expr\n;: macro via : (y:bvar expr under {y}) -> expr\n";

fn statuses(text: &str) -> Vec<Status> {
    check(text).macros.iter().map(|found| found.status).collect()
}

#[test]
fn the_innermost_transformer_is_in_force() {
    assert_eq!(run(PROGRAM).unwrap(), PRINTED);
    assert_eq!(run(&expand(PROGRAM)).unwrap(), PRINTED);
}

#[test]
fn a_parameter_gets_the_signature_of_its_transformers() {
    use Status::{Inferred, Untyped, Verified};
    assert_eq!(statuses(PROGRAM), [Inferred, Inferred, Inferred, Untyped, Inferred]);
    let folder = folder(&[("a.scm", PROGRAM)]);
    let fuzzed = bindsig_in(&folder, &["fuzz", "a.scm"]);
    assert!(fuzzed.code == 0 && !fuzzed.out.contains("refused"), "{}", fuzzed.out);
    bindsig_in(&folder, &["infer", "--write", "a.scm"]);
    let written = std::fs::read_to_string(folder.path().join("a.scm")).unwrap();
    assert_eq!(statuses(&written), [Verified, Verified, Verified, Untyped, Verified]);
}

#[test]
fn a_transformer_must_keep_a_declared_signature() {
    let given = |template: &str| {
        format!("(syntax-parameterize ((with (syntax-rules () ((_ x b) {template})))) 1)")
    };
    assert!(codes(&format!("{DECLARED}{WITH} {}", given("((lambda (x) b) 2)"))).is_empty());
    assert_eq!(codes(&format!("{DECLARED}{WITH} {}", given("b"))), ["scope-mismatch"]);
    let wrapper = format!(
        "\n;: macro m : () -> expr\n(define-syntax m (syntax-rules () ((_) {})))",
        given("b")
    );
    assert_eq!(statuses(&format!("{DECLARED}{WITH}{wrapper}"))[2], Status::Rejected);
    let wrong_default = format!("{DECLARED}{}", WITH.replace("(let ((x 1)) e)", "e"));
    assert_eq!(statuses(&wrong_default), [Status::Rejected, Status::Untyped]);
}

#[test]
fn a_signature_that_some_transformer_may_break_is_given_up() {
    let (rules, procedure) =
        ("(syntax-rules () ((_ x e) e))", "(lambda (use) (syntax-case use () ((_ x e) #'e)))");
    for (declarations, transformer) in [("", rules), ("", procedure), (DECLARED, procedure)] {
        let program = format!(
            "{declarations}{WITH} (write (syntax-parameterize ((with {transformer})) (via a a)))"
        );
        assert_eq!(statuses(&program), [Status::Untyped; 2]);
        assert_eq!(run(&program).unwrap(), "5");
        assert_ne!(alpha(&program, &program.replace("(via a a)", "(via b b)")), Some(true));
    }
    for program in [format!("{WITH} (list (via a a))"), format!("{WITH} (define b 6) (via a a)")] {
        assert_eq!(alpha(&program, &program.replace("(via a a)", "(via b b)")), Some(true));
    }
}

#[test]
fn a_misuse_is_refused_when_it_is_expanded() {
    let uses = [
        ("(return 1)", "used outside fn"),
        ("(fn () return)", "is a keyword"),
        ("(fn () (set! return 1))", "is a keyword"),
        ("(syntax-parameterize ((car (syntax-rules ()))) 1)", "not known to be a syntax parameter"),
    ];
    for (text, words) in uses {
        let ran = bindsig(&["expand", "-"], &format!("{PROGRAM}{text}"));
        assert!(ran.code != 0 && ran.err.contains(words), "{text}: {}", ran.err);
    }
    assert_eq!(codes("(syntax-parameterize (p) 1)"), ["shape-mismatch"]);
}
