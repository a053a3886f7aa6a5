;;; What Guile's transformers may ask about syntax.

(define (syntax-sourcev form)
  (let ((place (%place form))) (and place (list->vector (list-head place 3)))))

(define (syntax-source form)
  (let ((place (%place form))) (and place (map cons '(filename line column) (list-head place 3)))))

(define (syntax-local-binding name) (%binding name))

;; Guile's reader and expander give data their places, and `syntax->datum` here does not.
(define (source-properties value)
  (cond ((syntax? value) (or (syntax-source value) '()))
        ((or (symbol? value) (null? value) (boolean? value) (char? value)) '())
        (else (%unsupported "the evaluator lacks the source properties of data"))))

(define (source-property value key) (assq-ref (source-properties value) key))
(define (defined? name) (%is-imported? name))
