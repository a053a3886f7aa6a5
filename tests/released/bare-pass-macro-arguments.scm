;; prints: ((-1 -2) 5 7)
;; A macro may take another macro, described by its own signature.

;: macro negate : (expr) -> expr
(define-syntax negate (syntax-rules () ((_ e) (- e))))

(define-syntax over (syntax-rules () ((_ m e ...) (list (m e) ...))))

;: macro with : (x:bvar expr expr under {x}) -> expr
(define-syntax with (syntax-rules () ((_ x init e) (let ((x init)) e))))

(define-syntax at-four (syntax-rules () ((_ binder x e) (binder x 4 e))))

;: macro sum : (expr ...) -> expr
(define-syntax sum (syntax-rules () ((_ e ...) (+ e ...))))

(define-syntax three-four (syntax-rules () ((_ m) (m 3 4))))

(write (list (over negate 1 2) (at-four with n (+ n 1)) (three-four sum)))
