;; Four macros that look right and fail on some use.

;: macro pick : [('default) | (expr)] -> expr
(define-syntax pick
  (syntax-rules (default)
    ((_ default) 0)
    ((_ e) e)))

;; An opaque expression may be the very form that an earlier variant matches.
;: macro call-or-bind : [((x:bvar expr) expr under {x}) | (ref expr)] -> expr
(define-syntax call-or-bind
  (syntax-rules ()
    ((_ (x init) e) (let ((x init)) e))
    ((_ f e) (f e))))
;: macro forward : (expr expr) -> expr
(define-syntax forward
  (syntax-rules ()
    ((_ f e) (call-or-bind f e)))) ; error: kind-mismatch

;; The user's binder may be named `default`, and the literal then no longer matches.
;: macro pick-under : (x:bvar ['default | 0]) -> expr
(define-syntax pick-under
  (syntax-rules ()
    ((_ x choice) (lambda (x) (pick choice))))) ; error: scope-mismatch

;; Nothing says that there are as many values as names.
;: macro bind-apart : ((x:bvar ...) (expr ...) expr under {x ...}) -> expr
(define-syntax bind-apart
  (syntax-rules ()
    ((_ (x ...) (init ...) e) (let ((x init) ...) e)))) ; warning: length-mismatch

;; Every copy of `tmp` is the same name.
;: macro evaluate-all : (expr ...) -> expr
(define-syntax evaluate-all
  (syntax-rules ()
    ((_ e ...) (let ((tmp e) ...) 'done)))) ; error: duplicate-binder
