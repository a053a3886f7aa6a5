;; prints: (6 3 (4 4) 9)
;; A body may be passed whole, or split and put together again in order.

;: macro block : body -> expr
(define-syntax block
  (syntax-rules ()
    ((_ . forms) ((lambda () . forms)))))

;: macro provided : (expr . body) -> expr
(define-syntax provided
  (syntax-rules ()
    ((_ test first rest ...) (if test (block first rest ...) #f))))

(define-syntax twice
  (syntax-rules ()
    ((_ early ... final) (list (let () early ... final) (let () early ... final)))))

;: macro escaping : (k:bvar . body under {k}) -> expr
(define-syntax escaping
  (syntax-rules ()
    ((_ k first . rest) (call-with-current-continuation (lambda (k) first . rest)))))

(write (list (block (define (f) (g)) (define (g) 6) (f))
             (provided #t (define x 3) x)
             (twice (define x 4) x)
             (escaping out (define x 9) (out x) 0)))
