//! A library's summary changes no answer: a project checks as its files do one by one.

use crate::common::*;
use bindsig::{Options, Report, Source};
use quickcheck::{Arbitrary, Gen};
use std::collections::BTreeSet;
use std::process::Command;

/// Definitions of a keyword `NEW` whose uses are `(NEW binder expression)`. `OLD` is another such.
const DEFINITIONS: [&str; 21] = [
    "(define-syntax NEW (syntax-rules () ((_ x e) (let ((x 1)) e))))",
    "(define-syntax NEW (syntax-rules () ((_ x e) (OLD x (NEW-private e))))) (define (NEW-private v) v)",
    "\n;: macro NEW : (x:bvar expr under {x}) -> expr\n(define-syntax NEW (syntax-rules () ((_ x e) (OLD x e))))",
    "\n;: type NEW-use = (x:bvar expr under {x})\n;: macro NEW : NEW-use -> expr\n(define-syntax NEW (syntax-rules () ((_ x e) (lambda (x) e))))",
    "\n;: macro NEW : (x:bvar expr under {x}) -> expr\n(define-syntax NEW (syntax-rules () ((_ x e) e)))",
    "\n;: assume NEW : (x:bvar expr under {x}) -> expr\n(define-syntax NEW (syntax-rules () ((_ x e) (OLD x e))))",
    "\n;: macro NEW : (x:bvar expr under {x}) | () -> expr\n(define-syntax NEW (syntax-rules () ((_ x e) (OLD x e))))",
    "(define-syntax NEW-maker (syntax-rules () ((_ name) (begin (define hidden 1) (define-syntax name (syntax-rules () ((_ x e) (OLD x (+ hidden e))))))))) (NEW-maker NEW)",
    "(let-syntax ((local (syntax-rules () ((_ x e) (OLD x e))))) (define-syntax NEW (syntax-rules () ((_ x e) (local x e)))))",
    "(define-syntax NEW-helper (syntax-rules (key) ((_ key x e) (OLD x e)))) (define-syntax NEW (syntax-rules () ((_ x e) (NEW-helper key x e))))",
    "(define-syntax NEW (syntax-rules () ((_ x e) (by-key key (OLD x e)))))",
    "(define-syntax NEW (syntax-rules () ((_ x e) (OLD x (nowhere e)))))",
    "(define-syntax NEW (lambda (use) (syntax-case use () ((_ x e) #'(OLD x e)))))",
    "(define (NEW-build x e) #`(OLD #,x #,e)) (define-syntax NEW (lambda (use) (syntax-case use () ((_ x e) (NEW-build #'x #'e)))))",
    "(define NEW-value 1) (define-syntax NEW (lambda (use) (syntax-case use () ((_ x e) #`(let ((x #,(datum->syntax #'here (string->symbol \"NEW-value\")))) e)))))",
    "(define-record-type NEW-type (fields a)) (define-syntax NEW (syntax-rules () ((_ x e) (OLD x (make-NEW-type e)))))",
    "(define-syntax NEW (syntax-rules () ((_ x e) (let ((x 1)) (cond (e => car) (else (OLD x x)))))))",
    // Each of these runs a transformer as its library is read. The first two leave state behind.
    "(define-syntax NEW (let ((count 0)) (lambda (use) (set! count (+ count 1)) (syntax-case use () ((_ x e) (if (odd? count) #'(OLD x e) #'e)))))) (NEW a 1)",
    "(define NEW-seen (vector #f)) (define-syntax NEW (lambda (use) (syntax-case use () ((_ x e) (if (vector-ref NEW-seen 0) #'e (begin (vector-set! NEW-seen 0 #t) #'(OLD x e))))))) (NEW a 1)",
    "(define-syntax NEW-maker (lambda (use) (syntax-case use () ((k) (with-syntax ((name (datum->syntax #'k (string->symbol \"NEW\")))) #'(define-syntax name (syntax-rules () ((_ x e) (OLD x e))))))))) (NEW-maker)",
    "(define NEW-value 1) (define (NEW-name) (datum->syntax #'here (string->symbol \"NEW-value\"))) (define-syntax NEW (lambda (use) (syntax-case use () ((_ x e) #`(let ((x #,(NEW-name))) e))))) (NEW a a)",
];

const USES: [&str; 8] = [
    "(define (run) (OLD a a))",
    "(define (run) (NEW a (OLD b (list a b))))",
    "(define (run) (by-key key (NEW a a)))",
    "(define (run) (OLD a (let ((b a)) b)))",
    "(OLD a a)",
    "(define (run) (OLD a b))",
    "(define (run) (OLD))",
    "(define (run) (OLD 1 2))",
];

const BASE: &str = "(library (p l0) (export m0 key by-key) (import (rnrs))
  (define-syntax key (syntax-rules ()))
  (define-syntax by-key (syntax-rules (key) ((_ key e) e)))
  (define-syntax m0 (syntax-rules () ((_ x e) (lambda (x) e)))))";

/// Libraries that each wrap the macro of an earlier one, and pass on a literal of the first.
pub fn project(seed: u64) -> Vec<(String, String)> {
    let mut dice = Gen::from_size_and_seed(8, seed);
    let mut below = |count: usize| usize::from(u16::arbitrary(&mut dice)) % count;
    let mut files = vec![("p/l0.sls".to_owned(), BASE.to_owned())];
    for new in 1..6 {
        let (old, literals) = (below(new), below(new));
        let more = match below(24) {
            0 => "(only (p l5))",
            1 => "(only (p absent))",
            _ => "",
        };
        let imports =
            format!("(rnrs) (only (p l{old}) m{old}) (only (p l{literals}) key by-key) {more}");
        let body =
            format!("{}\n{}", DEFINITIONS[below(DEFINITIONS.len())], USES[below(USES.len())]);
        let body = body.replace("NEW", &format!("m{new}")).replace("OLD", &format!("m{old}"));
        files.push((
            format!("p/l{new}.sls"),
            format!("(library (p l{new}) (export m{new} key by-key) (import {imports})\n{body})"),
        ));
    }
    files
}

fn answers(report: &Report) -> impl Iterator<Item = String> {
    // A project reports a missing library at its first import only.
    let findings = report.findings.iter().map(|found| {
        if found.code == "unknown-library" { found.message.clone() } else { found.render(false) }
    });
    findings.chain(
        report
            .macros
            .iter()
            .map(|own| format!("{} {} {:?} {:?}", own.name, own.status, own.signature, own.reason)),
    )
}

#[test]
fn a_project_checks_as_its_files_do_one_by_one() {
    let (mut clean, mut verified) = (0, 0);
    for seed in 0..120 {
        let files = project(seed);
        let folder =
            folder(&files.iter().map(|(name, text)| (&name[..], &text[..])).collect::<Vec<_>>());
        let sources: Vec<Source> =
            files.iter().map(|(name, _)| Source::open(folder.path().join(name)).unwrap()).collect();
        let options = Options::default().among(&sources);
        let apart: Vec<Report> =
            sources.iter().map(|source| bindsig::check(source, &options)).collect();
        let together = bindsig::check_all(&sources, &Options::default(), || ());
        let wanted: BTreeSet<String> = apart.iter().flat_map(answers).collect();
        assert_eq!(answers(&together).collect::<BTreeSet<_>>(), wanted, "seed {seed}: {files:#?}");
        clean += apart.iter().filter(|report| !report.has_errors()).count();
        verified +=
            together.macros.iter().filter(|own| own.status == bindsig::Status::Verified).count();
    }
    assert!(
        clean > 300 && verified > 40,
        "{clean} files are clean, and {verified} macros verified"
    );
}

#[test]
#[ignore = "needs Debian's Scheme libraries"]
fn debians_libraries_check_alike_without_summaries() {
    for package in ["/usr/share/r6rs", "/usr/share/guile/3.0"] {
        let [with, without] = ["", "-summaries,-starts,-files"].map(|switch| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_bindsig"));
            run_command(
                command
                    .args(["check", "--format", "json", package])
                    .env("BINDSIG_SHORTCUTS", switch),
                "",
            )
            .out
        });
        assert!(with.len() > 10_000 && with == without, "{package}");
    }
}

#[test]
fn a_use_in_an_imported_template_that_must_be_expanded_ends_the_readings() {
    let library = "(define-library (lib) (export wrapped) (import (scheme base))
      (begin
        ;: macro listed : (data) -> expr
        (define-syntax listed (syntax-rules () ((_ d) `(d))))
        (define-syntax wrapped (syntax-rules () ((_ e) (listed ,e))))))";
    let user = "(import (scheme base) (lib)) (wrapped missing)";
    let files = [("lib.sld", library), ("a.scm", user), ("b.scm", user)];
    let ran = bindsig_in(&folder(&files), &["check", "."]);
    assert!(ran.out.contains(": 2 errors"), "{}{}", ran.out, ran.err);
}
