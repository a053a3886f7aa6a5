use crate::common::*;
use bindsig::Status;

const LOOPS: &str = "\
(define-syntax my-let*
  (syntax-rules ()
    ((_ () b ...) (let () b ...))
    ((_ ((x e) rest ...) b ...) (let ((x e)) (my-let* (rest ...) b ...)))))
  (define-syntax for  ; kept
    (syntax-rules (in) ((_ x in l e) (for-each (lambda (x) e) l))))
(for y in '(1 2) (my-let* ((z y)) (display z)))
";

fn statuses(text: &str) -> Vec<Status> {
    check(text).macros.iter().map(|found| found.status).collect()
}

#[test]
fn signatures_are_found_with_no_flag() {
    assert_eq!(statuses(LOOPS), [Status::Inferred; 2]);
    let ran = bindsig(&["infer", "-"], LOOPS);
    assert!(
        ran.out.contains("macro for : (x:bvar 'in expr expr under {x}) -> expr"),
        "{}",
        ran.out
    );
    assert_eq!(codes(&LOOPS.replace("'(1 2)", "y")), ["unbound"]);
}

#[test]
fn printed_signatures_are_verified() {
    let printed = bindsig(&["infer", "-"], LOOPS).out;
    let ran = bindsig_in(
        &folder(&[("a.scm", LOOPS), ("s.bsig", &printed)]),
        &["check", "--signatures", "s.bsig", "a.scm"],
    );
    assert_eq!(ran.out, "1 file, 2 macros (2 verified): 0 errors, 0 warnings\n");
}

#[test]
fn writing_adds_lines_once_and_keeps_every_other_byte() {
    for text in [LOOPS.to_owned(), format!("\u{feff}{}", LOOPS.replace('\n', "\r\n"))] {
        let folder = folder(&[("a.scm", &text)]);
        let write = || {
            assert_eq!(bindsig_in(&folder, &["infer", "--write", "a.scm"]).code, 0);
            std::fs::read_to_string(folder.path().join("a.scm")).unwrap()
        };
        let written = write();
        let lines = written.trim_start_matches('\u{feff}').split_inclusive('\n');
        let kept: String = lines.filter(|line| !line.trim_start().starts_with(";:")).collect();
        assert_eq!(kept, text.trim_start_matches('\u{feff}'));
        assert_eq!(written.starts_with('\u{feff}'), text.starts_with('\u{feff}'));
        assert_eq!(
            written.matches("\r\n").count() == written.matches('\n').count(),
            text.contains('\r')
        );
        assert_eq!(statuses(written.trim_start_matches('\u{feff}')), [Status::Verified; 2]);
        assert_eq!(write(), written);
    }
}

#[test]
fn writing_leaves_out_a_signature_that_an_importer_would_break() {
    let library = "(define-library (lib) (export pass twice) (import (scheme base))
  (begin
    (define-syntax pass (syntax-rules () ((_ e ignored) e)))
    (define-syntax twice (syntax-rules () ((_ e) (list e e))))))";
    let user = "(import (scheme base) (lib)) (pass (define x 1) 0) (twice x)";
    let folder = folder(&[("lib.sld", library), ("user.scm", user)]);
    for _ in 0..2 {
        let ran = bindsig_in(&folder, &["infer", "--write", "."]);
        assert!(
            ran.err.contains("`pass` is left as it is") && ran.err.contains("user.scm does"),
            "{}",
            ran.err
        );
        let checked = bindsig_in(&folder, &["check", "."]).out;
        assert_eq!(checked, "2 files, 2 macros (1 verified, 1 inferred): 0 errors, 0 warnings\n");
    }
}

#[test]
fn a_printed_signature_that_would_refuse_a_use_is_a_comment() {
    let many: String = (0..250)
        .map(|n| format!("(define-syntax m{n} (syntax-rules () ((_ e) (list e {n}))))\n"))
        .collect();
    let text = format!(
        "(define-syntax pass (syntax-rules () ((_ e ignored) e)))\n{many}(pass (define x 1) 0) (list (pass 1 0))"
    );
    let printed = bindsig_in(&folder(&[("a.scm", &text)]), &["infer", "a.scm"]).out;
    assert!(printed.contains("does with it\n; macro pass : "), "{printed}");
    let ran = bindsig_in(&folder(&[("a.scm", &text), ("a.bsig", &printed)]), &["check", "a.scm"]);
    assert_eq!(ran.out, "1 file, 251 macros (250 verified, 1 inferred): 0 errors, 0 warnings\n");
}

#[test]
fn a_guess_never_refuses_a_valid_use() {
    let twice = "(define-syntax twice (syntax-rules () ((_ e) (begin e))))";
    assert_eq!(statuses(twice), [Status::Inferred]);
    assert!(codes(&format!("{twice} (twice (define x 1)) (display x)")).is_empty());
    let call = "(define-syntax call (syntax-rules () ((_ f a b) (f a b))))";
    assert!(codes(&format!("{call} (display (call lambda (x) x))")).is_empty());
}

#[test]
fn a_conflict_of_scopes_is_the_reason_with_its_places() {
    let report = check("(define-syntax both (syntax-rules () ((_ x e) (list e (lambda (x) e)))))");
    let found = &report.macros[0];
    assert_eq!(found.status, Status::Untyped);
    let why = "`e` lies under `x` (at 1:67), and also outside it (at 1:53)";
    assert_eq!(found.reason.as_deref(), Some(why));
}

#[test]
fn a_helper_that_doubles_its_operands_is_given_up_on() {
    let text = "(define-syntax grow (syntax-rules () ((_ k (a ...)) (grow (k k) ((a k) ...)))))";
    assert!(codes(text).is_empty());
}

#[test]
fn the_fuzzer_takes_inferred_signatures() {
    let ran = bindsig(
        &["fuzz", "--cases", "100", "-"],
        &format!("{LOOPS} (define-syntax id (syntax-rules () ((_ e) e)))"),
    );
    assert!(ran.code == 0 && ran.out.contains(" 3  macros\n"), "{}", ran.out);
}

#[test]
fn generated_programs_mean_the_same_without_their_signatures() {
    let mut inferred = 0;
    for program in bindsig::generated_programs(5).take(200) {
        let bare = program.replace(";:", ";");
        let report = check(&bare);
        // A signature may have kept every use from a rule that is broken.
        if !check(&program).findings.is_empty() {
            continue;
        }
        assert!(!report.has_errors(), "{bare}\n{}", rendered(&report));
        assert_eq!(expand(&bare), expand(&program), "{program}");
        inferred += report.macros.iter().filter(|found| found.status == Status::Inferred).count();
    }
    assert!(inferred > 100, "only {inferred} macros were inferred");
}

#[test]
fn an_accumulator_may_take_several_operands_a_step() {
    let text = "(define-syntax gather (syntax-rules ()
        ((_ () (x ...) (e ...) b) ((lambda (x ...) b) e ...))
        ((_ (y f . r) (x ...) (e ...) b) (gather r (x ... y) (e ... f) b))))";
    assert_eq!(statuses(text), [Status::Inferred]);
}

#[test]
fn an_operand_that_one_rule_drops_may_be_code() {
    let text = "(define-syntax pick (syntax-rules (else)
        ((_ k (else e)) e)
        ((_ k (d e) c) (if (eqv? k 'd) e (pick k c)))
        ((_ k (d e)) (if (eqv? k 'd) e))))";
    assert_eq!(statuses(text), [Status::Inferred]);
}

#[test]
fn the_idioms_of_the_reports_have_signatures() {
    for (rules, signature) in [
        (
            "(else) ((_ (else e)) e) ((_ (test e)) (if test e)) ((_ (test e) c1 c2 ...) (if test e (m c1 c2 ...)))",
            "(('else expr)) | ((expr expr)) | ((expr expr) . m-c2)",
        ),
        (
            "() ((_ (key ...) c ...) (let ((k (key ...))) (m k c ...))) ((_ key (d e)) (if (eq? key 'd) e))
                ((_ key (d e) c1 c2 ...) (if (eq? key 'd) e (m key c1 c2 ...)))",
            "([(expr ...+) | ref | constant] (data expr) ...+)",
        ),
        ("() ((_ x . b) (lambda (x) (thunk . b)))", "(x:bvar . body under {x})"),
        ("() ((_ first rest ...) (let ((l (list 'first))) (cons 'rest l) ...))", "(data ...+ data)"),
        ("(catch) ((_ b (catch x h ...)) (guard (x (#t h ...)) b))", "(expr ('catch x:bvar expr under {x} ...))"),
        ("() ((_ make f ...) (define (make f ...) (vector f ...)))", "(make:bvar f:bvar under {f ...} ...)"),
    ] {
        let report = check(&format!(
            "(define-syntax m (syntax-rules {rules})) (define-syntax thunk (syntax-rules () ((_ . b) (lambda () . b))))"
        ));
        let found =
            report.macros[0].declarations.clone().unwrap_or_else(|| panic!("{rules}: {:?}", report.macros[0].reason));
        assert!(found.contains(&format!("macro m : {signature} -> ")), "{found}");
    }
}

fn declarations(text: &str) -> String {
    let report = check(text);
    assert!(report.findings.is_empty(), "{}", rendered(&report));
    report.macros.iter().filter_map(|found| found.declarations.clone()).collect()
}

#[test]
fn an_operand_that_recursion_carries_under_binders_is_reserved() {
    let take = "(define-syntax take (syntax-rules ()
        ((_ () b failure) b)
        ((_ ((x e) . more) b failure) (let ((v e)) (if v (let ((x v)) (take more b failure)) failure)))))";
    assert!(declarations(take).contains("reserved expr under more"), "{}", declarations(take));
    // The second `x` is bound at the first failure, and not at the second, so only expansion can tell.
    assert_eq!(codes(&format!("{take} (take ((x 1) (y 2)) y x)")), ["unbound"]);
    assert!(codes(&format!("{take} (define x 0) (take ((x 1) (y 2)) y x)")).is_empty());
    let twice = "(define-syntax twice (syntax-rules () ((_ x e) (list e (lambda (x) e)))))";
    assert_eq!(statuses(twice), [Status::Untyped]);
}

#[test]
fn an_expression_excludes_the_literals_that_a_rule_looks_for() {
    let text = "(define-syntax try (syntax-rules (catch) ((_ e (catch x h)) (guard (x (#t h)) e)) ((_ e f) (or e f))))";
    assert!(declarations(text).contains("(expr [expr - 'catch])"), "{}", declarations(text));
}

#[test]
fn recursion_that_no_type_follows_gets_no_list_of_small_sizes() {
    let curried = "(define-syntax def (syntax-rules ()
        ((_ (head . xs) b ...) (def head (lambda xs b ...))) ((_ name e) (define name e))))";
    assert_eq!(statuses(curried), [Status::Untyped]);
    assert!(codes(&format!("{curried} (def (((f a) b) c) (list a b c)) (f 1)")).is_empty());
}

#[test]
fn a_proof_follows_identifier_syntax() {
    let text = "(define size 8) (define-syntax width (identifier-syntax (* 2 size)))
        (define-syntax wide (syntax-rules () ((_ x e) (let ((x width)) e))))";
    assert_eq!(statuses(text), [Status::Untyped, Status::Inferred]);
    assert_eq!(
        statuses(&text.replace("(define size 8)", "(define other 8)")),
        [Status::Untyped; 2]
    );
}

#[test]
fn a_clause_that_names_the_users_macro_is_the_reason() {
    let report = check(
        "(define-syntax step (syntax-rules () ((_ b x l) (for-each (lambda (x) b) l))))
         (define-syntax each (syntax-rules () ((_ (g a ...) b) (g (step b) a ...))))",
    );
    let why = report.macros[1].reason.as_deref().unwrap();
    assert!(why.starts_with("the user names a macro that is to go on with `step`"), "{why}");
}

#[test]
fn guiles_own_c_library_defines_no_macros() {
    let module = "(define-module (m) #:export (lock!))
        (load-extension (string-append \"libguile-\" (effective-version)) \"init\")
        (define-syntax-rule (locked m e) (begin (lock! m) e))";
    assert_eq!(statuses(module), [Status::Inferred]);
    assert_eq!(statuses(&module.replace("libguile-", "libother-")), [Status::Untyped]);
}

#[test]
fn a_guile_file_may_show_its_dialect_only_within_a_form() {
    assert!(codes("(let () (define-syntax-rule (next x) (1+ x)) (next 1))").is_empty());
}

#[test]
fn everyday_macros_get_the_signatures_that_a_person_would_write() {
    let macros = [
        (
            "((_ self args . b) (lambda (self . args) . b))",
            "(self:bvar args:formals . body under {self, args})",
        ),
        ("((_ name t ...) (list name (lambda () t ... #f)))", "(expr . [() | body])"),
        ("((_ g) g) ((_ g0 g ...) (cons g0 (m g ...)))", "(expr ...+)"),
        ("((_ (k e ...) ...) (list (if k (begin e ...)) ...))", "((expr expr ...+) ...)"),
        ("((_ () b) b) ((_ (x e r ...) b) (let ((x e)) (m (r ...) b)))", "(r:m-r expr under r)"),
        ("((_ tag e) `(tag ,e))", "(data expr)"),
        (
            "((_ () b) b) ((_ ((x e) r ...) b) (let ((x e)) (m (r ...) b))) ((_ all b) (let ((all 1)) b))",
            "(r:[() | ((x:bvar expr) . r:m-r under {x}) exports r @ {x} | bvar] expr under r)",
        ),
        (
            "((_ (k ...) c ...) (let ((t (k ...))) (m t c ...))) ((_ k) k) ((_ k (a e) c ...) (if (eq? k 'a) e (m k c ...)))",
            "([(expr ...+) | ref | constant] (data expr) ...)",
        ),
    ];
    for (rules, uses) in macros {
        let report = check(&format!("(define-syntax m (syntax-rules () {rules}))"));
        assert_eq!(
            report.macros[0].signature.as_deref(),
            Some(&format!("{uses} -> expr")[..]),
            "{rules}"
        );
    }
}

#[test]
fn an_operand_before_a_body_may_go_to_a_body_of_its_own() {
    let text = "(define-syntax protect
      (syntax-rules () ((_ c b ...) (dynamic-wind (lambda () #f) (lambda () b ...) (lambda () c)))))";
    assert_eq!(declarations(text), "macro protect : (expr . body) -> expr\n");
}

#[test]
fn a_pattern_type_is_passed_on_to_a_copy_of_itself() {
    let pattern = "= (reserved 'quote data) | (reserved 'unquote v:bvar) exports {v} | () \
                   | [atom - 'unquote] | (a:T . d:T under a) exports d @ a";
    let text = format!(
        ";: type p {}\n;: type q {}
         ;: macro one : (x:p expr under x) -> expr
         (define-syntax one (syntax-rules (quote unquote)
           ((_ 'd e) e) ((_ ,v e) (let ((v 1)) e)) ((_ () e) e) ((_ (a . d) e) (one a (one d e))) ((_ z e) e)))
         ;: macro two : (x:q expr under x) -> expr
         (define-syntax two (syntax-rules () ((_ (a . d) e) (one (a . d) e)) ((_ x e) (one x e))))",
        pattern.replace('T', "p"),
        pattern.replace('T', "q")
    );
    assert_eq!(statuses(&text), [Status::Verified; 2]);
}

#[test]
fn a_macro_may_export_what_it_defines() {
    let library = "(define-module (lib))
                   (define-syntax-rule (define-api (f . xs) b ...) (begin (define* (f . xs) b ...) (export f)))
                   (define-api (hello #:optional (x 1)) x)\n";
    let signature = "((f:quoted bvar . xs:formals*) . body under {xs}) -> defn exports {f}";
    assert_eq!(check(library).macros[0].signature.as_deref(), Some(signature));
    let declared = format!(";: macro define-api : {signature}\n{library}");
    assert_eq!(statuses(&declared), [Status::Verified]);
    assert_eq!(codes(&declared.replace("quoted ", "")), ["kind-mismatch"]);
    for text in [library, &declared] {
        let folder =
            folder(&[("lib.scm", text), ("main.scm", "(use-modules (lib)) (list hello goodbye)")]);
        let ran = bindsig_in(&folder, &["check", "main.scm"]);
        assert!(
            ran.out.contains(": 1 error") && ran.err.contains("`goodbye` is not bound"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn groups_that_dissolve_into_their_list_are_not_followed_without_end() {
    let report = check(
        "(define-syntax run (syntax-rules (group if)
           ((_ (group (group a ...) b ...) e) (run (group a ... b ...) e))
           ((_ (group (if t) b ...) e) (if t (run (group b ...) e)))
           ((_ (group g b ...) e) (begin g (run (group b ...) e)))
           ((_ (group) e) e)))
         (define-syntax start (syntax-rules (group)
           ((_ (group a ...) b c d ...) (start (group a ... b) c d ...))
           ((_ a b c d ...) (start (group a b) c d ...))
           ((_ a e) (run (group a) e))))",
    );
    let reason = report.macros[1].reason.as_deref().unwrap();
    assert!(reason.contains("more cases than"), "{reason}");
}
