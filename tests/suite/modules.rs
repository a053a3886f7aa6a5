//! Interfaces, modules and programs.

use crate::common::*;
use crate::evaluator::{run, run_with};
use bindsig::{Options, Order, Source, Status};
use std::ops::ControlFlow;

pub fn scenarios() -> Vec<(Source, String)> {
    let sources =
        files_in("tests/modules", "scm").into_iter().map(|file| Source::open(file).unwrap());
    sources
        .map(|source| {
            (source.clone(), source.text().lines().next().unwrap().replace(";; prints: ", ""))
        })
        .collect()
}

fn lazy() -> String {
    std::fs::read_to_string("examples/lazy.scm").unwrap()
}

#[test]
fn the_scenarios_of_the_paper_run() {
    for (source, expected) in scenarios() {
        assert_as_marked(&source);
        let stepped = bindsig::step(&source, &Options::default(), Order::Innermost, |_| {
            ControlFlow::Continue(())
        });
        for program in [source.text(), &expand(source.text()), &stepped.unwrap()] {
            assert_eq!(run(program).as_ref(), Ok(&expected), "{}", source.name());
        }
    }
}

#[test]
fn providers_can_be_exchanged() {
    let printed = |name: &str| run_with(&source(&lazy()), &Options::default().program(name));
    assert_eq!(
        (printed("once"), printed("twice")),
        (Ok("work 42".into()), Ok("work work 42".into()))
    );
    for (arguments, wanted) in [
        (&["run", "-"][..], "several programs"),
        (&["run", "-", "--program", "x"], "no program `x`"),
    ] {
        let ran = bindsig(arguments, &lazy());
        assert!(
            ran.code == 2 && ran.err.contains(wanted) && ran.err.contains("`twice`, `once`"),
            "{}",
            ran.err
        );
    }
    assert_eq!(bindsig(&["run", "-", "--program", "x"], "(display 1)").code, 2);
}

#[test]
fn a_client_needs_no_provider() {
    let alone = lazy().split("(define-module by-name").next().unwrap().to_owned();
    let report = check(&alone);
    assert_eq!(
        (rendered(&report), report.macros.len(), report.macros[0].status),
        (String::new(), 1, Status::Verified)
    );
    assert!(expand(&alone).contains("(lambda (lazy-interface_1)"));
    assert_eq!(codes(&alone.replace("(lazy-let x ", "(lazy-let 1 ")), ["shape-mismatch"]);
    assert!(run(&alone).unwrap_err().contains("no program to run"));
}

#[test]
fn a_link_conflict_is_cured_by_a_copy_that_shares_the_code() {
    let cured = std::fs::read_to_string("tests/modules/copies.scm").unwrap();
    assert_eq!(expand(&cured).matches("(define (next!)").count(), 1);
    let report = check(&cured.replace("lexer lexer-table vectors", "lexer table vectors"));
    assert!(
        rendered(&report).contains(
            "inconsistent: `table` gets `store-interface` from both `vectors` and `lists`"
        )
    );
    // The program that is asked for does not depend on the others.
    let both = format!("{cured} (define-program broken (modules table))");
    assert_eq!(codes(&both), ["link"]);
    assert!(run_with(&source(&both), &Options::default().program("compiler")).is_ok());
}

#[test]
fn a_literal_must_be_free() {
    let program =
        std::fs::read_to_string("tests/modules/free.scm").unwrap().replace("(free then else)", "");
    assert_eq!(codes(&program), ["unreachable-rule", "shape-mismatch", "shape-mismatch"]);
}

#[test]
fn a_provider_must_have_what_only_an_expansion_shows() {
    let program = "(define-interface i (export (open scheme-interface) (define-syntax m (lambda (use) #'(helper)))))
        (define-module provider i)";
    assert_eq!(codes(program), [""; 0]);
    assert_eq!(
        codes(&format!("{program} (define-module client (export) (open i) (begin (m)))")),
        ["unbound"]
    );
}

#[test]
fn a_module_passes_on_what_it_imports() {
    let program = "(define-interface a (export x bump!))
        (define-interface b (export x (define-syntax poke (syntax-rules () ((_) (bump!))))))
        (define-module first a (open scheme-interface) (begin (define x 1) (define (bump!) (set! x (+ x 1)))))
        (define-module second b (open a))
        (define-module third (export) (open scheme-interface b) (begin (poke) (set! x (* x 10)) (poke) (write x)))
        (define-program p (modules third second first))";
    assert_eq!(run(program).as_deref(), Ok("21"));
}

#[test]
fn a_configuration_may_lie_in_several_files() {
    let project = folder(&[
        ("interfaces.scm", "(define-interface greeting (export greet))"),
        ("name.scm", "(define-interface name (export who))"),
        ("src/hello.scm", "(define (greet) (display who))"),
        ("body.scm", "(define who 'world)"),
        (
            "main.scm",
            "(include \"interfaces.scm\")
             (define-module hello greeting (open scheme-interface name) (files \"src/hello.scm\"))
             (define-module world name (open scheme-interface) (files body))
             (define-module again name (open scheme-interface) (files body))
             (define-module main (export) (open greeting) (begin (greet)))
             (define-program p (modules main hello world))",
        ),
    ]);
    assert_eq!(bindsig_in(&project, &["run", "main.scm"]).out, "world");
    assert_eq!(
        bindsig_in(&project, &["expand", "main.scm"]).out.matches("(quote world)").count(),
        1
    );
    assert_eq!(bindsig_in(&project, &["check", "--deny-warnings", "."]).code, 0);
}

#[test]
fn a_module_that_is_a_value_says_what_is_wrong() {
    let interfaces = "(define-interface a (export x)) (define-interface b (export y))
        (define m (make-module a (open b) (define x y))) (define n (make-module b (open a) (define y x)))\n";
    for (expression, wanted) in [
        ("(display (eval-package m))", "no single provider is linked to b"),
        ("(display (eval-package (link-all m n)))", "the links are cyclic"),
        ("(display (link m a n))", "does not import a"),
        ("(display (link m 'b m))", "does not export b"),
        ("(display (link-all m 5))", "expected a module or a package"),
        (
            "(display (package-binding (eval-package (make-module b (open) (define y 1) (define z 2))) 'z))",
            "no variable z",
        ),
        ("(display (make-module a (open) (define z 1)))", "this module does not define `x`"),
    ] {
        let error = run(&format!("{interfaces}{expression}")).unwrap_err();
        assert!(error.starts_with("test.scm:3:") && error.contains(wanted), "{error}");
    }
}

#[test]
fn what_a_provider_supplies_keeps_its_name() {
    assert_eq!(alpha(&lazy(), &lazy().replace("thunk", "later")), Some(true));
    assert_eq!(alpha(&lazy(), &lazy().replace("suspend", "wait")), Some(false));
    assert_eq!(alpha(&lazy(), &lazy().replace("demand", "need")), Some(false));
}

#[test]
fn other_module_languages_are_left_alone() {
    assert_eq!(codes("(define-module (a b) #:export (f)) (define (f) 1)"), [""; 0]);
    let own =
        "(define-syntax define-interface (syntax-rules () ((_ name (export x)) (define name 'x))))
        (define-interface i (export y)) (display i)";
    assert_eq!(run(own).as_deref(), Ok("y"));
}
