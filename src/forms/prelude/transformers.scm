;;; The forms around `syntax-case` that come down to others.

(define-syntax with-syntax
  (syntax-rules ()
    ((_ ((pattern e) ...) . b) (syntax-case (list e ...) () ((pattern ...) (let () . b))))))

(define-syntax identifier-syntax
  (syntax-rules (set!)
    ((_ e)
     (lambda (use) (syntax-case use () ((_ . operands) #'(e . operands)) (_ #'e))))
    ((_ (name e) ((set! target value) assignment))
     (make-variable-transformer
      (lambda (use)
        (syntax-case use (set!)
          ((set! target value) #'assignment)
          ((name . operands) #'(e . operands))
          (name #'e)))))))

;; `syntax-rules`, where an expression belongs.
(define-syntax rules-as-procedure
  (syntax-rules ()
    ((_ literals ((keyword . pattern) template) ...)
     (lambda (use) (syntax-case use literals ((any . pattern) #'template) ...)))))

(define-syntax define-syntax-parameter
  (syntax-rules ()
    ((_ name default) (define-syntax name (syntax-parameter default)))))

(define-syntax define-for-syntax
  (syntax-rules ()
    ((_ . rest) (begin-for-syntax (define . rest)))))
