;; Continuations, winds and exceptions.
(define (count-with-escapes limit)
  (do ((n 0 (+ n 1)) (sum 0 (+ sum (call/cc (lambda (k) (dynamic-wind list (lambda () (k 1)) list)))))) ((= n limit) sum)))

(define (count-with-guards limit)
  (do ((n 0 (+ n 1)) (sum 0 (+ sum (guard (e ((number? e) e)) (raise 1))))) ((= n limit) sum)))

(write (list (count-with-escapes 100000) (count-with-guards 50000)))
