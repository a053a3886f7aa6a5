;; prints: (27 outer 42 7)
;; An interface may carry an `es-transformer`. `make-promise` is no name of R5RS, so the provider's wins.

(define-interface tools-interface
  (export (open scheme-interface)
          (define-syntax bind
            (es-transformer
             (lambda (use)
               ((syntax-lambda name value e (syntax ((lambda (name spare) (finish e)) value 0)))
                (syntax-cadr use) (syntax-caddr use) (syntax-cadddr use)))))
          (define-syntax second
            (es-transformer
             (lambda (use) ((syntax-lambda e (let ((e 4711)) (syntax e))) (syntax-car (syntax-cddr use))))))
          (define-syntax delay (syntax-rules () ((_ e) (make-promise (lambda () e)))))
          force))

(define-module tools tools-interface
  (open scheme-interface)
  (begin (define (finish value) value)
         (define (make-promise thunk) (vector thunk))
         (define (force promise) ((vector-ref promise 0)))))

(define-module client (export)
  (open tools-interface scheme-interface)
  (begin (define spare 'outer)
         (write (list (bind x (* 2 2) (+ x 23)) (bind x 1 spare) (second 1 42) (force (delay 7))))))

(define-program main (modules tools client))
