;; Exact integers and rationals of many digits.
(define (factorial n) (do ((k 1 (+ k 1)) (product 1 (* product k))) ((> k n) product)))
(define (harmonic n) (do ((k 1 (+ k 1)) (sum 0 (+ sum (/ 1 k)))) ((> k n) sum)))
(write (list (string-length (number->string (factorial 20000))) (modulo (numerator (harmonic 3000)) 1000003)))
