;; prints: ((1 4) (0 1 2) 5 fallback 6 -1 (yes no 3) 2)
;; Literals, constants and the wildcard select rules.

;: macro collect : (x:bvar 'in expr expr under {x}) | (x:bvar 'below expr expr under {x}) -> expr
(define-syntax collect
  (syntax-rules (in below)
    ((_ x in items e) (map (lambda (x) e) items))
    ((_ x below n e) (collect x in (count-to n) e))))
(define (count-to n)
  (do ((i (- n 1) (- i 1)) (all '() (cons i all))) ((< i 0) all)))

;: macro or-else : ('nothing expr) | (expr expr) -> expr
(define-syntax or-else
  (syntax-rules (nothing)
    ((_ nothing default) default)
    ((_ e default) (or e default))))

;: macro arith : ("add" expr expr) | ("sub" expr expr) -> expr
(define-syntax arith
  (syntax-rules ()
    ((_ "add" a b) (+ a b))
    ((_ "sub" a b) (- a b))))

;: macro answer : (#t) | (#f) | (0 expr) -> expr
(define-syntax answer
  (syntax-rules ()
    ((_ #t) 'yes)
    ((_ #f) 'no)
    ((_ 0 e) e)))

;: macro annotated : (data data expr) -> expr
(define-syntax annotated
  (syntax-rules ()
    ((_ _ _ e) e)))

(write (list (collect n in '(1 2) (* n n))
             (collect n below 3 n)
             (let ((nothing 5)) (or-else nothing 0))
             (or-else nothing 'fallback)
             (arith "add" 2 4)
             (arith "sub" 2 3)
             (list (answer #t) (answer #f) (answer 0 3))
             (annotated (any text) at-all 2)))
