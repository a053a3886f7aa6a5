//! For each rule, a macro that it accepts and one that it refuses.

use super::{Goals, Group, Ledger, Options, Status, Verdict, verify};
use crate::forms::{Body, BodyKind, Maker, Notes, Place, Plan, Store, Walk};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::syntax::{Diagnostic, Node, Span};

/// Only finds the definitions of a text.
struct Defining;

impl Maker for Defining {
    type Made = ();

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        let found = &walk.store.macros[id];
        found.domain().filter(|_| found.is_built_in).map_or(Plan::Expand, Plan::Read)
    }
}

struct Judged {
    store: Store,
    ledger: Ledger,
    env: Env,
    findings: Vec<Diagnostic>,
}

impl Judged {
    fn of(text: &str) -> Judged {
        let (mut store, mut ledger, mut findings) =
            (Store::default(), Ledger::default(), Vec::new());
        let file = store.syntax.sources.add("test", text.into());
        let forms = store.read(file, &[], false, &mut findings).forms;
        let env = Env::top(Some(&store.prelude.all));
        let mut body = Body::new(&store, env.clone(), BodyKind::Top);
        let mut notes = Notes { findings: &mut findings, graph: None };
        Walk::new(&mut store, notes.reborrow(), Defining, Place::default())
            .scan_top_level(&mut body, &forms);
        assert!(notes.findings.is_empty(), "{:?}", notes.findings);
        Group::new(&store, &ledger, &body.macros, Options::default()).judge(
            &mut store,
            &mut ledger,
            &mut notes,
        );
        Judged { store, ledger, env, findings }
    }

    fn id(&self, name: &str) -> MacroId {
        self.store.macro_ids().find(|&id| self.store.macro_name(id) == name).unwrap()
    }

    /// `verified`, or else the code of the first finding.
    fn verdict(&self) -> &'static str {
        match self.ledger.status(&self.store, self.id("m")) {
            Status::Verified => "verified",
            _ => self.findings[0].code.name(),
        }
    }
}

fn defined(name: &str, signature: &str, rules: &str) -> String {
    format!(";: macro {name} : {signature}\n(define-syntax {name} (syntax-rules (else) {rules}))\n")
}

/// The verdict on a macro `m` that follows some text.
fn after(text: &str, signature: &str, rules: &str) -> &'static str {
    Judged::of(&format!("{text}\n{}", defined("m", signature, rules))).verdict()
}

fn verdict(signature: &str, rules: &str) -> &'static str {
    after("", signature, rules)
}

#[test]
fn m_macro() {
    let signature = "(expr) | (bvar expr) -> expr";
    assert_eq!(verdict(signature, "((_ e) e) ((_ x e) e)"), "verified");
    assert_eq!(verdict(signature, "((_ e) e) ((_ x e) (if e))"), "shape-mismatch");
}

#[test]
fn specialization() {
    assert_eq!(verdict("([(expr) | ()]) -> expr", "((_ ()) 0) ((_ (e)) e)"), "verified");
    assert_eq!(verdict("(expr) -> expr", "((_ (e)) e) ((_ e) e)"), "opaque-inspected");
}

#[test]
fn f_life() {
    let used = defined("m", "(expr) -> expr", "((_ e) (if e 1 2))") + "(m 1)\n";
    assert_eq!(Judged::of(&format!("{used}(define if list)")).verdict(), "verified");
    assert_eq!(
        Judged::of(&format!("{used}(define-syntax if (syntax-rules ()))")).verdict(),
        "unproved"
    );
}

#[test]
fn f_macdef() {
    let status = |helper: &str| {
        let text = defined("m", "(expr) -> expr", "((_ e) (n e))")
            + &defined("n", "(expr) -> expr", helper);
        let judged = Judged::of(&text);
        judged.ledger.status(&judged.store, judged.id("m"))
    };
    assert_eq!(status("((_ e) (lambda () (m e)))"), Status::Verified);
    assert_eq!(status("((_ e) (lambda (e) 1))"), Status::Untyped);
}

#[test]
fn f_macapp() {
    let pair = defined("pair", "(expr expr) -> expr", "((_ a b) (cons a b))");
    assert_eq!(after(&pair, "(expr) -> expr", "((_ e) (pair e e))"), "verified");
    assert_eq!(after(&pair, "(expr) -> expr", "((_ e) (pair e))"), "shape-mismatch");
}

#[test]
fn f_var() {
    assert_eq!(verdict("() -> expr", "((_) (lambda (t) t))"), "verified");
    assert_eq!(verdict("() -> expr", "((_) (lambda (t) u))"), "unbound");
}

#[test]
fn m_var() {
    let assumed = ";: assume with : (x:bvar expr under {x}) -> expr\n(define-syntax with #f)";
    let signature = "(x:bvar expr under {x}) -> expr";
    assert_eq!(after(assumed, signature, "((_ x e) (with x e))"), "verified");
    assert_eq!(after("(define-syntax with #f)", signature, "((_ x e) (with x e))"), "unproved");
}

#[test]
fn m_prim() {
    assert_eq!(verdict("(ref) -> expr", "((_ x) (set! x 1))"), "verified");
    assert_eq!(verdict("(ref) -> expr", "((_ x) (set! x))"), "shape-mismatch");
}

#[test]
fn m_pmac() {
    let signature = "([(expr) -> expr]) -> expr";
    assert_eq!(verdict(signature, "((_ k) (k 1))"), "verified");
    assert_eq!(verdict(signature, "((_ k) (k 1 2))"), "shape-mismatch");
}

#[test]
fn f_pexpr() {
    assert_eq!(verdict("(x:bvar expr under {x}) -> expr", "((_ x e) (lambda (x) e))"), "verified");
    assert_eq!(verdict("(x:bvar expr under {x}) -> expr", "((_ x e) e)"), "scope-mismatch");
    assert_eq!(verdict("(bvar expr) -> expr", "((_ x e) (lambda (x) e))"), "scope-mismatch");
}

#[test]
fn f_pbvar() {
    assert_eq!(verdict("(bvar bvar) -> expr", "((_ x y) (lambda (y) (lambda (x) x)))"), "verified");
    assert_eq!(
        verdict("(bvar bvar) -> expr", "((_ x y) (lambda (x) (lambda (y) x)))"),
        "ambiguous-reference"
    );
    assert_eq!(verdict("(bvar) -> expr", "((_ x) x)"), "unbound");
}

#[test]
fn s_pvar() {
    assert_eq!(verdict("(ref) -> expr", "((_ x) (list x))"), "verified");
    assert_eq!(verdict("(expr) -> expr", "((_ x) (set! x 1))"), "kind-mismatch");
}

#[test]
fn s_expr() {
    assert_eq!(verdict("() -> expr", "((_) (if 1 2))"), "verified");
    assert_eq!(verdict("() -> expr", "((_) (if 1 (define t 2)))"), "shape-mismatch");
}

#[test]
fn s_bvar() {
    assert_eq!(verdict("(bvar) -> expr", "((_ x) (lambda (x t) t))"), "verified");
    assert_eq!(verdict("(expr) -> expr", "((_ x) (lambda (x t) t))"), "kind-mismatch");
}

#[test]
fn s_data() {
    assert_eq!(verdict("(quoted expr) -> expr", "((_ e) (cons 'e e))"), "verified");
    assert_eq!(verdict("(expr) -> expr", "((_ e) (cons 'e e))"), "kind-mismatch");
}

#[test]
fn s_mexp() {
    let apply = defined("apply-to-one", "([(expr) -> expr]) -> expr", "((_ k) (k 1))");
    assert_eq!(after(&apply, "() -> expr", "((_) (apply-to-one and))"), "verified");
    assert_eq!(after(&apply, "() -> expr", "((_) (apply-to-one if))"), "shape-mismatch");
}

#[test]
fn s_import() {
    assert_eq!(verdict("() -> expr", "((_) (let ((t 1)) t))"), "verified");
    assert_eq!(verdict("() -> expr", "((_) (let ((t t)) 1))"), "unbound");
}

#[test]
fn s_export() {
    let signature = "(xs:formals expr under {xs}) -> expr";
    assert_eq!(verdict(signature, "((_ xs e) (lambda xs e))"), "verified");
    assert_eq!(verdict(signature, "((_ xs e) (begin (lambda xs 1) e))"), "scope-mismatch");
}

#[test]
fn s_null_and_s_cons() {
    let nested = defined("nested", "((expr) ()) -> expr", "((_ (e) ()) e)");
    assert_eq!(after(&nested, "() -> expr", "((_) (nested (1) ()))"), "verified");
    assert_eq!(after(&nested, "() -> expr", "((_) (nested 1 ()))"), "shape-mismatch");
    assert_eq!(after(&nested, "() -> expr", "((_) (nested (1) (2)))"), "shape-mismatch");
}

#[test]
fn s_union() {
    let either = defined("either", "(1) | (2 expr) -> expr", "((_ 1) 0) ((_ 2 e) e)");
    assert_eq!(after(&either, "(expr) -> expr", "((_ e) (either 2 e))"), "verified");
    assert_eq!(after(&either, "(expr) -> expr", "((_ e) (either 1 e))"), "shape-mismatch");
}

const STEPS: &str =
    ";: type steps = () | ((x:bvar expr) . more:steps under {x}) exports more @ {x}";

#[test]
fn s_rec() {
    let with = |step: &str| {
        after(
            STEPS,
            "(s:steps expr under s) -> expr",
            &format!("((_ () b) b) ((_ ((x e) . more) b) {step})"),
        )
    };
    assert_eq!(with("(let ((x e)) (m more b))"), "verified");
    assert_eq!(with("(m more (let ((x e)) b))"), "scope-mismatch");
}

#[test]
fn s_loop() {
    let with = |keyword: &str| {
        after(
            STEPS,
            "(s:steps expr under s) -> expr",
            &format!("((_ ((x e) ...) b) ({keyword} ((x e) ...) b))"),
        )
    };
    assert_eq!(with("let*"), "verified");
    assert_ne!(with("let"), "verified");
}

#[test]
fn s_repeat() {
    assert_eq!(verdict("(expr ...) -> expr", "((_ e ...) (cond (e 1) ... (else 2)))"), "verified");
    assert_eq!(verdict("(expr ...) -> expr", "((_ e ...) (if 1 2 e ...))"), "shape-mismatch");
}

#[test]
fn s_sub() {
    let list = defined("all", "(actuals) -> expr", "((_ (e ...)) (list e ...))")
        + ";: type refs = () | (ref . refs)";
    assert_eq!(after(&list, "(refs) -> expr", "((_ es) (all es))"), "verified");
    assert_eq!(
        after(&list, "(bvar refs) -> expr", "((_ x es) (lambda (x) (all es)))"),
        "scope-mismatch"
    );
}

#[test]
fn s_literal() {
    let rules = "((_ x k) (lambda (x) (cond (k 1))))";
    assert_eq!(verdict("(x:bvar reserved 'else under {x}) -> expr", rules), "verified");
    assert_eq!(verdict("(x:bvar 'else) -> expr", rules), "scope-mismatch");
}

#[test]
fn s_reserved() {
    let both = defined(
        "both",
        "(x:bvar reserved expr under {x}) -> expr",
        "((_ x e) (list e (lambda (x) e)))",
    );
    assert_eq!(
        after(&both, "(x:bvar reserved expr under {x}) -> expr", "((_ x e) (both x e))"),
        "verified"
    );
    assert_eq!(
        after(&both, "(x:bvar expr under {x}) -> expr", "((_ x e) (both x e))"),
        "scope-mismatch"
    );
}

#[test]
fn well_formed_ribs() {
    let rules = "((_ x y e) (lambda (x y) e))";
    assert_eq!(verdict("(x:bvar y:bvar expr under {x, y}) -> expr", rules), "verified");
    assert_eq!(verdict("(x:bvar y:bvar expr under {x} :: {y}) -> expr", rules), "duplicate-binder");
}

#[test]
fn inversion() {
    let rules = "((_ x y e) (lambda (y) (lambda (x) e)))";
    assert_eq!(verdict("(x:bvar y:bvar expr under {x} :: {y}) -> expr", rules), "verified");
    assert_eq!(verdict("(x:bvar y:bvar expr under {y} :: {x}) -> expr", rules), "scope-mismatch");
}

#[test]
fn f_body() {
    assert_eq!(verdict("body -> expr", "((_ b c ...) (let () b c ...))"), "verified");
    assert_eq!(verdict("body -> expr", "((_ b c ...) (let () c ... b))"), "kind-mismatch");
}

#[test]
fn f_defn() {
    let signature = "(x:bvar bvar) -> defn exports {x}";
    assert_eq!(verdict(signature, "((_ x y) (define x 1))"), "verified");
    assert_eq!(verdict(signature, "((_ x y) (define y 1))"), "export-mismatch");
}

#[test]
fn f_quasi() {
    assert_eq!(verdict("(constant expr) -> expr", "((_ c e) `(c ,e))"), "verified");
    assert_eq!(verdict("(data expr) -> expr", "((_ d e) `(d ,e))"), "verified");
    assert_eq!(verdict("(expr) -> expr", "((_ e) `(1 e))"), "kind-mismatch");
    assert_eq!(verdict("('unquote expr) -> expr", "((_ u e) `(u ,e))"), "unproved");
}

#[test]
fn f_prebound() {
    let signature = "(y:bvar x:rebound expr under {x} :: {y}) -> expr";
    assert_eq!(verdict(signature, "((_ y x e) (let ((t x)) (let* ((y 1) (x t)) e)))"), "verified");
    assert_eq!(verdict(signature, "((_ y x e) (let* ((y 1) (x x)) e))"), "scope-mismatch");
}

#[test]
fn s_step() {
    let callee =
        defined("n", "((expr ...=) (expr ...=)) -> expr", "((_ (a ...) (b ...)) (list (a b) ...))");
    let signature = "((expr expr) ...) -> expr";
    assert_eq!(after(&callee, signature, "((_ (a b) ...) (n (a ...) (b ...)))"), "verified");
    assert_eq!(
        after(&callee, signature, "((_ (a b) ...) (n (a ...) (b ... 1)))"),
        "shape-mismatch"
    );
}

#[test]
fn f_keyword() {
    let signature = "(k:[keyword (expr) -> expr]) -> defn exports {k}";
    let defining = |template: &str| {
        verdict(
            signature,
            &format!("((_ k) (define-syntax k (syntax-rules () ((_ e) {template}))))"),
        )
    };
    assert_eq!(defining("(list e)"), "verified");
    assert_eq!(defining("'e"), "kind-mismatch");
}

#[test]
fn f_enclosed() {
    let rules = "((_ x e) (let-syntax ((k (syntax-rules () ((_) e)))) (let ((x 1)) (k))))";
    assert_eq!(verdict("(bvar expr) -> expr", rules), "verified");
    assert_eq!(verdict("(x:bvar expr under {x}) -> expr", rules), "scope-mismatch");
}

#[test]
fn f_probe() {
    let testing = |answers: &str| {
        let rules = "(syntax-rules () ((_ a y n) y) ((_ b y n) n))";
        verdict("(atom) -> expr", &format!("((_ a) (let-syntax ((k {rules})) (k t {answers})))"))
    };
    assert_eq!(testing("'a a"), "verified");
    assert_eq!(testing("a 'a"), "kind-mismatch");
}

#[test]
fn f_guard() {
    let rules = "((_ x e) (guard (x (else e)) 1))";
    assert_eq!(verdict("(x:bvar expr under {x}) -> expr", rules), "verified");
    assert_eq!(
        verdict("(x:bvar 'else) -> expr", "((_ x k) (guard (x (k 1)) 1))"),
        "scope-mismatch"
    );
}

#[test]
fn f_operand() {
    let text = defined("call", "(expr) -> expr", "((_ f) (f 1))")
        + "(define-syntax one (identifier-syntax car))";
    assert_eq!(after(&text, "() -> expr", "((_) (call car))"), "verified");
    assert_eq!(after(&text, "() -> expr", "((_) (call one))"), "unproved");
}

#[test]
fn f_param() {
    let parameter =
        ";: macro p : (expr) -> expr\n(define-syntax-parameter p (syntax-rules () ((_ e) e)))";
    let giving = |template: &str| {
        after(
            parameter,
            "() -> expr",
            &format!("((_) (syntax-parameterize ((p (syntax-rules () ((_ e) {template})))) 1))"),
        )
    };
    assert_eq!(giving("(list e)"), "verified");
    assert_eq!(giving("(lambda (e) 1)"), "kind-mismatch");
}

#[test]
fn subtyping() {
    let mut judged = Judged::of(
        &(defined("m", "(expr ...) -> expr", "((_ e ...) 1)")
            + &defined("n", "(ref ref) -> expr", "((_ a b) 1)")),
    );
    let [wide, narrow] =
        ["m", "n"].map(|name| judged.store.macros[judged.id(name)].domain().unwrap());
    judged.store.with_reader(&judged.env, |reader| {
        assert!(Goals::default().is_subsignature(reader, wide, narrow));
        assert!(!Goals::default().is_subsignature(reader, narrow, wide));
    });
}

#[test]
fn a_proof_holds_only_while_its_names_keep_their_meanings() {
    let mut judged = Judged::of(&defined("m", "(expr) -> expr", "((_ e) (if e 1 2))"));
    let proof = judged.ledger.proof(judged.id("m")).unwrap().clone();
    let (id, standing) =
        (judged.id("m"), judged.ledger.standing(&judged.store, judged.id("m")).unwrap());
    assert!(Ledger::default().restore(&judged.store, id, standing.clone(), None));
    let name = judged.store.syntax.names.intern("if").into();
    let other = judged.store.scopes.add(name, Span::NONE, Denotation::Variable);
    judged.env.insert(&mut judged.store.syntax, name, other);
    assert!(!proof.holds(&judged.store));
    assert!(!Ledger::default().restore(&judged.store, id, standing, None));
}

#[test]
fn a_verdict_depends_on_the_ledger_that_is_given() {
    let text = defined("n", "(expr ...) -> expr", "((_) 0) ((_ e f ...) (cons e (n f ...)))")
        + &defined("m", "(expr ...) -> expr", "((_ e ...) (n e ...))");
    let mut judged = Judged::of(&text);
    let (id, mut without) = (judged.id("m"), judged.ledger.clone());
    without.forget(&judged.store, judged.id("n"));
    let domain = judged.store.macros[id].domain().unwrap();
    let mut verdict = |ledger: &Ledger| {
        verify(&mut judged.store, ledger, id, domain, Options::default(), None).0.verdict
    };
    assert!(matches!(verdict(&without), Verdict::Unsure(..)));
    assert!(matches!(verdict(&judged.ledger), Verdict::Proved(_)));
}
