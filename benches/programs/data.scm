;; Vectors, records and strings.
(define (primes limit)
  (let ((sieve (make-vector limit #t)))
    (do ((n 2 (+ n 1)) (count 0 (if (vector-ref sieve n) (+ count 1) count))) ((= n limit) count)
      (when (vector-ref sieve n) (do ((m (* n n) (+ m n))) ((>= m limit)) (vector-set! sieve m #f))))))

(define-record-type node (make-node left right) node? (left node-left) (right node-right))
(define (grow depth) (if (= depth 0) #f (make-node (grow (- depth 1)) (grow (- depth 1)))))
(define (size tree) (if (node? tree) (+ 1 (size (node-left tree)) (size (node-right tree))) 0))

(define (sevens limit)
  (do ((n 0 (+ n 1)) (count 0 (if (memv #\7 (string->list (number->string n))) (+ count 1) count))) ((= n limit) count)))

(write (list (primes 1000000) (size (grow 19)) (sevens 200000)))
