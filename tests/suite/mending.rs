//! One lost or spare bracket or quote gives one finding, near its place.

use crate::common::*;
use bindsig::Source;

fn findings(text: &str) -> Vec<(usize, String)> {
    check(text).findings.into_iter().map(|found| (found.location.line(), found.message)).collect()
}

fn assert_one(text: &str, line: usize, words: &str) {
    let found = findings(text);
    assert!(
        matches!(&found[..], [(at, message)] if *at == line && message.contains(words)),
        "{found:?}\n{text}"
    );
}

const LIBRARY: &str = "(define-library (a) (export f g h) (import (scheme base))
  (begin
    (define (f x)
      (let ([y (+ x 1)]
            [z \"text\"])
        (list y z)))

    (define (g)
      \"Two lines
of text.\"
      (f \"more\"))

    (define (h) (g))))
";

#[test]
fn a_fault_inside_a_library_is_placed_by_indentation() {
    assert_eq!(findings(LIBRARY), []);
    for (right, wrong, line, words) in [
        ("z)))", "z))", 3, "never closed"),
        ("z)))", "z", 6, "never closed"),
        ("x 1)]", "x 1]", 4, "never closed"),
        ("x 1)]", "x 1)", 4, "never closed"),
        ("x 1)]", "x 1))]", 4, "one too many"),
        ("z)))", "z))))", 6, "one too many"),
        ("z)))", "z)))))", 6, "one too many"),
        ("(f x)", "(f x))", 3, "one too many"),
        ("(g))))", "(g))))))", 13, "closes nothing"),
        ("(g))))", "(g)))", 1, "never closed"),
        ("[y (+ x 1)]", "[y (+ x 1])", 4, "closes a `(`"),
        ("\"text\"", "\"text", 5, "string is never closed"),
        ("text.\"", "text.", 9, "string is never closed"),
        ("\"more\"", "\"more", 11, "string is never closed"),
        ("(f \"more\")", "#| (f", 11, "comment is never closed"),
    ] {
        let text = LIBRARY.replace(right, wrong);
        assert_one(&text, line, words);
        assert_one(&text.replace('\n', "\r\n"), line, words);
    }
}

#[test]
fn a_body_need_not_be_indented() {
    let library = "(library (a)\n(export f g)\n(import (rnrs))\n(define (f)\n  (list 1))\n(define (g)\n  (f))\n)\n";
    assert_one(&library.replace("1))", "1)"), 4, "never closed");
    assert_one(&library.replace("\n)\n", "\n"), 1, "never closed");
}

#[test]
fn two_faults_give_two_findings_and_hide_no_other() {
    let text =
        "(define (f)\n  (list 1)\n(define (g) nowhere)\n(define (h)\n  (list 2\n(define (k) 3)\n";
    assert_as_marked(&Source::new(
        "a",
        &text
            .replace("(f)", "(f) ; error: syntax")
            .replace("nowhere)", "nowhere) ; error: unbound")
            .replace("list 2", "list 2 ; error: syntax"),
    ));
}

#[test]
fn a_lost_opening_bracket_starts_no_cascade() {
    assert_one("(define (f x)\n  (list '(a . b\n        x))\n", 2, "never closed");
    assert_one("(display 1)\ndefine (f x)\n  (list x))\n(display 2)\n", 3, "closes nothing");
}

#[test]
fn a_wrong_encoding_is_one_fault() {
    let source = Source::from_reader("a", &b"(list \"\xE9\" \"\xE8\" caf\xE9 #:\xE9)"[..]).unwrap();
    assert_eq!(bindsig::check(&source, &Default::default()).findings.len(), 1);
}

#[test]
fn a_program_that_reads_data_gets_no_repairs() {
    let program = r##"(write (read (open-input-string "(a)\n (b))")))
(write (guard (e (#t 'refused)) (read (open-input-string "#~a"))))"##;
    assert_eq!(bindsig(&["run", "-"], program).out, "(a)refused");
}
