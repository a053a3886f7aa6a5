use crate::common::*;
use serde_json::{Value, json};
use std::process::{Command, Stdio};

const WRONG: &str = ";: macro lost : (x:bvar expr ↓ {x}) → expr\n(define-syntax lost (syntax-rules () ((_ x e) e)))\n";
const PARTIAL: &str =
    ";: macro one : (expr ...) -> expr\n(define-syntax one (syntax-rules () ((_ e) e)))\n";

#[test]
fn json_has_the_promised_fields() {
    let ran = bindsig(&["check", "--format", "json", "-"], WRONG);
    let mut report: Value = serde_json::from_str(&ran.out).unwrap();
    let message = report["diagnostics"][0]["message"].clone();
    report["diagnostics"][0].as_object_mut().unwrap().remove("notes");
    let expected = json!({
        "version": 1,
        "diagnostics": [{"severity": "error", "code": "scope-mismatch", "message": message, "file": "<stdin>", "line": 2, "column": 47}],
        "macros": [{"name": "lost", "file": "<stdin>", "line": 2, "transformer": "syntax-rules", "status": "rejected",
                    "signature": "(x:bvar expr under {x}) -> expr", "reason": message, "declarations": null}],
        "open_files": [],
        "passed_over": {"files": 0, "forms": 0, "open_files": 0},
    });
    assert_eq!((ran.code, report, ran.err), (1, expected, String::new()));
}

#[test]
fn exit_codes_are_yes_no_and_unknown() {
    let cases: [(&[&str], &str, i32); 13] = [
        (&["check", "-"], PARTIAL, 0),
        (&["check", "--deny-warnings", "-"], PARTIAL, 1),
        (&["check", "no-such-file.scm"], "", 2),
        (&["check", "-L", "no-such-folder", "-"], "", 2),
        (&["expand", "-"], WRONG, 1),
        (&["expand", "-"], "(import (missing)) (mystery)", 2),
        (&["step", "--innermost", "-"], "(or (and free))", 0),
        (&["alpha", "-", "examples/control.scm"], "1", 1),
        (&["alpha", "-", "examples/control.scm"], "(", 2),
        (&["subtype", "(ref)", "(expr)"], "", 0),
        (&["subtype", "(expr)", "(ref)"], "", 1),
        (&["subtype", "(expr", "(ref)"], "", 2),
        (&["explain", "nonsense"], "", 2),
    ];
    for (arguments, input, code) in cases {
        assert_eq!(bindsig(arguments, input).code, code, "{arguments:?}");
    }
}

#[test]
fn diagnostics_go_to_standard_error_and_are_plain_off_a_terminal() {
    let ran = bindsig(&["check", "-"], WRONG);
    assert_eq!(ran.out, "1 file, 1 macro (1 rejected): 1 error, 0 warnings\n");
    assert!(ran.err.starts_with("error[scope-mismatch]") && !ran.err.contains('\x1b'));
    assert!(bindsig(&["check", "--color", "always", "-"], WRONG).err.contains('\x1b'));
}

#[test]
fn signatures_may_stand_beside_the_source_or_elsewhere() {
    let (signature, definition) = WRONG.strip_prefix(";:").unwrap().split_once('\n').unwrap();
    let folder = folder(&[("a.scm", definition), ("a.bsig", signature), ("b/b.scm", definition)]);
    assert_eq!(bindsig_in(&folder, &["check", "a.scm"]).code, 1);
    assert_eq!(bindsig_in(&folder, &["check", "b"]).code, 0);
    assert_eq!(bindsig_in(&folder, &["check", "--signatures", "a.bsig", "b"]).code, 1);
}

#[test]
fn a_difference_is_shown_in_both_files() {
    let folder = folder(&[("a.scm", "(lambda (x y) x)"), ("b.scm", "(lambda (x y)\n y)")]);
    let ran = bindsig_in(&folder, &["alpha", "a.scm", "b.scm"]);
    assert!(
        ran.code == 1 && ran.out.contains("a.scm:1:15") && ran.out.contains("b.scm:2:2"),
        "{}",
        ran.out
    );
}

#[test]
fn a_failed_subtyping_has_a_witness() {
    assert!(bindsig(&["subtype", "(expr ...)", "(expr ...+)"], "").out.starts_with("no: `()`"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = folder(&[("a.scm", &"(let ((x 1)) x)\n".repeat(50_000))]);
    for command in ["expand", "step"] {
        let mut program = Command::new(env!("CARGO_BIN_EXE_bindsig"));
        let mut child = program
            .current_dir(&folder)
            .args([command, "a.scm"])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}
