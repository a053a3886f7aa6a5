//! `bindsig rename`.

use crate::common::*;
use bindsig::{Options, Refusal};

const FOR: &str = "(define-syntax for (syntax-rules (in) ((_ x in items b ...) (for-each (lambda (x) b ...) items))))\n";

/// Renames the identifier after the `^`.
fn renamed(text: &str, new: &str) -> Result<String, Refusal> {
    let before = &text[..text.find('^').unwrap()];
    let place =
        (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count() + 1);
    bindsig::rename(&source(&text.replace('^', "")), place, new, &[], &Options::default())
        .map(|files| files[0].after())
}

fn refused(text: &str, new: &str, words: &str) {
    let refusal = renamed(text, new).unwrap_err();
    assert!(refusal.reason.contains(words), "{text}: {refusal}");
}

#[test]
fn renaming_goes_through_macros_and_keeps_the_layout() {
    let after =
        renamed(&format!("{FOR}(define x '(x))\n(for ^x in x ; x\n   (list   x \"x\"))"), "item")
            .unwrap();
    assert_eq!(after, format!("{FOR}(define x '(x))\n(for item in x ; x\n   (list   item \"x\"))"));
    let text = ";: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) (let ((t e)) t))))\n(m 1)";
    assert_eq!(
        renamed(&text.replace("(m 1", "(^m 1"), "k").unwrap(),
        text.replace(" m ", " k ").replace("(m 1", "(k 1")
    );
    assert_eq!(
        renamed(&text.replace("(t e", "(^t e"), "u").unwrap(),
        text.replace("(t e)) t", "(u e)) u")
    );
    assert_eq!(
        renamed(&text.replace("(t e", "(t ^e"), "a b").unwrap_err().reason,
        "`a b` is not an identifier"
    );
    // Hygiene keeps the template's `for-each` apart from the user's.
    assert!(renamed(&format!("{FOR}(let ((^y 1)) (for x in y x))"), "for-each").is_ok());
}

#[test]
fn a_renaming_that_changes_the_program_is_refused() {
    refused("(lambda (^x y) (lambda (z) x))", "z", "would be captured");
    refused("(lambda (z) (lambda (^x) z))", "z", "would capture");
    refused("(lambda (^x) (car x))", "car", "would capture");
    refused("(lambda (^x y) 1)", "y", "bound twice");
    refused("(define ^x 1) (define y 2)", "y", "defined already");
    refused("(lambda (^x) (cond (x 1)))", "cond", "would capture");
    refused("(lambda (^x) (cond (else 1)))", "else", "literal");
    refused(&format!("{FOR}(lambda (^y) (for x in y x))"), "in", "literal");
    refused(
        "(define-syntax show (syntax-rules () ((_ e) (list 'e e)))) (lambda (^x) (show (+ x 1)))",
        "y",
        "quoted",
    );
    refused("(define-syntax m (syntax-rules () ((_ ^e) (let ((t e)) t))))", "t", "`t`");
    refused("(^car 1)", "kar", "built in");
    refused("'(^x)", "y", "quoted");
    refused("(import (scheme base) (missing)) (lambda (^x) (unknown x))", "y", "cannot tell");
    refused("(cond-expand (other (f)) (else)) (define (^f) 1)", "g", "cannot tell");
    refused("(lambda (^x) (if))", "y", "has an error");
}

#[test]
fn a_renamed_program_is_alpha_equivalent() {
    let (mut done, mut refusals) = (0, 0);
    for (number, program) in bindsig::generated_programs(7).take(60).enumerate() {
        let scope = bindsig::scope(&source(&program), &Options::default()).unwrap();
        let binders: Vec<_> = scope.names.iter().filter_map(|name| name.binder.as_ref()).collect();
        for (at, binder) in binders.iter().enumerate().filter(|(at, _)| (at + number) % 4 == 0) {
            for new in ["fresh", &scope.names[(at * 7 + number) % scope.names.len()].name] {
                match bindsig::rename(
                    &source(&program),
                    (binder.line(), binder.column()),
                    new,
                    &[],
                    &Options::default(),
                ) {
                    Ok(files) => {
                        assert_eq!(
                            alpha(&program, &files[0].after()),
                            Some(true),
                            "{binder} to {new} in {program}"
                        );
                        done += 1;
                    }
                    Err(_) => refusals += 1,
                }
            }
        }
    }
    assert!(done > 100 && refusals > 20, "{done} {refusals}");
}

#[test]
fn renaming_crosses_files() {
    let files = [
        (
            "my/lib.sld",
            "(define-library (my lib) (export twice (rename twice again)) (import (scheme base)) (include \"body.scm\"))",
        ),
        ("my/body.scm", "(define-syntax twice (syntax-rules () ((_ e) (begin e e))))"),
        ("my/body.bsig", "macro twice : (expr) -> expr"),
        (
            "main.scm",
            "(import (scheme base) (prefix (only (my lib) twice) my:) (rename (my lib) (twice two)))\n(my:twice (two (again 1)))",
        ),
        ("other.scm", "(define (twice x) x) (twice 1)"),
    ];
    let project = folder(&files);
    assert_eq!(
        bindsig_in(&project, &["rename", "my/body.scm:1:16", "begin", "--within", "."]).code,
        1
    );
    let ran = bindsig_in(&project, &["rename", "my/body.scm:1:16", "double", "--write"]);
    assert_eq!(ran.code, 0, "{}", ran.err);
    for (name, text) in files {
        let wanted =
            if name == "other.scm" { text.to_owned() } else { text.replace("twice", "double") };
        assert_eq!(std::fs::read_to_string(project.path().join(name)).unwrap(), wanted);
    }
}

#[test]
fn a_client_that_would_be_captured_stops_the_renaming() {
    let library = "(define-library (lib) (export f) (import (scheme base)) (begin (define (f) 1)))";
    let project = folder(&[
        ("lib.sld", library),
        ("main.scm", "(import (scheme base) (lib)) (lambda (g) (f))"),
    ]);
    let ran = bindsig_in(&project, &["rename", "lib.sld:1:73", "g", "--write"]);
    assert!(ran.code == 1 && ran.err.contains("main.scm:1:43"), "{}", ran.err);
    assert_eq!(std::fs::read_to_string(project.path().join("lib.sld")).unwrap(), library);
}

#[test]
fn writing_keeps_every_other_byte() {
    let text = "; é😀\r\n(lambda (λ x) x)\r\n";
    let wide = |text: &str| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>()
    };
    let latin = |text: &str| [b"\xEF\xBB\xBF; \xE9\xF0\x9F ", text.as_bytes()].concat();
    for encode in [&wide as &dyn Fn(&str) -> Vec<u8>, &latin] {
        let project = folder(&[]);
        std::fs::write(project.path().join("a.scm"), encode(text)).unwrap();
        assert_eq!(bindsig_in(&project, &["rename", "a.scm:2:12", "ñ", "--write"]).code, 0);
        assert_eq!(
            std::fs::read(project.path().join("a.scm")).unwrap(),
            encode(&text.replace('x', "ñ"))
        );
    }
}
