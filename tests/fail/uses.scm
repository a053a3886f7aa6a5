;; Faulty uses of a verified macro, found without expanding it.

;: macro with : (((x:bvar expr) ...) . body under {x ...}) -> expr
(define-syntax with
  (syntax-rules ()
    ((_ ((x init) ...) b ...) ((lambda (x ...) b ...) init ...))))

(with ((a)) 1) ; error: shape-mismatch
(with (("a" 1)) 1) ; error: shape-mismatch
(with ((a 1))) ; error: shape-mismatch
(with ((a 1) (b a)) b) ; error: unbound
(with ((a 1) (a 2)) a) ; error: duplicate-binder
(with ((a with)) a) ; error: shape-mismatch
