(define-library (bind) (export with unless*) (import (scheme base))
  (begin
    (define-syntax with (syntax-rules () ((_ x v e) (letrec ((x v)) e))))
    (define-syntax unless* (syntax-rules () ((_ test e ...) (if test #f (begin #f e ...)))))))
