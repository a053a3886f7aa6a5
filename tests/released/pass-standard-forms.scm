;; Every expression and definition form of R7RS-small.
(import (scheme base) (scheme write) (scheme lazy) (scheme case-lambda))

(define-record-type point (make-point x y) point? (x point-x) (y point-y set-point-y!))
(define-values (q . others) (values 1 2 3))
(define depth (make-parameter 0))
(define area (case-lambda ((side) (* side side)) ((w h . _) (* w h))))

;; With this, the second `letrec` differs from `letrec*`.
(define (reenter)
  (letrec ((x (call/cc list)) (y (call/cc list)))
    (when (procedure? x) (x (pair? y)))
    (when (procedure? y) (y (pair? x)))
    (let ((x (car x)) (y (car y)))
      (and (call/cc x) (call/cc y) (call/cc x)))))

(write
 (list (let ((p (make-point 1 2))) (set-point-y! p q) (point-y p))
       (let loop ((i 0) (loop-list '())) (if (= i 2) loop-list (loop (+ i 1) (cons i loop-list))))
       (let* ((a 1) (a (+ a 1))) (define b a) b)
       (letrec ((even (lambda (n) (or (= n 0) (odd (- n 1))))) (odd (lambda (n) (and (> n 0) (even (- n 1)))))) (even 4))
       (letrec* ((a 1) (b (+ a 1))) (define a 5) (+ a b))
       (let ((a 1) (b 2)) (let-values (((a . r) (values b 0)) (b (values a))) (list a r b)))
       (let*-values (((a) (values 1)) ((a b) (values (+ a 1) a))) (list a b))
       (cond (#f) ((assv 1 '((1 . 2))) => cdr) (else 0))
       (cond (#f 1) (7))
       (let ((memv #f) (key 3)) (case (* 2 key) ((1 2) 'low) ((6) => -) (else 'high)))
       (case 9 ((1) 1) (else => list))
       (do ((i 0 (+ i 1)) (kept 'k) (sum 0 (+ sum i))) ((= i 3) 'ignored (list kept sum)) i)
       (unless #f (and) (or))
       (force (delay-force (delay others)))
       (parameterize ((depth 1)) (depth))
       (guard (e ((string? e) 'text) ((symbol? e) => list) (else e)) (raise 'oops))
       (area 2 3)
       `(1 ,@others #(,q) `(,(,q)) . ,q)
       ;: macro one : () -> expr
       (let-syntax ((one (syntax-rules () ((_) q)))) (let ((q 0)) (one)))
       (cond-expand (r7rs 'yes) (else 'no))
       (reenter)))
