//! Macros that wrap a form or a procedure of their system.

use crate::common::*;
use bindsig::{Source, Status};

fn status(text: &str) -> Status {
    check(text).macros.last().unwrap().status
}

fn record_maker(signature: &str, pattern: &str, record: &str) -> String {
    format!(
        ";: macro def : {signature}\n\
         (define-syntax def (syntax-rules () ((_ {pattern}) (define-record-type {record}))))\n"
    )
}

#[test]
fn fields_of_the_user_and_of_the_template_may_be_spelled_alike() {
    let program = record_maker(
        "(make:bvar own:bvar . ((f:quoted bvar get:bvar) ...) exports {f ...}) -> defn exports {make, own, get ...}",
        "make own (f get) ...",
        "kind (make tag f ...) is? (tag own) (f get) ...",
    ) + "(def make own (tag get-tag)) (display (list (own (make 1 2)) (get-tag (make 1 2))))";
    assert_as_marked(&Source::new("a.scm", &program));
    assert_eq!(bindsig(&["run", "-"], &program).out, "(1 2)");
}

#[test]
fn fields_are_proved_only_where_the_signature_makes_them_agree() {
    let of = |uses: &str, record: &str| {
        status(&record_maker(&format!("{uses} -> defn exports {{n}}"), "n a (f ...)", record))
    };
    let (uses, record) = (
        "(n:quoted bvar a:quoted bvar (f:quoted bvar ...) under {a, f ...})",
        "n (make a f ...) is? (a get) (f other) ...",
    );
    let one = "n (make a) is? (a get)";
    assert_eq!(of(uses, one), Status::Verified);
    // Each `other` is the same name.
    assert_eq!(of(uses, record), Status::Rejected);
    assert_eq!(of(uses, "n (make a) is? (a get) (a other)"), Status::Rejected);
    assert_eq!(of(uses, "n (make a f ...) is? (a get)"), Status::Untyped);
    assert_eq!(of(uses, "n (make x) is? (a get)"), Status::Untyped);
    assert_eq!(of("(n:quoted bvar data (data ...))", one), Status::Untyped);
    assert_eq!(of("(n:bvar quoted bvar (data ...))", one), Status::Untyped);
}
