;; Pattern variables used as what they are not.

;: macro clear! : (expr) -> expr
(define-syntax clear!
  (syntax-rules ()
    ((_ place) (set! place #f)))) ; error: kind-mismatch

;: macro rebind : (ref) -> expr
(define-syntax rebind
  (syntax-rules ()
    ((_ v) (lambda (v) 0)))) ; error: kind-mismatch

;: macro evaluate : (data) -> expr
(define-syntax evaluate
  (syntax-rules ()
    ((_ text) (if text 1 2)))) ; error: kind-mismatch

;: macro name-of : (ref) -> expr
(define-syntax name-of
  (syntax-rules ()
    ((_ v) (symbol->string 'v)))) ; error: kind-mismatch

;: macro flip : (expr) -> expr
(define-syntax flip
  (syntax-rules ()
    ((_ (f a b)) (f b a)) ; error: opaque-inspected
    ((_ e) e)))
