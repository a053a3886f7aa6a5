;; prints: (3 other (1 2) blue)
;; A structure definition leaves a compile-time description, which a matcher reads.

(define-syntax define-structure
  (lambda (use)
    (syntax-case use ()
      ((_ name (field ...))
       (let ((spell (lambda parts
                      (datum->syntax #'name (string->symbol (apply string-append parts)))))
             (stem (symbol->string (syntax->datum #'name))))
         (with-syntax ((make (spell "make-" stem))
                       (is? (spell stem "?"))
                       ((get ...) (map (lambda (field) (spell stem "-" (symbol->string (syntax->datum field))))
                                       (syntax->list #'(field ...)))))
           #'(begin
               (define (make field ...) (vector 'name (list (cons 'field field) ...)))
               (define (is? v) (and (vector? v) (eq? (vector-ref v 0) 'name)))
               (define (get v) (cdr (assq 'field (vector-ref v 1))))
               ...
               (define-syntax name (list #'is? (list #'get ...))))))))))

(define-syntax test-pattern
  (lambda (use)
    (syntax-case use (quote)
      ((_ v 'datum yes no) #'(if (equal? v 'datum) yes no))
      ((_ v (name part ...) yes no)
       (let ((description (syntax-local-value #'name)))
         #`(if (#,(car description) v)
               #,(let nest ((parts (syntax->list #'(part ...))) (getters (cadr description)))
                   (if (null? parts)
                       #'yes
                       #`(let ((inner (#,(car getters) v)))
                           (test-pattern inner #,(car parts) #,(nest (cdr parts) (cdr getters)) no))))
               no)))
      ((_ v x yes no) #'(let ((x v)) yes)))))

(define-syntax cases
  (syntax-rules ()
    ((_ e) 'other)
    ((_ e (pattern result) more ...) (let ((v e)) (test-pattern v pattern result (cases v more ...))))))

(define-structure boat (colour masts))

;; The user's `boat?` does not disturb the matcher's.
(define (masts-if-blue v boat?) (cases v ((boat 'blue n) n)))

(write (list (masts-if-blue (make-boat 'blue 3) #f)
             (masts-if-blue (make-boat 'red 3) #f)
             (cases (make-boat 1 2) ((boat a b) (list a b)))
             (boat-colour (make-boat 'blue 0))))
