;; prints: (outer (#t #f) 6 2)
;; Signatures on macros bound by let-syntax, letrec-syntax and an inner define-syntax.

(define (captured x)
  ;: macro it : () -> expr
  (let-syntax ((it (syntax-rules () ((_) x))))
    (let ((x 'inner)) (it))))

(define parities
  ;: macro even-many? : (data ...) -> expr
  ;: macro odd-many? : (data ...) -> expr
  (letrec-syntax ((even-many? (syntax-rules () ((_) #t) ((_ a b ...) (odd-many? b ...))))
                  (odd-many? (syntax-rules () ((_) #f) ((_ a b ...) (even-many? b ...)))))
    (list (even-many? a b) (even-many? a))))

(define (total items)
  (define sum 0)
  ;: macro add! : (expr) -> expr
  (define-syntax add! (syntax-rules () ((_ e) (set! sum (+ sum e)))))
  (for-each (lambda (sum) (add! sum)) items)
  sum)

;: macro one : () -> expr
(define-syntax one (syntax-rules () ((_) 1)))
(define two
  ;: macro one : (expr) -> expr
  (let-syntax ((one (syntax-rules () ((_ e) (+ e (one))))))
    (one 1)))

(write (list (captured 'outer) parities (total '(1 2 3)) two))
