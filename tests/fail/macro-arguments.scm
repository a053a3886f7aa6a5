;; Macro arguments that are misused, or do not have the promised signature.

;: macro negate : (expr) -> expr
(define-syntax negate (syntax-rules () ((_ e) (- e))))

;: macro on-two : ([(expr expr) -> expr]) -> expr
(define-syntax on-two (syntax-rules () ((_ m) (m 1 2))))
(on-two negate) ; error: shape-mismatch

;: macro too-many : ([(expr) -> expr]) -> expr
(define-syntax too-many
  (syntax-rules ()
    ((_ m) (m 1 2)))) ; error: shape-mismatch

;: macro as-value : ([(expr) -> expr]) -> expr
(define-syntax as-value
  (syntax-rules ()
    ((_ m) (map m '(1 2))))) ; error: kind-mismatch
