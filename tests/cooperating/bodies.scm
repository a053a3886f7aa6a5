;; prints: ((#t 1 2 7) outer)
;; `lambda` with internal definitions, as a macro over a definition context.

(define-syntax procedure
  (lambda (use)
    (syntax-case use ()
      ((_ (formal ...) form ...)
       (let* ((context (syntax-local-make-definition-context))
              (whole (lambda (form) (local-expand form 'expression '() context)))
              (formals (syntax-local-bind-syntaxes (syntax->list #'(formal ...)) #f context)))
         (let next ((forms (syntax->list #'(form ...))) (bindings '()))
           (let ((head (local-expand (car forms) (list 'body) (list #'define #'define-syntax #'begin) context)))
             (syntax-case head (define define-syntax begin)
               ((begin inner ...) (next (append (syntax->list #'(inner ...)) (cdr forms)) bindings))
               ((define x e)
                (let ((names (syntax-local-bind-syntaxes (list #'x) #f context)))
                  (next (cdr forms) (cons (cons (car names) #'e) bindings))))
               ((define-syntax x e)
                (begin (syntax-local-bind-syntaxes (list #'x) #'e context)
                       (next (cdr forms) bindings)))
               (other
                #`(lambda #,formals
                    (letrec #,(map (lambda (binding) (list (car binding) (whole (cdr binding)))) (reverse bindings))
                      #,@(map whole (cons #'other (cdr forms))))))))))))))

(define next 'outer)

(define f
  (procedure (n)
    (define is-even? (lambda (n) (or (= n 0) (is-odd? (- n 1)))))
    (define-syntax define-counted (syntax-rules () ((_ x) (define x (lambda () (next))))))
    (define count 0)
    (define-counted tick)
    (define next (lambda () (set! count (+ count 1)) count))
    (define is-odd? (lambda (n) (and (> n 0) (is-even? (- n 1)))))
    (define-syntax plus-n (syntax-rules () ((_ e) (+ e n))))
    (let* ((a (tick)) (b (tick))) (list (is-even? n) a b (let ((n 3)) (plus-n n))))))

(write (list (f 4) next))
