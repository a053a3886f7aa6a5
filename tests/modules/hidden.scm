;; prints: (23 42 mine 2 2 (1 1))
;; A macro's free names default to the provider. The client can neither see nor capture them.

(define-program main (modules client plain secret))

(define-interface plain-interface (export x))

(define-interface secret-interface
  (export (open scheme-interface)
          (define-syntax their-x (syntax-rules () ((_) x)))
          ;: macro tick! : () -> expr
          (define-syntax tick! (syntax-rules () ((_) (begin (set! count (+ count 1)) count))))
          (define-syntax twice (syntax-rules () ((_ e) (let ((once e)) (list once once)))))
          ticks))

(define-module plain plain-interface (open scheme-interface) (begin (define x 23)))

(define-module secret secret-interface
  (open scheme-interface)
  (begin (define count 0)
         (let ((count 'shadow)) (tick!))
         (define x 42)
         (define (list . all) 'unused)
         (define (cdr pair) 'unused)
         (define (ticks) count)))

(define-module client (export)
  (open scheme-interface plain-interface secret-interface)
  (begin (define count 'mine)
         (define now (tick!))
         (write (list x (their-x) count now (ticks) (twice 1)))))
