;; Uses that no rule matches, and rules that no use reaches.

;: macro largest : (expr ...) -> expr
(define-syntax largest ; warning: non-exhaustive
  (syntax-rules ()
    ((_ e more ...) (max e more ...))))

;: macro turn : [('left expr) | ('right expr)] -> expr
(define-syntax turn ; warning: non-exhaustive
  (syntax-rules (left right)
    ((_ left e) (- e))))

;: macro tally : (expr ...) -> expr
(define-syntax tally
  (syntax-rules ()
    ((_ . all) (+ . all))
    ((_) 0))) ; warning: unreachable-rule

;; `right` is missing from the literals, so the first rule takes everything.
;: macro side : [('right) | ('left)] -> expr
(define-syntax side
  (syntax-rules (left)
    ((_ right) 1)
    ((_ left) -1))) ; warning: unreachable-rule
