;;; The conditions of R6RS. An error object is taken apart only when a handler asks about it.

(define (%condition-type name parent fields)
  (%make-type name parent #f #f #f (%map (lambda (field) (cons field #f)) fields)))

(define %compound (%record-type 'compound-condition '(parts)))
(define (%make-condition type . fields) (apply (record-constructor type) fields))
(define (condition? value) (or (%is? %&condition value) (%is? %compound value) (error-object? value)))

(define (condition . conditions)
  (let ((parts (apply append (%map simple-conditions conditions))))
    (if (= (length parts) 1) (car parts) (%make-condition %compound parts))))

(define (simple-conditions value)
  (cond ((%is? %&condition value) (list value))
        ((error-object? value) (%error-parts value (%error-call value)))
        (else (%ref %compound value 1 'simple-conditions))))

(define (%error-parts value call)
  (define (described kind who message . rest)
    `(,kind ,@(if who (list (make-who-condition who)) '()) ,(make-message-condition message) ,@rest))
  (define (is-r6rs?) (and (> (length call) 2) (string? (caddr call)) (not (%has-dialect? 'guile))))
  (define (with-irritants kind) (described kind (cadr call) (caddr call) (make-irritants-condition (cdddr call))))
  (cond ((not call)
         (described (if (file-error? value) (make-error) (make-assertion-violation))
                    #f (error-object-message value) (make-irritants-condition (error-object-irritants value))))
        ((and (eq? (car call) 'error) (is-r6rs?)) (with-irritants (make-error)))
        ((and (eq? (car call) 'assertion-violation) (is-r6rs?)) (with-irritants (make-assertion-violation)))
        ;; With no `who`, each system makes one up in its own way.
        ((and (eq? (car call) 'syntax-violation) (> (length call) 3) (cadr call))
         (described (make-syntax-violation (cadddr call) (and (> (length call) 4) (list-ref call 4)))
                    (cadr call) (caddr call)))
        (else (%unsupported "the evaluator lacks the parts of this condition"))))

(define (%condition-part type value) (find (%predicate type) (simple-conditions value)))

(define (%condition-predicate type)
  (lambda (value)
    (let ((call (and (error-object? value) (%error-call value))))
      (if (and call (eq? (car call) 'syntax-violation) (not (eq? type %&who)) (not (eq? type %&irritants)))
          (or (%is? type (make-syntax-violation #f #f)) (eq? type %&message))
          (and (condition? value) (%condition-part type value) #t)))))

(define (condition-predicate type) (%condition-predicate type))

(define (condition-accessor type get)
  (lambda (value) (get (or (%condition-part type value) (%fail "expected another condition than" value)))))

(define (%condition-field type field)
  (let* ((own (%map car (%detail type 3))) (at (- (length own) (length (memq field own)))))
    (condition-accessor type (%own-accessor type at field))))

(define %&condition (%condition-type '&condition #f '()))

(define %&message (%condition-type '&message %&condition '(message)))
(define make-message-condition (record-constructor %&message))
(define message-condition? (%condition-predicate %&message))
(define condition-message (%condition-field %&message 'message))

(define %&irritants (%condition-type '&irritants %&condition '(irritants)))
(define make-irritants-condition (record-constructor %&irritants))
(define irritants-condition? (%condition-predicate %&irritants))
(define condition-irritants (%condition-field %&irritants 'irritants))

(define %&who (%condition-type '&who %&condition '(who)))
(define make-who-condition (record-constructor %&who))
(define who-condition? (%condition-predicate %&who))
(define condition-who (%condition-field %&who 'who))

(define %&warning (%condition-type '&warning %&condition '()))
(define make-warning (record-constructor %&warning))
(define warning? (%condition-predicate %&warning))

(define %&serious (%condition-type '&serious %&condition '()))
(define make-serious-condition (record-constructor %&serious))
(define serious-condition? (%condition-predicate %&serious))

(define %&error (%condition-type '&error %&serious '()))
(define make-error (record-constructor %&error))
(define error? (%condition-predicate %&error))

(define %&violation (%condition-type '&violation %&serious '()))
(define make-violation (record-constructor %&violation))
(define violation? (%condition-predicate %&violation))

(define %&assertion (%condition-type '&assertion %&violation '()))
(define make-assertion-violation (record-constructor %&assertion))
(define assertion-violation? (%condition-predicate %&assertion))

(define %&non-continuable (%condition-type '&non-continuable %&violation '()))
(define make-non-continuable-violation (record-constructor %&non-continuable))
(define non-continuable-violation? (%condition-predicate %&non-continuable))

(define %&implementation-restriction (%condition-type '&implementation-restriction %&violation '()))
(define make-implementation-restriction-violation (record-constructor %&implementation-restriction))
(define implementation-restriction-violation? (%condition-predicate %&implementation-restriction))

(define %&lexical (%condition-type '&lexical %&violation '()))
(define make-lexical-violation (record-constructor %&lexical))
(define lexical-violation? (%condition-predicate %&lexical))

(define %&undefined (%condition-type '&undefined %&violation '()))
(define make-undefined-violation (record-constructor %&undefined))
(define undefined-violation? (%condition-predicate %&undefined))

(define %&syntax (%condition-type '&syntax %&violation '(form subform)))
(define make-syntax-violation (record-constructor %&syntax))
(define syntax-violation? (%condition-predicate %&syntax))
(define syntax-violation-form (%condition-field %&syntax 'form))
(define syntax-violation-subform (%condition-field %&syntax 'subform))
