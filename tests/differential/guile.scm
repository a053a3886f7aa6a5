;;; Runs many programs in one Guile. A request is a mode and a text, and its reply is one line.

(use-modules (ice-9 sandbox))

(define here (current-module))

;; Guile has these forms under other libraries' names, or not at all.
(for-each
 (lambda (form) (eval form here))
 '((library (srfi srfi-139) (export define-syntax-parameter syntax-parameterize) (import (guile)))
   (library (bindsig syntax)
     (export identifier-syntax er-macro-transformer)
     (import (guile))
     (define-syntax er-macro-transformer
       (lambda (form)
         (syntax-case form ()
           ((here procedure)
            #'(lambda (use) (procedure (syntax->datum use) (lambda (name) (datum->syntax #'here name)) eq?)))))))))

(define extras
  (map resolve-r6rs-interface
       '((only (scheme base) define-record-type guard raise let-values let*-values bytevector-length)
         (only (bindsig syntax) er-macro-transformer))))

(define (run mode text)
  (let ((top (make-fresh-user-module)) (port (open-input-string text)))
    (when (eq? mode 'Script)
      (let ((add! (lambda (name variable) (module-define! top name (variable-ref variable)))))
        (for-each (lambda (interface) (module-for-each add! interface)) extras)))
    (let next ()
      (let ((form (read port)))
        (unless (eof-object? form)
          (eval form top)
          (next))))))

(define (verdict mode text)
  (catch #t
    (lambda ()
      (call-with-time-limit 5
        (lambda () (string-append "prints " (with-output-to-string (lambda () (run mode text)))))
        (lambda () "failed")))
    (lambda (key . rest) (if (eq? key 'syntax-error) "refused" "failed"))))

(let next ()
  (let ((request (read)))
    (unless (eof-object? request)
      (display (verdict (car request) (cadr request)))
      (newline)
      (force-output)
      (next))))
