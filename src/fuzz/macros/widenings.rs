//! Templates whose operands need `rebound`, `...=` or an exclusion on a body.

use super::Generator;

/// It walks two lists in step.
const ZIP: &str = ";: macro zip : ( ( expr ...= ) ( expr ...= ) ) -> expr
(define-syntax zip (syntax-rules () ((_ () ()) 0) ((_ (a c ...) (b d ...)) (list a b (zip (c ...) (d ...))))))\n";

/// It does so from the end, and tells the kinds of one list apart.
const UNZIP: &str = ";: macro unzip : ( ( [ 0 | ( expr ) ] ...= ) ( expr ...= ) ) -> expr
(define-syntax unzip (syntax-rules () ((_ () ()) 0) ((_ (0 ...) (b ...)) (list b ...))
  ((_ (a ... 0) (b ... d)) (list d (unzip (a ...) (b ...)))) ((_ (a ... (c)) (b ... d)) (list c d (unzip (a ...) (b ...))))))\n";

const AGAIN: &str = ";: type agains = () | ( x:rebound . more:agains under {x} ) exports more @ {x}
;: macro again : ( a:agains expr under a ) -> expr
(define-syntax again (syntax-rules () ((_ () b) b) ((_ (x . more) b) (let ((x (list x))) (again more b)))))\n";

/// Its clause looks like a call, so a body may well start with one.
const SIZED: &str = ";: macro sized : ( ( 'vector a:bvar b:bvar c:bvar ) . body under {a, b, c} ) | [ body - 'vector ] -> expr
(define-syntax sized (syntax-rules (vector) ((_ (vector a b c) . d) (let ((a 1) (b 2) (c 3)) . d)) ((_ . d) (sized (vector a b c) . d))))\n";

impl Generator<'_, '_> {
    pub(super) fn widening(&mut self) -> String {
        match self.tape.below(3) {
            0 => self.rebinding(),
            1 => self.in_step(),
            _ => self.optional_clause(),
        }
    }

    fn rebound(&mut self, ty: &str) -> String {
        let name = self.fresh("v");
        self.add(self.here(&format!("{name}:{ty}")), name.clone());
        name
    }

    fn rebinding(&mut self) -> String {
        match self.tape.below(8) {
            0 | 4 => {
                let x = self.rebound("rebound");
                format!("(let (({x} (list {x}))) {})", self.rib(&[&x], Self::body))
            }
            1 | 5 => {
                let x = self.repeated(|this| this.rebound("rebound"));
                format!("(let (({x} (list {x})) ...) {})", self.all_of(&x, Self::body))
            }
            2 | 6 => {
                self.need(AGAIN);
                let names = self.rebound("agains");
                format!(
                    "(again {names} {})",
                    self.under((names.clone(), true), &[], Self::expression)
                )
            }
            3 => {
                self.need(AGAIN);
                let (x, own) = (self.rebound("rebound"), self.tape.pick(&super::OWN));
                format!(
                    "(let (({own} 1)) (again ({own} {x}) {}))",
                    self.rib(&[&x], Self::expression)
                )
            }
            _ => {
                // This is wrong: the reference lands under the other binder.
                let (x, y) = (self.rebound("rebound"), self.binder("bvar"));
                let body = self
                    .under((format!("{{{y}}}"), false), &[], |this| this.rib(&[&x], Self::leaf));
                format!("(let* (({y} 1) ({x} {x})) {body})")
            }
        }
    }

    /// A repeated operand, and the pattern variable for its elements.
    fn column(&mut self, element: &str, dots: &str) -> String {
        let name = self.fresh("e");
        self.add(self.here(&format!("( {name}:{element} {dots} )")), format!("({name} ...)"));
        name
    }

    fn in_step(&mut self) -> String {
        // With a plain ellipsis the lists may differ, and no helper takes them.
        let dots = self.tape.pick(&["...=", "...=", "...=", "...=", "..."]);
        match self.tape.below(5) {
            0 => {
                let (x, e) = (self.column("bvar", dots), self.column("expr", dots));
                format!("(let (({x} {e}) ...) {})", self.all_of(&x, Self::body))
            }
            1 => {
                self.need(ZIP);
                let (a, b) = (self.column("expr", dots), self.column("expr", dots));
                format!("(zip ({a} ... 1) (2 (list {b}) ...))")
            }
            2 => {
                self.need(ZIP);
                let (a, b) = self.repeated(|this| (this.user_expression(), this.user_expression()));
                format!("(zip ({a} ...) ({b} ...))")
            }
            3 => {
                self.need(UNZIP);
                let (a, b) = (self.column("[ 0 | ( expr ) ]", dots), self.column("expr", dots));
                format!("(unzip ({a} ...) ({b} ...))")
            }
            _ => {
                self.need(ZIP);
                let (a, b) =
                    self.repeated(|this| (this.column("expr", dots), this.column("expr", dots)));
                // The second is wrong: it pairs the lists of different elements.
                self.tape.pick(&[
                    format!("(list (zip ({a} ...) ({b} ...)) ...)"),
                    format!("(list (zip ({a} ... ...) ({b} ...)) ...)"),
                ])
            }
        }
    }

    fn optional_clause(&mut self) -> String {
        self.need(SIZED);
        // A plain body is wrong: it may start with the clause.
        let ty = self.tape.pick(&["[ body - 'vector ]", "[ body - 'vector - 'if ]", "body"]);
        let forms = self.operand("b", ty);
        format!("(sized . {forms})")
    }
}
