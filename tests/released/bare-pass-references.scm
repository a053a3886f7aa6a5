;; prints: (11 (2 3 1) (7 11))
;; A `ref` may be assigned, read, and passed where an expression is wanted.

;: macro bump! : (ref) | (ref expr) -> expr
(define-syntax bump!
  (syntax-rules ()
    ((_ v) (bump! v 1))
    ((_ v amount) (set! v (+ v amount)))))

;: macro rotate! : (ref ref ref) -> expr
(define-syntax rotate!
  (syntax-rules ()
    ((_ a b c) (let ((old a)) (set! a b) (set! b c) (set! c old)))))

;: macro temporarily : (ref expr . body) -> expr
(define-syntax temporarily
  (syntax-rules ()
    ((_ v value b ...)
     (let ((old v))
       (dynamic-wind (lambda () (set! v value)) (lambda () b ...) (lambda () (set! v old)))))))

(define n 0)
(bump! n)
(bump! n 10)
(define turned (let ((old 1) (b 2) (c 3)) (rotate! old b c) (list old b c)))
(define inside (temporarily n 7 n))
(write (list n turned (list inside n)))
