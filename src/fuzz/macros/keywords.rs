//! Templates that define macros from the user's operands, and that test an atom by one.

use super::{Generator, OWN};

/// Neither has a signature, so a proof follows their rules.
const TESTS: &str = "(define-syntax if-name (syntax-rules () ((_ (a . b) yes no) no) ((_ #(a ...) yes no) no)
  ((_ a yes no) (let-syntax ((test (syntax-rules () ((_ a y n) y) ((_ other y n) n)))) (test probe yes no)))))
(define-syntax if-dots (syntax-rules () ((_ (a . b) yes no) no) ((_ #(a ...) yes no) no)
  ((_ a yes no) (let-syntax ((test (syntax-rules () ((_ (z a) y n) y) ((_ other y n) n)))) (test (p q r) yes no)))))\n";

/// Templates for `(k a b)`, where `b` lies under `a`. The last two break that signature.
const INNER: [&str; 7] = [
    "((lambda (a) b) @)",
    "(let* ((t @) (a t)) b)",
    "(let ((a @)) b)",
    "(list @ (lambda (a) b))",
    "(let ((t @)) (with-one a (list t b)))",
    "(list @ b)",
    "(let ((a b)) (list @ b))",
];

impl Generator<'_, '_> {
    pub(super) fn inner_macro(&mut self) -> String {
        match self.tape.below(9) {
            0 | 1 => self.local_macro(),
            2 | 3 => {
                let (k, transformer) = self.users_keyword();
                let body = self.under((format!("{{{k}}}"), false), &[], Self::user_expression);
                format!("(list (let-syntax (({k} {transformer})) {body}))")
            }
            4 => format!("`(t {} ,{})", self.operand("q", "quoted expr"), self.leaf()),
            5 => self.name_test(),
            _ => self.atom_test(),
        }
    }

    /// The user's name for a macro, and its transformer.
    pub(super) fn users_keyword(&mut self) -> (String, String) {
        if self.tape.one_in(3) {
            let k = self.binder("[ keyword expr ]");
            return (k, format!("(identifier-syntax {})", self.leaf()));
        }
        let k = self.binder("[ keyword ( z:bvar expr under {z} ) -> expr ]");
        let template = self.tape.pick(&INNER).replace('@', &self.leaf());
        (k, format!("(syntax-rules () ((_ a b) {template}))"))
    }

    /// A macro with the template's own name, whose template holds an operand.
    fn local_macro(&mut self) -> String {
        let (x, own) = (self.binder("bvar"), self.tape.pick(&OWN));
        // The operand keeps the scope of the definition, so a promise that it lies under `x` is wrong.
        let enclosed =
            if self.tape.one_in(5) { self.rib(&[&x], Self::user_expression) } else { self.leaf() };
        let operand = self.rib(&[&x], Self::expression);
        let (transformer, form) = if self.tape.one_in(4) {
            (format!("(identifier-syntax {enclosed})"), format!("(list k {operand})"))
        } else {
            (
                format!("(syntax-rules () ((_ a) (let (({own} {enclosed})) (list {own} a))))"),
                format!("(k {operand})"),
            )
        };
        format!("(let-syntax ((k {transformer})) (let (({x} 2)) {form}))")
    }

    /// Asks whether a binder is among some others, and is wrong if it is.
    fn name_test(&mut self) -> String {
        let (known, x) = (self.repeated(|this| this.binder("bvar")), self.binder("bvar"));
        let body = if self.tape.one_in(3) {
            self.under((format!("{{{known} ...}}"), false), &[], |this| {
                this.rib(&[&x], Self::user_expression)
            })
        } else {
            self.under((format!("{{{x}, {known} ...}}"), false), &[&x], Self::user_expression)
        };
        format!(
            "(let-syntax ((new (syntax-rules ({known} ...) ((_ {x} y n) y) ((_ other y n) n)))) \
             (new probe (let (({known} 1) ...) (let (({x} 2)) {body})) {body}))"
        )
    }

    fn atom_test(&mut self) -> String {
        self.need(TESTS);
        let (test, ty) = self.tape.pick(&[
            ("if-name", "atom"),
            ("if-name", "data"),
            ("if-name", "[ ref | constant ]"),
            ("if-dots", "[ '... | data ]"),
            ("if-dots", "atom"),
        ]);
        let (atom, x) = (self.operand("a", ty), self.binder("bvar"));
        let body = self.rib(&[&x], Self::user_expression);
        let right = format!("(let (({x} 1)) {body})");
        // Only one answer is wrong, if any is.
        let (yes, no) =
            self.tape.pick(&[(&right, &right), (&right, &right), (&right, &body), (&body, &right)]);
        format!("({test} {atom} (list 1 {yes}) (list 2 {no}))")
    }
}
