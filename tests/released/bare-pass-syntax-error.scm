;; A rule that only reports misuse need not fit the signature.

;: macro with : ((x:bvar expr) expr under {x}) -> expr
(define-syntax with
  (syntax-rules ()
    ((_ (x init) e) (let ((x init)) e))
    ((_ . other) (syntax-error "with: expected a binding and an expression" other))))

;: macro smallest : (expr ...) -> expr
(define-syntax smallest
  (syntax-rules ()
    ((_) (syntax-error "smallest: nothing to compare"))
    ((_ e ...) (min e ...))))

(write (with (n 2) (smallest n 3)))
