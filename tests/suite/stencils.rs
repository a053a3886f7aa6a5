//! Uses that `expand` has met a few times are expanded by stencils. `step` never uses one.

use crate::common::*;
use bindsig::{Options, Order};
use std::ops::ControlFlow;

fn assert_as_by_steps(definitions: &str, uses: &str) {
    let program = format!("{definitions}\n{}", format!("{uses}\n").repeat(6));
    let stepped = bindsig::step(&source(&program), &Options::default(), Order::Outermost, |_| {
        ControlFlow::Break(())
    });
    let (expanded, stepped) = (expand(&program), stepped.unwrap());
    assert!(
        expanded == stepped || alpha(&expanded, &stepped) == Some(true),
        "{program}\n{expanded}\n{stepped}"
    );
}

#[test]
fn generated_uses_expand_as_they_do_step_by_step() {
    for program in bindsig::generated_programs(11).take(600) {
        let forms =
            program.strip_prefix("(let ()").and_then(|forms| forms.strip_suffix(')')).unwrap();
        let (definitions, last) = forms.trim_end().rsplit_once('\n').unwrap();
        assert_as_by_steps(definitions, last);
    }
}

#[test]
fn a_later_use_may_differ_in_all_but_its_skeleton() {
    let definitions = "
        ;: macro with : (x:bvar expr . body under {x}) -> expr
        (define-syntax with (syntax-rules () ((_ x e . b) (let ((t e)) (let ((x (list t 't))) . b)))))
        (define-syntax zero? (syntax-rules () ((_ 0) 'yes) ((_ e) (cons e 'no))))
        ;: macro test : (expr) -> expr
        (define-syntax test (syntax-rules () ((_ e) (zero? e))))
        ;: macro first : (#(expr expr)) -> expr
        (define-syntax first (syntax-rules () ((_ #(a b)) a)))
        (first #(1 2)) (first #(1 2)) (first #(1 2)) (first #(1 2))
        (with a 1 a) (with a 1 a) (with a 1 a) (with a 1 a) (test 1) (test 1) (test 1) (test 1)";
    for uses in [
        "(with list 1 list)",
        "(with lambda 1 lambda)",
        "(let ((list 1)) (with t list t))",
        "(with a 1 (begin (display a) a))",
        "(lambda () (cond (else (display 1) 2)) 3)",
        "(with a 1 (define b a) b)",
        "(test 0)",
        "(first #(3 4))",
    ] {
        assert_as_by_steps(definitions, uses);
    }
}
