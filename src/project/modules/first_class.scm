;;; First-class modules. A module is never changed: linking gives a copy with more links.

(define module-tag (list 'module))
(define package-tag (list 'package))
(define (tagged? value tag) (and (vector? value) (= (vector-length value) 6) (eq? (vector-ref value 0) tag)))

;; `provides` names its interface, and then those that this combines.
(define (new-module provides exports imports unit) (vector module-tag provides exports imports unit '()))
(define (provides module) (vector-ref module 1))
(define (exports module) (vector-ref module 2))
(define (imports module) (vector-ref module 3))
(define (unit module) (vector-ref module 4))
(define (links module) (vector-ref module 5))

(define (new-package module entries) (vector package-tag (provides module) (exports module) '() entries '()))
(define (entries package) (vector-ref package 4))

(define (copy who module)
  (cond ((tagged? module package-tag) module)
        ((tagged? module module-tag) (list->vector (vector->list module)))
        (else (error who "expected a module or a package, but got" module))))

(define (add-link! module interface provider)
  (vector-set! module 5 (cons (cons interface provider) (links module))))

;: macro link : (expr data expr) -> expr
(define-syntax link
  (syntax-rules ()
    ((_ module interface provider) (link-by-name module 'interface provider))))

(define (link-by-name module written provider)
  (let ((linked (copy 'link module)) (interface (if (pair? written) (cadr written) written)))
    (cond ((memq interface '(scheme-interface higher-order-modules-interface)) linked)
          ((not (memq interface (imports linked))) (error 'link "the module does not import" interface))
          ((assq interface (links linked)) (error 'link "the module already has a provider of" interface))
          ((not (memq interface (provides (copy 'link provider)))) (error 'link "the provider does not export" interface))
          (else (add-link! linked interface provider) linked))))

(define (those test items)
  (cond ((null? items) '())
        ((test (car items)) (cons (car items) (those test (cdr items))))
        (else (those test (cdr items)))))

;; As in a program, the providers are linked among themselves too.
(define (link-all module . others)
  (let ((all (map (lambda (module) (copy 'link-all module)) (cons module others))))
    (define (link-one! importer interface)
      (let* ((wide (those (lambda (other) (and (not (eq? other importer)) (memq interface (provides other)))) all))
             (exact (those (lambda (other) (eq? (car (provides other)) interface)) wide))
             (found (if (null? exact) wide exact)))
        (if (and (= (length found) 1) (not (assq interface (links importer))))
            (add-link! importer interface (car found)))))
    (for-each (lambda (importer) (for-each (lambda (interface) (link-one! importer interface)) (imports importer))) all)
    (car all)))

;; A provider that several modules are linked to is evaluated once.
(define (eval-package module)
  (define made '())
  (define (evaluate module)
    (cond ((tagged? module package-tag) module)
          ((assq module made)
           => (lambda (known) (or (cdr known) (error 'eval-package "the links are cyclic, through" (car (provides module))))))
          (else
           (let ((known (cons module #f)))
             (set! made (cons known made))
             (set-cdr! known (new-package module (apply (unit module) (providers module (imports module)))))
             (cdr known)))))
  (define (providers module interfaces)
    (cond ((null? interfaces) '())
          ((assq (car interfaces) (links module))
           => (lambda (link) (let ((first (evaluate (cdr link)))) (cons (entries first) (providers module (cdr interfaces))))))
          (else (error 'eval-package "no single provider is linked to" (car interfaces)))))
  (evaluate (copy 'eval-package module)))

(define (package-binding package name)
  (cond ((not (tagged? package package-tag)) (error 'package-binding "expected the result of `eval-package`"))
        ((memq name (exports package)) ((cdr (assq name (entries package)))))
        (else (error 'package-binding "the package exports no variable" name))))
