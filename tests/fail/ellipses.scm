;; Too few ellipses, too many, and sequences of unrelated lengths.

;: macro too-few : ((expr ...) ...) -> expr
(define-syntax too-few
  (syntax-rules ()
    ((_ (cell ...) ...) (list cell ...)))) ; error: ellipsis-depth

;: macro too-many : (expr) -> expr
(define-syntax too-many
  (syntax-rules ()
    ((_ e) (list e ...)))) ; error: ellipsis-depth

;: macro zip : ((expr ...) (expr ...)) -> expr
(define-syntax zip
  (syntax-rules ()
    ((_ (a ...) (b ...)) (list (cons a b) ...)))) ; warning: length-mismatch

;: macro maybe-empty : (expr ...) -> expr
(define-syntax maybe-empty
  (syntax-rules ()
    ((_ e ...) (lambda () e ...)))) ; error: shape-mismatch
