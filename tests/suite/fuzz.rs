use crate::common::*;

#[test]
fn a_seed_gives_the_same_run_on_any_number_of_threads() {
    let run = |threads: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_bindsig"));
        run_command(
            command
                .args(["fuzz", "--seed", "7", "--cases", "600"])
                .env("RAYON_NUM_THREADS", threads),
            "",
        )
    };
    let (one, three) = (run("1"), run("3"));
    assert_eq!((one.code, &one.out, one.err.as_str()), (0, &three.out, ""));
    assert!(one.out.contains(" 600  cases\n") && one.out.contains("F-PBVAR"));
}

#[test]
fn right_signatures_survive() {
    let ran = bindsig(&["fuzz", "--cases", "40", "examples/control.scm", "tests/pass"], "");
    assert_eq!(ran.code, 0, "{}{}", ran.out, ran.err);
}

#[test]
fn a_wrong_assumption_gets_a_counterexample_that_is_a_program() {
    let wrong = [
        ("(x:bvar expr under {x}) -> expr", "((_ x e) e)"),
        ("(bvar expr) -> expr", "((_ x e) (lambda (x) e))"),
        (
            "(a:bvar b:bvar expr under {a} :: {b}) -> expr",
            "((_ a b e) (lambda (a) (lambda (b) e)))",
        ),
        ("(expr ...) -> expr", "((_ e) e)"),
        ("(expr) -> expr", "((_ e) 'e)"),
        ("(f:bvar g:bvar) -> defn exports {f, g}", "((_ f g) (define f 1))"),
    ];
    for (signature, rule) in wrong {
        let ran = bindsig(
            &["fuzz", "-"],
            &format!(";: assume m : {signature}\n(define-syntax m (syntax-rules () {rule}))"),
        );
        assert!(
            ran.code == 1 && ran.out.starts_with(";; A counterexample"),
            "{signature}: {}{}",
            ran.out,
            ran.err
        );
        assert!(!codes(&ran.out).contains(&"syntax"), "{}", ran.out);
    }
}

#[test]
fn a_file_with_no_signature_is_no_success() {
    assert_eq!(bindsig(&["fuzz", "-"], "(display 1)").code, 2);
}
