;;; Runs many programs in one Chez Scheme. A request is a mode and a text, and its reply is one line.
;;; Chez lacks R7RS, SRFI 139 and explicit renaming, so the parts that programs use are defined here.

(library (scheme base)
  (export ... _ => else and begin bytevector-length call-with-values case cond cons define define-syntax
          define-values do guard if lambda let let* let*-values let-values letrec letrec* list memv or pair?
          quasiquote quote raise set! symbol? syntax-rules unless unquote unquote-splicing values vector when
          (rename (scoped-let-syntax let-syntax) (scoped-letrec-syntax letrec-syntax)
                  (record define-record-type) (refuse syntax-error)))
  (import (chezscheme))
  (define-syntax scoped-let-syntax
    (syntax-rules () ((_ bindings . body) (let-syntax bindings (let () . body)))))
  (define-syntax scoped-letrec-syntax
    (syntax-rules () ((_ bindings . body) (letrec-syntax bindings (let () . body)))))
  (define-syntax refuse
    (lambda (use) (syntax-violation #f "refused" use)))
  (define-syntax record
    (syntax-rules ()
      ((_ name (make argument ...) is (field get) ...)
       (begin
         (define name (list 'name))
         (define (make argument ...) (cons name (list (cons 'get field) ...)))
         (define (is value) (and (pair? value) (eq? (car value) name)))
         (define (get value) (cdr (assq 'get (cdr value)))) ...)))))

(library (scheme write) (export write) (import (chezscheme)))
(library (scheme case-lambda) (export case-lambda) (import (chezscheme)))

(library (srfi :139)
  (export (rename (define-syntax define-syntax-parameter) (fluid-let-syntax syntax-parameterize)))
  (import (chezscheme)))

(library (bindsig syntax)
  (export identifier-syntax er-macro-transformer)
  (import (chezscheme))
  (define-syntax er-macro-transformer
    (lambda (form)
      (syntax-case form ()
        ((here procedure)
         #'(lambda (use) (procedure (syntax->datum use) (lambda (name) (datum->syntax #'here name)) eq?)))))))

(define bare (copy-environment (scheme-environment) #t '(import)))

(define script
  (environment '(except (scheme base) let-syntax letrec-syntax) '(scheme write) '(scheme case-lambda)
               '(rnrs syntax-case) '(srfi :139) '(bindsig syntax) '(only (chezscheme) import let-syntax letrec-syntax)))

(define (starts? form keyword) (and (pair? form) (eq? (car form) keyword)))

(define (with-colons form)
  (if (starts? form 'import)
      (map (lambda (set) (if (equal? set '(srfi 139)) '(srfi :139) set)) form)
      form))

(define (define-library! form)
  (eval (if (starts? form 'library)
            form
            `(library ,(cadr form) ,(caddr form) ,(with-colons (cadddr form)) ,@(cdar (cddddr form))))
        (interaction-environment)))

(define (read-all text)
  (let ((port (open-input-string text)))
    (let next () (let ((form (read port))) (if (eof-object? form) '() (cons form (next)))))))

(define (run mode forms)
  (let-values (((libraries forms)
                (partition (lambda (form) (or (starts? form 'library) (starts? form 'define-library))) forms)))
    (for-each define-library! libraries)
    (if (eq? mode 'R6rs)
        (eval `(top-level-program . ,forms) (interaction-environment))
        (let ((top (copy-environment (if (eq? mode 'Script) script bare) #t)))
          (for-each (lambda (form) (eval (with-colons form) top)) forms)))))

(define (verdict mode text)
  (let ((port (open-output-string)))
    ((make-engine
      (lambda ()
        (guard (raised (#t (if (syntax-violation? raised) "refused" "failed")))
          (parameterize ((current-output-port port) (current-eval interpret))
            (run mode (read-all text)))
          (string-append "prints " (get-output-string port)))))
     20000000
     (lambda (ticks reply) reply)
     (lambda (engine) "failed"))))

(let next ()
  (let ((request (read)))
    (unless (eof-object? request)
      (display (verdict (car request) (cadr request)))
      (newline)
      (flush-output-port)
      (next))))
