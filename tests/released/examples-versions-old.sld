(define-library (bind) (export with unless*) (import (scheme base))
  (begin
    ;: macro with : (x:bvar expr expr under {x}) -> expr
    (define-syntax with (syntax-rules () ((_ x v e) (let ((x v)) e))))
    ;: macro unless* : (expr expr) -> expr
    (define-syntax unless* (syntax-rules () ((_ test e) (if test #f e))))))
