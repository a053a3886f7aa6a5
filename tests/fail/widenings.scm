;; Names that refer and bind, lists in step, optional clauses, and macros that define macros.

;: macro forced : (x:bvar expr under {x}) -> expr
(define-syntax forced (syntax-rules () ((_ x e) (let ((x (force x))) e)))) ; error: unbound

;: type lone = ((expr ...=) (expr ...)) ; error: ill-formed-type
;: type untold = [keyword bvar] ; error: ill-formed-type

;: macro pairs : ((expr ...=) (expr ...=)) -> expr
(define-syntax pairs (syntax-rules () ((_ (a ...) (b ...)) (list (cons a b) ...))))
(pairs (1 2) (3)) ; error: shape-mismatch

;: macro sized : (('size expr) . body) | [body - 'size] -> expr
(define-syntax sized (syntax-rules (size) ((_ (size n) . b) (let () . b)) ((_ . b) (let () . b))))
(sized (size 1)) ; error: shape-mismatch

;: macro define-with : (name:[keyword (x:bvar expr under {x}) -> expr] expr) -> defn exports {name}
(define-syntax define-with
  (syntax-rules ()
    ((_ name v) (define-syntax name (syntax-rules () ((_ x e) (list v e))))))) ; error: scope-mismatch

;: macro define-zero : (name:bvar) -> defn exports {name}
(define-syntax define-zero
  (syntax-rules () ((_ name) (define-syntax name (identifier-syntax 0))))) ; warning: unproved
