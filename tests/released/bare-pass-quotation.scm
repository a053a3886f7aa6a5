;; prints: ((failed (< n 1)) ((n . 2) (m . 3)) (point (x 2) 3 4 #(2)) (k 5) two)
;; `data`, `quoted` and quasiquote in templates.

;: macro expect : (quoted expr) -> expr
(define-syntax expect
  (syntax-rules ()
    ((_ claim) (if claim 'ok '(failed claim)))))

;: macro snapshot : (quoted expr ...) -> expr
(define-syntax snapshot
  (syntax-rules ()
    ((_ v ...) `(,(cons 'v v) ...))))

;: macro node : (data (data expr) expr) -> expr
(define-syntax node
  (syntax-rules ()
    ((_ tag (key value) children) `(,'tag (,'key ,value) ,@children #(,value)))))

;: macro with-name : (x:quoted bvar expr expr under {x}) -> expr
(define-syntax with-name
  (syntax-rules ()
    ((_ x init e) (let ((x init)) (list 'x e)))))

;: macro lookup : (expr (data expr) ...) -> expr
(define-syntax lookup
  (syntax-rules ()
    ((_ key (datum result) ...) (case key ((datum) result) ... (else #f)))))

(write (let ((n 2) (m 3))
         (list (expect (< n 1))
               (snapshot n m)
               (node point (x n) (list m 4))
               (with-name k 4 (+ k 1))
               (lookup n (1 'one) (2 'two)))))
