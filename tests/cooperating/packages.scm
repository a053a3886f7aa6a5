;; prints: (outer (10 20) 30 outer)
;; A package hides its definitions, and `open-package` gives names to the exported ones.

(define-syntax define-package
  (lambda (use)
    (syntax-case use ()
      ((_ name (export ...) form ...)
       (let* ((context (syntax-local-make-definition-context))
              (inside (lambda (form) (internal-definition-context-introduce context form 'add))))
         (with-syntax (((hidden ...) (map inside (syntax->list #'(export ...))))
                       ((definition ...) (map inside (syntax->list #'(form ...)))))
           #'(begin definition ... (define-syntax name (list (cons 'export #'hidden) ...)))))))))

(define-syntax open-package
  (lambda (use)
    (syntax-case use ()
      ((_ name)
       #`(begin
           #,@(map (lambda (entry)
                     #`(define-syntax #,(datum->syntax #'name (car entry)) (make-rename-transformer #'#,(cdr entry))))
                   (syntax-local-value #'name)))))))

(define unit 'outer)
(define sizes 'outer)

(define-package ruler (sizes scaled)
  (define unit 10)
  (define-syntax scaled (syntax-rules () ((_ n) (* n unit))))
  (define sizes (list (scaled 1) (scaled 2))))

(write (append (let () (open-package ruler) (list unit sizes (scaled 3))) (list sizes)))
