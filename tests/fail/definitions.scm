;; Definition macros that define too little, too much, or nothing.

;: macro define-both : (a:bvar b:bvar) -> defn exports {a, b}
(define-syntax define-both
  (syntax-rules ()
    ((_ a b) (begin (define a 1) (define other 2))))) ; error: export-mismatch

;: macro define-first : (a:bvar b:bvar) -> defn exports {a}
(define-syntax define-first
  (syntax-rules ()
    ((_ a b) (define b 1)))) ; error: export-mismatch

;: macro define-twice : (a:bvar) -> defn exports {a}
(define-syntax define-twice
  (syntax-rules ()
    ((_ a) (begin (define a 1) (define a 2))))) ; error: duplicate-binder

;: macro not-an-expression : (bvar) -> expr
(define-syntax not-an-expression
  (syntax-rules ()
    ((_ a) (define a 1)))) ; error: shape-mismatch

;: macro where : (expr defn) -> expr
(define-syntax where
  (syntax-rules ()
    ((_ e d) (let () d e)))) ; error: scope-mismatch
