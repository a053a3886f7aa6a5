//! Macros whose recursive helpers have no signatures, so that their proofs need lemmas.
//!
//! A signature is picked without regard to the helper. Most pairs are wrong, and the checker must refuse those.

use crate::fuzz::macros::Macros;
use crate::fuzz::tape::Tape;

const STEPS: &str =
    ";: type steps = () | ( ( x:bvar expr ) . more:steps under {x} ) exports more @ {x}\n";

/// Each is for the pattern `(((x e) ...) y b f)`.
const SIGNATURES: [&str; 5] = [
    "( ( ( x:bvar expr ) ... ) y:bvar expr under {y} :: {x ...} expr )",
    "( ( ( x:bvar expr under {x ...} ) ... ) y:bvar expr under {y} :: {x ...} expr )",
    "( s:steps y:bvar expr under {y} :: s expr )",
    "( s:steps y:bvar expr under {y} :: s expr under s )",
    "( s:steps y:bvar expr under {y} :: s reserved expr under s )",
];

pub fn generate(tape: &mut Tape) -> Macros {
    if tape.one_in(3) { testing_literals(tape) } else { binding(tape) }
}

/// Following this helper stops at a literal that may be captured, before any flaw shows. So a lemma decides.
fn testing_literals(tape: &mut Tape) -> Macros {
    let reserved = tape.pick(&["reserved", ""]);
    let text = format!(
        "(define-syntax h (syntax-rules (in) ((_ () b) b) ((_ ((x in e)) b) (let ((x e)) b)) \
           ((_ ((x in e) . r) b) (list (let ((x e)) (h r b)) b))))\n\
         ;: type ins = () | ( ( x:bvar {reserved} 'in expr ) . more:ins under {{x}} ) exports more @ {{x}}\n\
         ;: macro m0 : ( s:ins {reserved} expr under s ) -> expr\n\
         (define-syntax m0 (syntax-rules () ((_ s b) (list (h s b)))))\n"
    );
    Macros { text, name: "m0".to_owned() }
}

fn binding(tape: &mut Tape) -> Macros {
    let (helper, finish, call, fitting) = match tape.below(4) {
        // It gathers the bindings, and hands them to a continuation.
        0 => {
            // No initializer of `letrec` may run a reference to its variables.
            let (bindings, fitting) = tape.pick(&[
                ("let ((x e) ...)", 0),
                ("letrec ((x (lambda () e)) ...)", 1),
                ("let* ((x e) ...)", 2),
            ]);
            let gathered = tape.pick(&["(d ... p)", "(p d ...)"]);
            (
                format!("((_ () done (k a ...)) (k a ... done)) ((_ (p . r) (d ...) k) (h r {gathered} k))"),
                format!("((_ y b ((x e) ...)) ({bindings} (let ((y 1)) b)))"),
                "(list f (h ((x e) ...) () (finish y b)))".to_owned(),
                fitting,
            )
        }
        // It binds as it goes. The caller may have it bind the continuation's own keyword.
        1 => (
            "((_ () (k a ...)) (k a ...)) ((_ ((x e) . r) k) (let ((x e)) (h r k)))".to_owned(),
            "((_ y b) (let ((y 1)) b))".to_owned(),
            format!("(list f (h ((x e) ...{}) (finish y b)))", tape.pick(&["", " (finish list)", " (t 1)"])),
            2,
        ),
        // It carries an operand under more and more binders.
        2 => {
            let (last, fitting) = tape.pick(&[("(list b f)", 3), ("b", 4)]);
            let each = if tape.one_in(2) { "(list f (h r b f))" } else { "(h r b f)" };
            (
                format!("((_ () b f) {last}) ((_ ((x e) . r) b f) (let ((x e)) {each}))"),
                "((_ y b) (let ((y 1)) b))".to_owned(),
                "(h ((x e) ...) (finish y b) f)".to_owned(),
                fitting,
            )
        }
        // It makes a temporary for each binding.
        _ => (
            "((_ () ((x t) ...) b) (let ((x t) ...) b)) ((_ ((x e) . r) (d ...) b) (let ((t e)) (h r (d ... (x t)) b)))"
                .to_owned(),
            "((_ y b) (let ((y 1)) b))".to_owned(),
            "(list f (h ((x e) ...) () (finish y b)))".to_owned(),
            0,
        ),
    };
    let signature = SIGNATURES[if tape.one_in(3) { tape.below(SIGNATURES.len()) } else { fitting }];
    let text = format!(
        "(define-syntax h (syntax-rules () {helper}))\n\
         (define-syntax finish (syntax-rules () {finish}))\n\
         {STEPS};: macro m0 : {signature} -> expr\n\
         (define-syntax m0 (syntax-rules () ((_ ((x e) ...) y b f) {call})))\n"
    );
    Macros { text, name: "m0".to_owned() }
}
