;; Templates whose scopes are not the promised ones.

;: macro init-inside : (x:bvar expr expr under {x}) -> expr
(define-syntax init-inside
  (syntax-rules ()
    ((_ x init e) (letrec ((x init)) e)))) ; error: scope-mismatch

;: macro init-outside : (x:bvar expr under {x} expr under {x}) -> expr
(define-syntax init-outside
  (syntax-rules ()
    ((_ x init e) (let ((x init)) e)))) ; error: scope-mismatch

;: macro in-steps : (((x:bvar expr) ...) expr under {x ...}) -> expr
(define-syntax in-steps
  (syntax-rules ()
    ((_ ((x init) ...) e) (let* ((x init) ...) e)))) ; error: scope-mismatch

;: macro try : (c:bvar expr expr under {c}) -> expr
(define-syntax try
  (syntax-rules ()
    ((_ c e handler) (guard (c (#t e)) #f)))) ; error: scope-mismatch

;: macro each-alone : ((x:bvar expr under {x}) ...) -> expr
(define-syntax each-alone
  (syntax-rules ()
    ((_ (x e) ...) (lambda (y) (list e ...))))) ; error: scope-mismatch
