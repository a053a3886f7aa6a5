//! Procedural macros, and the sandbox that they run in.

use crate::common::*;
use crate::evaluator::{run, run_with};
use bindsig::{Options, Source, Status};

pub fn cooperating() -> Vec<(Source, String)> {
    let sources =
        files_in("tests/cooperating", "scm").into_iter().map(|file| Source::open(file).unwrap());
    sources
        .map(|source| {
            (source.clone(), source.text().lines().next().unwrap().replace(";; prints: ", ""))
        })
        .collect()
}

#[test]
fn macros_cooperate() {
    for (source, expected) in cooperating() {
        assert_as_marked(&source);
        assert_eq!(
            run_with(&source, &Options::default()),
            Ok(expected.clone()),
            "{}",
            source.name()
        );
        assert_eq!(run(&expand(source.text())), Ok(expected), "{} expanded", source.name());
    }
}

#[test]
fn each_kind_of_transformer_is_hygienic() {
    for transformer in [
        "(er-macro-transformer (lambda (form r same?) `(,(r 'let) ((,(r 't) ,(cadr form))) (,(r 'if) ,(r 't) ,(r 't) ,(caddr form)))))",
        "(lambda (use) (syntax-case use () ((_ a b) #'(let ((t a)) (if t t b)))))",
        "(let () (syntax-rules () ((_ a b) (let ((t a)) (if t t b)))))",
        "(let ((t #'t)) (lambda (use) (syntax-case use () ((_ a b) #`(let ((#,t a)) (if #,t #,t b))))))",
        "(lambda (use) (syntax-case use () ((_ a b) (local-expand #'(or a b) 'expression '()))))",
        "(make-rename-transformer #'or)",
        "or",
    ] {
        let program = format!(
            "(define-syntax either {transformer}) (write (let ((t 5) (if list)) (either #f (either #f t))))"
        );
        assert_eq!(run(&program).as_deref(), Ok("5"), "{transformer}");
        assert_eq!(run(&expand(&program)).as_deref(), Ok("5"), "{transformer}");
    }
}

#[test]
fn phases_are_apart() {
    let program = "(define x 1) (define-for-syntax x 2) (begin-for-syntax (set! x (+ x 1)))
        (define-syntax m (lambda (use) (let ((list x)) #`(list x #,list)))) (write (m))";
    assert_eq!(run(program).as_deref(), Ok("(1 3)"));
    // A name that one use stores means in another what it meant there.
    let program = "(define-for-syntax kept #f)
        (define-syntax keep (lambda (use) (set! kept (cadr (syntax->list use))) #'(begin)))
        (define-syntax fetch (lambda (use) kept))
        (define x 'outer) (keep x) (write (let ((x 'inner)) (fetch)))";
    assert_eq!(run(program).as_deref(), Ok("outer"));
    let project = folder(&[
        (
            "help.sld",
            "(define-library (help) (export wrap) (import (scheme base) (rnrs syntax-case)) (begin (define (f x) (list x)) (define (wrap e) #`(f #,e))))",
        ),
        (
            "main.scm",
            "(import (scheme base) (scheme write) (rnrs syntax-case) (help)) (define (f x) x)
            (define-syntax m (lambda (use) #`(f #,(wrap #'1)))) (write (m))",
        ),
    ]);
    assert_eq!(bindsig_in(&project, &["run", "main.scm"]).out, "(1)");
}

#[test]
fn check_sees_through_a_transformer() {
    assert_as_marked(&source(
        "(define-syntax with (lambda (use) (syntax-case use () ((_ x e) (identifier? #'x) #'(lambda (x) e)))))
         (with a a)
         (with a b) ; error: unbound
         (list (with 1 2)) ; error: shape-mismatch",
    ));
    let with =
        "(define-syntax with (lambda (use) (syntax-case use () ((_ x e) #'(lambda (x) e)))))";
    assert_eq!(
        alpha(&format!("{with} (with a a)"), &format!("{} (with b b)", with.replace("use", "u"))),
        Some(true)
    );
    let spell = "(define-syntax spell (lambda (use) (syntax-case use () ((_ x) #`(lambda (x) #,(symbol->string (syntax->datum #'x)))))))";
    assert_eq!(alpha(&format!("{spell} (spell a)"), &format!("{spell} (spell b)")), None);
}

#[test]
fn an_assumed_signature_is_enforced_and_fuzzed() {
    let program = |template: &str| {
        format!(
            ";: assume with : (x:bvar expr expr under {{x}}) -> expr\n(define-syntax with (lambda (use) (syntax-case use () ((_ x v e) #'{template}))))\n"
        )
    };
    let (right, wrong) = (program("(let ((x v)) e)"), program("(letrec ((x v)) e)"));
    assert_eq!(codes(&format!("{right}(lambda (a) (with a a a))")), [""; 0]);
    assert_eq!(codes(&format!("{wrong}(lambda (a) (with a a a))")), ["contract-violation"]);
    assert_eq!(
        (bindsig(&["fuzz", "-"], &right).code, bindsig(&["fuzz", "-"], &wrong).code),
        (0, 1)
    );
}

#[test]
fn a_transformer_that_fails_or_reaches_out_is_untyped() {
    let project = folder(&[("secret.scm", "1")]);
    let (secret, made) = (project.path().join("secret.scm"), project.path().join("made"));
    for (code, reason) in [
        (format!("(open-input-file {secret:?})"), "a file"),
        (format!("(guard (e (#t 1)) (delete-file {secret:?}))"), "a file"),
        (format!("(with-output-to-file {made:?} list)"), "a file"),
        (format!("(load {secret:?})"), "a file"),
        (format!("(include {secret:?})"), "include"),
        (format!("(local-expand #'(include {secret:?}) 'expression '())"), "include"),
        ("(eval 1 (interaction-environment))".to_owned(), "`eval`"),
        ("(get-environment-variable \"HOME\")".to_owned(), "an environment variable"),
        ("(command-line)".to_owned(), "the process"),
        ("(exit 3)".to_owned(), "the process"),
        ("(system \"true\")".to_owned(), "lacks `system`"),
        ("(let spin () (spin))".to_owned(), "more steps"),
        ("(let grow ((s \"x\")) (grow (string-append s s)))".to_owned(), "more"),
        ("(let grow ((n 3)) (grow (* n n)))".to_owned(), "more steps"),
        ("(let deep () (+ 1 (deep)))".to_owned(), "more"),
        ("(let ((p (list 1))) (set-car! p p) p)".to_owned(), "circular"),
        ("(local-expand use 'expression '())".to_owned(), ""),
        ("(car 5)".to_owned(), "`car` needs a pair"),
        ("state".to_owned(), "depends on running the program"),
    ] {
        let report = check(&format!(
            "(define state 1) (set! state 2) (define-syntax m (lambda (use) (display 1) {code})) (m (unknown)) (m)"
        ));
        let found = report.macros[0].reason.clone().unwrap();
        assert!(
            found.starts_with("its transformer fails") && found.contains(reason),
            "{code}: {found}"
        );
        assert_eq!(
            (report.macros[0].status, rendered(&report)),
            (Status::Untyped, String::new()),
            "{code}"
        );
    }
    assert!(secret.exists() && !made.exists());
    let ran = bindsig(&["run", "-"], "(define-syntax m (lambda (use) (display 1) (car 5))) (m)");
    assert!(
        ran.code == 2 && ran.out.is_empty() && ran.err.contains("`car` needs a pair"),
        "{}",
        ran.err
    );
}

#[test]
fn a_spliced_keyword_sees_the_definitions_in_its_body() {
    let program = "(import (rnrs))
        (let-syntax ((same? (lambda (use) (syntax-case use () ((_ y) (free-identifier=? #'y #'x))))))
          (define x 1)
          (define-syntax answer (lambda (use) #'(same? x)))
          (let-syntax ((early (lambda (use) (syntax-case use () ((_ y) (if (free-identifier=? #'y #'z) #'(begin) #'(define y 2)))))))
            (define z 1)
            (early z))
          (write (list (answer) z)))";
    assert_eq!(run(program).as_deref(), Ok("(#t 1)"));
}

#[test]
fn an_identifier_macro_takes_guiles_assignment() {
    let program = "(use-modules (guile)) (define box (list 1))
        (define-syntax first (identifier-syntax (id (car box)) ((set! id x) (set-car! box x))))
        (set! first 2) (write first)";
    assert_eq!(run(program).as_deref(), Ok("2"));
}

#[test]
fn a_transformer_may_use_a_procedure_that_is_defined_twice() {
    let program = "(define (f) 1) (define (f) 2) (define-syntax m (lambda (use) (f))) (write (m))";
    assert_eq!(run(program).as_deref(), Ok("2"));
}

#[test]
fn a_proof_runs_no_transformer() {
    // `tires` gives an expression once only, so no single run shows what it does.
    let keywords = "(define-syntax one (identifier-syntax 1))
                    (define-syntax call (lambda (use) (syntax-case use () ((_ f) #'(f)))))
                    (define-syntax tires (let ((n 0)) (lambda (use) (set! n (+ n 1)) (if (= n 1) 1 #'(if)))))";
    let templates = [
        ("(+ one e)", Status::Verified),
        ("(list call e)", Status::Untyped),
        ("(list tires e)", Status::Untyped),
        ("(set! one e)", Status::Untyped),
    ];
    for (template, status) in templates {
        let text = format!(
            "{keywords}\n;: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) {template})))"
        );
        assert_eq!(check(&text).macros[3].status, status, "{template}");
    }
}

#[test]
fn a_proof_follows_both_clauses_of_identifier_syntax() {
    let status = |clauses: &str, template: &str| {
        let text = format!(
            "(define box (list 1)) (define-syntax first (identifier-syntax {clauses}))
             ;: macro m : (expr) -> expr
             (define-syntax m (syntax-rules () ((_ e) {template})))"
        );
        check(&text).macros[1].status
    };
    let plain = "(_ (car box)) ((set! _ x) (set-car! box x))";
    assert_eq!(status(plain, "(+ first e)"), Status::Verified);
    assert_eq!(status(plain, "(first e)"), Status::Verified);
    assert_ne!(status("(_ (if)) ((set! _ x) x)", "(+ first e)"), Status::Verified);
    assert_ne!(status("(_ 1) ((set! _ x) 'x)", "(set! first e)"), Status::Verified);
    assert_ne!(status("(_ 1) ((set! _ x) (lambda (x) 1))", "(set! first e)"), Status::Verified);
}

#[test]
fn a_proof_leaves_the_count_of_a_transformer_alone() {
    let text = ";: macro m : () -> expr
                (define-syntax m (syntax-rules () ((_) next)))
                (define-syntax next (let ((n 0)) (lambda (use) (set! n (+ n 1)) n)))
                (write (list (m) (m)))";
    assert_eq!(crate::evaluator::run(&expand(text)).unwrap(), "(1 2)");
}
