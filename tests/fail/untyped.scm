;; Faults in macros that have no signature, in rules that nobody uses.

(define-syntax misspelt
  (syntax-rules ()
    ((_ (k arg ...) e) (k (not-checked e) arg ...))
    ((_ (x e) ... last) (let* ((x e) ...) (when last (dispaly last)))))) ; error: unbound

(define-syntax malformed
  (syntax-rules ()
    ((_ k) (k (if)))
    ((_ k e ...) (list (if k e ...) (lambda (t t) e ...) (let ((t)) t))))) ; error: duplicate-binder, shape-mismatch

(define-syntax one (syntax-rules () ((_ (k a)) (k a))))
(define-syntax calls-it-wrongly
  (syntax-rules ()
    ((_ k) (one "a message, and so a refusal"))
    ((_ k a) (one k a)))) ; error: shape-mismatch

(define-syntax hidden
  (syntax-rules (in)
    ((_ k x e) (k x e))
    ((_ k in e) (k e)))) ; warning: unreachable-rule

(define-syntax twice (syntax-rules () ((_ a a) a))) ; error: duplicate-binder
