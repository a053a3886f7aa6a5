;; prints: (((2 . 2) (2 . 3)) (1 2 3) 12)
;; Recursive types whose scopes nest, and one whose binders form a single rib.

;: type list-of-more = () | ((#t expr) . more:list-of-more) exports more | ((x:bvar expr) . more:list-of-more under {x}) exports more @ {x}
;: macro list-of : (expr under more . more:list-of-more) -> expr
(define-syntax list-of
  (syntax-rules ()
    ((_ e) (list e))
    ((_ e (#t test) more ...) (if test (list-of e more ...) '()))
    ((_ e (x items) more ...) (apply append (map (lambda (x) (list-of e more ...)) items)))))

;: type split-l = #(l:split-l r:split-l) exports r @ l | bvar
;: macro split : (#(l:split-l r:split-l) expr expr under r @ l) | (x:bvar expr expr under {x}) -> expr
(define-syntax split
  (syntax-rules ()
    ((_ #(l r) value e) (let ((p value)) (split l (car p) (split r (cdr p) e))))
    ((_ x value e) (let ((x value)) e))))

;: type perform-rest = (expr) | (x:bvar "<-" expr . perform-rest under {x})
;: macro perform : perform-rest -> expr
(define-syntax perform
  (syntax-rules ()
    ((_ e) e)
    ((_ x "<-" e . rest) ((lambda (x) (perform . rest)) e))))

(write (list (list-of (cons a b) (a '(1 2)) (#t (even? a)) (b (list a 3)))
             (split #(#(p q) r) '((1 . 2) . 3) (list p q r))
             (perform a "<-" 3 a "<-" (+ a 1) (* a 3))))
