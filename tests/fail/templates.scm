;; Misspelt names and malformed standard forms in rules that nobody uses.

;: macro total : (expr ...) -> expr
(define-syntax total
  (syntax-rules ()
    ((_ e ...) (aply + (list e ...))))) ; error: unbound

;: macro too-long : (expr) -> expr
(define-syntax too-long
  (syntax-rules ()
    ((_ e) (if e 1 2 3)))) ; error: shape-mismatch

;: macro temporary-escapes : (expr) -> expr
(define-syntax temporary-escapes
  (syntax-rules ()
    ((_ e) (begin (let ((t e)) t) t)))) ; error: unbound

;: macro no-init : (x:bvar) -> expr
(define-syntax no-init
  (syntax-rules ()
    ((_ x) (do ((x)) (#t 0))))) ; error: shape-mismatch
