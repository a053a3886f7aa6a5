use crate::common::*;

#[test]
fn a_program_sees_only_what_it_imports() {
    assert_eq!(codes("(import (scheme base)) (display 1)"), ["unbound"]);
    assert!(
        codes(
            "(import (prefix (only (scheme base) let) s:) (rename (scheme write) (display d))) (s:let ((x 1)) (d x))"
        )
        .is_empty()
    );
}

#[test]
fn r6rs_records_define_the_names_that_they_make_up() {
    let library = |name: &str| {
        format!("(library (a) (export {name}) (import (rnrs)) (define-record-type point (fields x (mutable y))))")
    };
    for name in ["make-point", "point?", "point-x", "point-y-set!"] {
        assert!(codes(&library(name)).is_empty(), "{name}");
    }
    assert_eq!(codes(&library("point-x-set!")), ["unbound"]);
}

#[test]
fn include_and_cond_expand_are_followed() {
    let main = "(cond-expand (fast (include \"fast.scm\")) (else (define speed 1))) (display speed)";
    let folder =
        folder(&[("main.scm", main), ("fast.scm", "(define speed 2)"), ("loop.scm", "(include \"loop.scm\")")]);
    assert_eq!(bindsig_in(&folder, &["expand", "main.scm"]).out, "(define speed 1)\n(display speed)\n");
    assert_eq!(
        bindsig_in(&folder, &["expand", "--feature", "fast", "main.scm"]).out,
        "(define speed 2)\n(display speed)\n"
    );
    assert!(bindsig_in(&folder, &["check", "loop.scm"]).err.contains("includes itself"));
}
