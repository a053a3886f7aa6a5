;; R5RS leaves the order of operands open.
(define count 0)
(define (next!) (set! count (+ count 1)) count)
(write (list (next!) (next!)))
