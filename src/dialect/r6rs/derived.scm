;;; Forms of R6RS that come down to others.

(define-syntax define-enumeration
  (syntax-rules ()
    ((_ type (symbol ...) set)
     (begin
       (define subset (enum-set-constructor (make-enumeration '(symbol ...))))
       (define-syntax type
         (lambda (use)
           (syntax-case use ()
             ((_ one) (memq (syntax->datum #'one) '(symbol ...)) #''one))))
       (define-syntax set
         (lambda (use)
           (syntax-case use ()
             ((_ . some)
              (not (memq #f (map (lambda (one) (memq one '(symbol ...))) (syntax->datum #'some))))
              #'(subset 'some)))))))))
