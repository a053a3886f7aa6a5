//! Comparisons with other Schemes, and with the libraries that Debian installs.
//! They are ignored by default, since they need the packages that `.ci/run` installs.

use crate::common::*;
use bindsig::{Options, Source, Status};

#[test]
#[ignore = "needs chezscheme"]
fn programs_print_the_same_before_and_after_expansion() {
    for (source, expected) in printing_programs() {
        let expanded = bindsig::expand(&source, &Options::default()).unwrap();
        assert!(!expanded.contains("(syntax-rules "), "{}", source.name());
        assert_eq!(printed_by(CHEZ, source.text()).trim_end(), expected, "{}", source.name());
        assert_eq!(printed_by(CHEZ, &expanded).trim_end(), expected, "{} expanded", source.name());
    }
}

#[test]
#[ignore = "needs guile-3.0"]
fn the_standard_forms_expand_to_what_they_mean() {
    let program = std::fs::read_to_string("tests/pass/standard-forms.scm").unwrap();
    assert_eq!(printed_by(GUILE, &expand(&program)), printed_by(GUILE, &program));
}

#[test]
#[ignore = "needs scheme-chez-srfi"]
fn the_srfi_macros_are_verified() {
    let libraries = [
        (2, "and-let%2a.sls", 1),
        (8, "receive.sls", 1),
        (26, "cut-impl.scm", 4),
        (31, "rec.sls", 1),
        (45, "lazy.sls", 2),
    ];
    for (number, file, count) in libraries {
        let options = Options::default()
            .signatures(Source::open(format!("examples/srfi/{number}.bsig")).unwrap());
        let report = bindsig::check(
            &Source::open(format!("/usr/share/r6rs/srfi/%3a{number}/{file}")).unwrap(),
            &options,
        );
        let statuses: Vec<Status> = report
            .macros
            .iter()
            .filter(|found| found.transformer == "syntax-rules")
            .map(|found| found.status)
            .collect();
        assert_eq!(
            (rendered(&report), statuses),
            (String::new(), vec![Status::Verified; count]),
            "SRFI {number}"
        );
    }
}

/// Prints the value of a thunk. Procedures print alike, since their names may differ.
const SHOW: &str = "
(define (plain value)
  (cond ((procedure? value) 'procedure)
        ((pair? value) (cons (plain (car value)) (plain (cdr value))))
        ((vector? value) (list->vector (plain (vector->list value))))
        (else value)))
(define (show thunk)
  (write (call/cc (lambda (escape) (with-exception-handler (lambda (_) (escape 'error)) (lambda () (plain (thunk)))))))
  (newline))
";

#[test]
#[ignore = "needs chezscheme"]
fn generated_programs_print_the_same_in_chez_expanded_and_run() {
    let programs: Vec<String> = bindsig::generated_programs(1).take(1_000).collect();
    let shown = |each: &dyn Fn(&str) -> String| {
        programs
            .iter()
            .map(|program| format!("(show (lambda () {}))\n", each(program)))
            .collect::<String>()
    };
    let (before, after) = (
        printed_by(CHEZ, &(SHOW.to_owned() + &shown(&str::to_owned))),
        printed_by(CHEZ, &(SHOW.to_owned() + &shown(&expand))),
    );
    assert_eq!((before.lines().count(), after.lines().count()), (programs.len(), programs.len()));
    assert!(before.lines().filter(|line| *line == "error").count() < programs.len() / 4);
    let run = |program: &String| {
        crate::evaluator::run(&format!("{SHOW}(show (lambda () {program}))")).unwrap()
    };
    let own: String = programs.iter().map(run).collect();
    assert_eq!(own.lines().count(), programs.len());
    for (((program, before), after), own) in
        programs.iter().zip(before.lines()).zip(after.lines()).zip(own.lines())
    {
        assert_eq!((before, before), (after, own), "{program}");
    }
}

#[test]
#[ignore = "needs guile-3.0"]
fn a_program_is_linked_with_its_libraries() {
    let expanded =
        bindsig_in(&folder(&crate::libraries::PROJECT), &["expand", "-L", "lib", "main.scm"]).out;
    assert_eq!(printed_by(GUILE, &expanded), "(0 mine theirs)(1 mine theirs)");
}

#[test]
#[ignore = "needs scheme-chez-srfi, guile-3.0-libs and slib"]
fn debians_packages_have_only_their_true_faults() {
    let ran = bindsig(
        &[
            "check",
            "--format",
            "json",
            "/usr/share/r6rs",
            "/usr/share/guile/3.0",
            "/usr/share/slib",
        ],
        "",
    );
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let errors = report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|finding| finding["severity"] == "error");
    let names: Vec<&str> = errors
        .map(|error| error["message"].as_str().unwrap().split('`').nth(1).unwrap_or(""))
        .collect();
    let in_module = |module: &str, name: &'static str| (name, format!("(@@ ({module}) {name})"));
    let proofs = [
        in_module("ice-9 occam-channel", "first-channel"),
        ("apply-to-args", "(use-modules (ice-9 runq)) ((make-void-runq) 'length)".to_owned()),
        in_module("language ecmascript base", "Boolean"),
        in_module("language ecmascript base", "String"),
        in_module("language ecmascript base", "Number"),
        in_module("language ecmascript function", "<js-array-object>"),
        in_module("language ecmascript function", "js-array-vector"),
        ("&who", "(use-modules (rnrs conditions)) &who".to_owned()),
        ("make-compound-condition", "(use-modules ((srfi srfi-35) #:select (condition &error))) (condition (&error) (&error))".to_owned()),
        // `(system repl describe)` does not load at all, so these are asked of what it imports.
        ("<variable>", "(use-modules (oop goops) (ice-9 regex) (ice-9 format) (ice-9 and-let-star)) <variable>".to_owned()),
        ("<procedure-with-setter>", "(use-modules (oop goops) (ice-9 regex) (ice-9 format) (ice-9 and-let-star)) <procedure-with-setter>".to_owned()),
    ];
    assert_eq!(names, proofs.each_ref().map(|(name, _)| *name));
    for (name, program) in &proofs {
        let ran = run_command(std::process::Command::new("guile").args(["-c", program]), "");
        assert!(ran.err.contains(&format!("Unbound variable: {name}")), "{}", ran.err);
    }
}

#[test]
#[ignore = "needs guile-3.0"]
fn guile_agrees_with_the_standard_examples() {
    let header = "(import (scheme base) (scheme char) (scheme cxr) (scheme eval) (scheme inexact) (scheme lazy) (scheme read) (scheme write) (scheme case-lambda))";
    let examples = crate::evaluator::standard_examples();
    let program: String = examples
        .iter()
        .map(|(expression, _)| format!("(write {expression}) (newline)\n"))
        .collect();
    let printed =
        printed_by(&[&["env", "LC_ALL=C.UTF-8"], GUILE].concat(), &format!("{header}\n{program}"));
    assert_eq!(
        printed.lines().collect::<Vec<_>>(),
        examples.iter().map(|&(_, value)| value).collect::<Vec<_>>()
    );
}

#[test]
#[ignore = "needs racket"]
fn racket_prints_the_same_for_the_cooperating_macros() {
    for (source, expected) in crate::transformers::cooperating() {
        let program =
            format!("#lang racket/base\n(require (for-syntax racket/base))\n{}", source.text());
        assert_eq!(printed_by(&["racket"], &program), expected, "{}", source.name());
    }
}

#[test]
#[ignore = "needs chezscheme"]
fn linked_modules_print_the_same_in_chez() {
    for (source, expected) in crate::modules::scenarios() {
        assert_eq!(printed_by(CHEZ, &expand(source.text())), expected, "{}", source.name());
    }
}

#[test]
#[ignore = "needs guile-3.0"]
fn guile_agrees_on_syntax_parameters_and_on_its_own_core() {
    use crate::parameters::{PRINTED, PROGRAM};
    assert_eq!(printed_by(GUILE, PROGRAM), PRINTED);
    let core = "(use-modules (srfi srfi-11))
        (define (field at) (lambda (vtable) (struct-ref vtable (+ vtable-offset-user at))))
        (write (list (map (field 0) (vector->list %expanded-vtables)) (map (field 2) (vector->list %expanded-vtables))))
        (write (list (kw-arg-ref '(#:a 1 #:b 2) #:b) (map self-evaluating? '(a () (a) 1 #:a)) (list-index '(a b) 'b)))
        (write (list (append! (list 1) '() (list 2) 3) (reverse! (list 1 2) '(3)) (eq? (gensym) (gensym))))
        (write (list (string-trim-both \" a b \") (string-trim-both \"<<a>\" (list->char-set '(#\\< #\\>)))))
        (write (let*-values (((a . b) (values 1 2)) ((c) a)) (list b c)))";
    assert_eq!(crate::evaluator::run(core).unwrap(), printed_by(&GUILE[..2], core));
}

#[test]
#[ignore = "needs scheme-chez-srfi and guile-3.0-libs"]
fn most_macros_of_debians_packages_are_inferred() {
    for package in ["/usr/share/r6rs", "/usr/share/guile/3.0"] {
        let report: serde_json::Value =
            serde_json::from_str(&bindsig(&["check", "--format", "json", package], "").out)
                .unwrap();
        let all: Vec<_> = report["macros"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|found| found["transformer"] == "syntax-rules")
            .collect();
        let inferred = all.iter().filter(|found| found["status"] == "inferred").count();
        assert!(
            all.len() > 170 && 100 * inferred >= 65 * all.len(),
            "{package}: {inferred} of {}",
            all.len()
        );
    }
}
