;; Pairs, closures and the collector: ten queens, and a merge sort.
(define (queens size)
  (define (safe? row placed)
    (let next ((placed placed) (distance 1))
      (or (null? placed)
          (and (not (= row (car placed)))
               (not (= distance (abs (- row (car placed)))))
               (next (cdr placed) (+ distance 1))))))
  (let place ((placed '()) (left size))
    (if (= left 0)
        1
        (do ((row 0 (+ row 1)) (sum 0 (if (safe? row placed) (+ sum (place (cons row placed) (- left 1))) sum)))
            ((= row size) sum)))))

(define (merge-two a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((< (car b) (car a)) (cons (car b) (merge-two a (cdr b))))
        (else (cons (car a) (merge-two (cdr a) b)))))

(define (merge-pairs runs)
  (if (or (null? runs) (null? (cdr runs))) runs (cons (merge-two (car runs) (cadr runs)) (merge-pairs (cddr runs)))))

(define (sorted items)
  (let next ((runs (map list items))) (if (null? (cdr runs)) (car runs) (next (merge-pairs runs)))))

(define (noise count)
  (do ((left count (- left 1)) (x 1 (modulo (* x 48271) 2147483647)) (all '() (cons x all))) ((= left 0) all)))

(write (list (queens 10) (list-ref (sorted (noise 100000)) 50000)))
