;; prints: (((2 . 2) (2 . 3)) (1 2 3) 12)
;; Recursive types whose scopes nest, and one whose binders form a single rib.

;: type quals = () | ((x:bvar expr) . more:quals under {x}) exports more @ {x}
;:            | ((#t expr) . more:quals) exports more
;: macro list-of : (expr under q . q:quals) -> expr
(define-syntax list-of
  (syntax-rules ()
    ((_ e) (list e))
    ((_ e (#t test) more ...) (if test (list-of e more ...) '()))
    ((_ e (x items) more ...) (apply append (map (lambda (x) (list-of e more ...)) items)))))

;: type tree = bvar | #(l:tree r:tree) exports {l, r}
;: macro split : (t:tree expr expr under {t}) -> expr
(define-syntax split
  (syntax-rules ()
    ((_ #(l r) value e) (let ((p value)) (split l (car p) (split r (cdr p) e))))
    ((_ x value e) (let ((x value)) e))))

;: type script = (expr) | (x:bvar "<-" expr . script under {x})
;: macro perform : script -> expr
(define-syntax perform
  (syntax-rules ()
    ((_ e) e)
    ((_ x "<-" e . rest) ((lambda (x) (perform . rest)) e))))

(write (list (list-of (cons a b) (a '(1 2)) (#t (even? a)) (b (list a 3)))
             (split #(#(p q) r) '((1 . 2) . 3) (list p q r))
             (perform a "<-" 3 a "<-" (+ a 1) (* a 3))))
