;; Faults that the signatures of the standard forms do not show.

(define-record-type one (make-one y) one? (x one-x)) ; error: unbound
(define-record-type two (make-two) two? (x two-x) (x two-y)) ; error: duplicate-binder

;: macro define-box : (make:bvar (data get:bvar)) -> defn exports {make, get}
(define-syntax define-box
  (syntax-rules () ((_ make (field get)) (define-record-type box (make field) box? (field get))))) ; warning: unproved

;: macro spread : (expr) -> expr
(define-syntax spread (syntax-rules () ((_ e) `,@(,e)))) ; warning: misplaced-splice

;: macro not-a-definition : (expr) -> defn
(define-syntax not-a-definition (syntax-rules () ((_ e) e))) ; error: shape-mismatch

;: macro leaky : (defn) -> defn
(define-syntax leaky (syntax-rules () ((_ d) d))) ; error: export-mismatch

;: macro too-many : ([(expr) -> expr]) -> expr
(define-syntax too-many (syntax-rules () ((_ m) (m 1 2)))) ; error: shape-mismatch

;: macro apart : ((d:defn ...) expr under {d ...}) -> expr
(define-syntax apart (syntax-rules () ((_ (d ...) e) (let () d ... e)))) ; error: scope-mismatch

;; The macro relies on this rib, though no expression imports it.
;: macro effects : ((x:bvar ...) expr under {x ...} ...) -> expr
(define-syntax effects (syntax-rules () ((_ (x ...) e ...) (lambda (x ...) e ... #t))))
(effects (a a)) ; error: duplicate-binder

;; Some uses fail for their lengths. The others put `e` under `x`.
;: macro skewed : (x:bvar (expr ...+) ((data ...) ...)) -> expr
(define-syntax skewed
  (syntax-rules () ((_ x (e ...) ((d ...) ...)) (lambda (x) (list (cons 'd e) ... ...))))) ; warning: unproved

;; Uses with no `d` are not refused, and define nothing.
;: macro picky : (x:bvar data ...) -> defn exports {x}
(define-syntax picky (syntax-rules () ((_ x d ...) (begin (syntax-error "no" d) ...)))) ; error: export-mismatch
