//! The procedures that R6RS, Chez and Guile add, for programs and for transformers.
//!
//! Each program in `tests/systems` has beside it what its real system prints.

use crate::common::*;
use crate::evaluator::{run, run_with};
use bindsig::{Options, Source};

const PROGRAMS: [(&str, &[&str]); 3] =
    [("r6rs", CHEZ), ("chez", CHEZ), ("guile", &["guile", "--no-auto-compile"])];

fn program(name: &str) -> (Source, String) {
    let printed = std::fs::read_to_string(format!("tests/systems/{name}.out")).unwrap();
    (Source::open(format!("tests/systems/{name}.scm")).unwrap(), printed)
}

#[test]
fn each_system_gets_its_own_procedures() {
    for (name, _) in PROGRAMS {
        let (source, printed) = program(name);
        let options = Options::default();
        let options = if name == "chez" { options.feature("chezscheme") } else { options };
        assert_eq!(run_with(&source, &options), Ok(printed), "{name}");
    }
}

#[test]
#[ignore = "needs chezscheme and guile-3.0"]
fn the_real_systems_print_the_same() {
    for (name, command) in PROGRAMS {
        let (source, printed) = program(name);
        assert_eq!(printed_by(command, source.text()), printed, "{name}");
    }
}

const R6RS: &str = "(import (rnrs))";
const GUILE_CORE: &str = "(use-modules (srfi srfi-9))";

/// The codes of the findings, and why the transformer fails.
fn outcome(header: &str, code: &str) -> (Vec<&'static str>, String) {
    let report = check(&format!("{header} (define-syntax m (lambda (use) {code})) (list (m a))"));
    let found = report.macros.iter().find(|found| found.name == "m").unwrap();
    let reason = found.reason.clone().filter(|reason| reason.contains("transformer fails"));
    let errors = report.findings.iter().filter(|finding| finding.severity.to_string() == "error");
    (errors.map(|finding| finding.code).collect(), reason.unwrap_or_default())
}

const REFUSE: &str = "(syntax-violation 'm \"no\" use)";

#[test]
fn what_the_evaluator_lacks_is_never_a_refusal() {
    for (header, code, reason) in [
        (R6RS, "(guard (c (#t REFUSE)) (string-hash \"a\"))", "hash function"),
        (R6RS, "(guard (c (#t REFUSE)) (car 1))", "`car` needs"),
        (R6RS, "(guard (c (#t REFUSE)) (hashtable-ref 1 2))", "takes 3 operands"),
        (R6RS, "(if (fixnum? (expt 2 60)) 1 REFUSE)", "width of a fixnum"),
        (
            GUILE_CORE,
            "(catch #t (lambda () (string-reverse \"ab\" 1)) (lambda _ REFUSE))",
            "takes 1",
        ),
        (GUILE_CORE, "(or (false-if-exception (format #f \"~r\" 1)) REFUSE)", "directive"),
        (GUILE_CORE, "(or (false-if-exception (make-regexp \"a\")) REFUSE)", "lacks `make-regexp`"),
        (GUILE_CORE, "(object->string car)", "may print"),
        (GUILE_CORE, "(syntax-source use) REFUSE", "where a form stands"),
        (
            GUILE_CORE,
            "(let ((t (make-hash-table))) (hash-set! t 1 1) (hash-set! t 2 2) (hash-for-each list t) REFUSE)",
            "the order of a hash table",
        ),
        ("(use-modules) (define t (make-hash-table))", "(or (hash-ref t 1) REFUSE)", "other uses"),
    ] {
        let (codes, found) = outcome(header, &code.replace("REFUSE", REFUSE));
        assert!(codes.is_empty() && found.contains(reason), "{code}: {codes:?} {found}");
    }
}

#[test]
fn a_transformer_may_refuse_after_its_own_exception() {
    for (header, code) in [
        (R6RS, "(guard (c ((error? c) REFUSE)) (error 'f \"bad\"))"),
        (R6RS, "(or (hashtable-ref (make-eq-hashtable) 1 #f) REFUSE)"),
        (GUILE_CORE, "(catch 'key (lambda () (throw 'key)) (lambda _ REFUSE))"),
    ] {
        let found = outcome(header, &code.replace("REFUSE", REFUSE));
        assert_eq!(found, (vec!["shape-mismatch"], String::new()), "{code}");
    }
}

#[test]
fn tables_and_records_are_bounded() {
    for code in [
        "(let ((t (make-eqv-hashtable))) (let grow ((n 0)) (hashtable-set! t n n) (grow (+ n 1))))",
        "(let ((t (make-hashtable equal-hash equal?)) (long (vector->list (make-vector 100 0))))
           (let grow ((n 0)) (hashtable-set! t (append long n) n) (grow (+ n 1))))",
        "(let grow ((type #f)) (grow (make-record-type-descriptor 't type #f #f #f '#((mutable a)))))",
    ] {
        let (codes, found) = outcome(R6RS, code);
        assert!(codes.is_empty() && found.contains("more"), "{code}: {found}");
    }
    let cyclic = "(import (rnrs) (rnrs mutable-pairs))
        (define t (make-hashtable equal-hash equal?))
        (define (ring) (let ((p (list 1))) (set-cdr! p p) p))
        (hashtable-set! t (ring) 'found)
        (do ((n 0 (+ n 1))) ((= n 200000)) (hashtable-set! t 'last (list n)))
        (write (list (hashtable-ref t (ring) #f) (hashtable-ref t 'last #f)))";
    let small = Options::default().memory(2 << 20);
    assert_eq!(run_with(&source(cyclic), &small).as_deref(), Ok("(found (199999))"));
}

#[test]
fn a_program_cannot_change_what_a_built_in_procedure_calls() {
    let program = "(define (find . operands) #f) (set! list? #f) (write (map cdr (list (assoc 1 '((1 . 2))))))";
    assert_eq!(run(program).as_deref(), Ok("(2)"));
}

#[test]
fn a_library_has_run_before_its_importer_is_expanded() {
    let library = "(define-module (rules) #:export (apply-rule))
        (define rules '())
        (define (add-rule! name f) (set! rules (acons name f rules)))
        (add-rule! 'twice (lambda (e) #`(list #,e #,e)))
        (define-syntax apply-rule
          (lambda (use)
            (syntax-case use ()
              ((_ name e) (let ((f (assq-ref rules (syntax->datum #'name))))
                            (if f (f #'e) (syntax-violation #f \"no rule\" use)))))))";
    // Another library might have added the second rule.
    let user = "(use-modules (rules)) (list (apply-rule twice nope)) (list (apply-rule other 1))";
    let project = folder(&[("rules.scm", library), ("main.scm", user)]);
    let ran = bindsig_in(&project, &["check", "--format", "short", "-L", ".", "main.scm"]);
    assert!(ran.out.contains("`nope`") && !ran.out.contains("refuses"), "{}", ran.out);
}

#[test]
#[ignore = "needs guile-3.0 and scheme-chez-srfi"]
fn the_macros_of_installed_libraries_are_seen_through() {
    let guile = ["-L", "/usr/share/guile/3.0"].as_slice();
    let chez = ["-L", "/usr/share/r6rs", "--feature", "chezscheme"].as_slice();
    for (flags, program) in [
        (guile, "(use-modules (srfi srfi-64)) (test-equal 1 (car nope))"),
        (guile, "(use-modules (ice-9 optargs)) (let-keywords '() #t (a (b 1)) (list a b nope))"),
        (
            guile,
            "(use-modules (ice-9 peg)) (define-peg-string-patterns \"a <- 'x'+\") (match-pattern a nope)",
        ),
        (
            guile,
            "(use-modules (system base syntax)) (define-record <r> u) (record-case 1 ((<r> u) (u nope)))",
        ),
        (
            guile,
            "(use-modules (ice-9 format))
             (define-macro (m e) `(let ((,(string->symbol (format #f \"a~2,'0d\" 3)) 1)) ,e))
             (m (list a03 nope))",
        ),
        (chez, "(import (rnrs) (srfi :64)) (test-equal 1 (car nope))"),
    ] {
        let ran = bindsig(&[&["check", "--format", "short", "-"], flags].concat(), program);
        let errors: Vec<&str> = ran.out.lines().filter(|line| line.contains("error:")).collect();
        assert!(matches!(errors[..], [only] if only.contains("`nope`")), "{program}: {}", ran.out);
    }
}

#[test]
fn a_check_reads_an_expansion_that_holds_a_procedure() {
    let program = "(import (chezscheme))
        (define-syntax with-twice
          (lambda (use)
            (syntax-case use ()
              ((k e) #`(let-syntax ((#,(datum->syntax #'k 'twice)
                                     '#,(lambda (use) (syntax-case use () ((_ x) #'(list x x))))))
                         e)))))
        (list (with-twice (twice nope)))";
    assert_eq!(codes(program), ["unbound"]);
    assert!(bindsig::expand(&source(program), &Options::default()).is_err());
}
