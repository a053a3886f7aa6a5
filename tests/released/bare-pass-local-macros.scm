;; prints: (outer (#t #f) 6 2)
;; Signatures on macros bound by let-syntax, letrec-syntax and an inner define-syntax.

(define (captured x)
  ;: macro it : () -> expr
  (let-syntax ((it (syntax-rules () ((_) x))))
    (let ((x 'inner)) (it))))

(define parities
  ;: type even-many-odd-many-b2 = () | (data . even-many-b)
  ;: type even-many-b = () | (data . even-many-odd-many-b2)
  ;: macro even-many? : even-many-b -> expr
  (letrec-syntax ((even-many? (syntax-rules () ((_) #t) ((_ a b ...) (odd-many? b ...))))
                  ;: type odd-many-b2 = () | (data . odd-many-b)
                  ;: type odd-many-b = () | (data . odd-many-b2)
                  ;: macro odd-many? : odd-many-b -> expr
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
