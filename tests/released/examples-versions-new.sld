(define-library (bind) (export with unless*) (import (scheme base))
  (begin
    ;: macro with : (x:bvar expr under {x} expr under {x}) -> expr
    (define-syntax with (syntax-rules () ((_ x v e) (letrec ((x v)) e))))
    ;: macro unless* : (expr ...+) -> expr
    (define-syntax unless* (syntax-rules () ((_ test e ...) (if test #f (begin #f e ...)))))))
