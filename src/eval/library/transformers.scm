;;; What only transformers call.

(define (er-macro-transformer f) (lambda (use) (f (%explicit use) %rename %compare)))
(define (es-transformer f) f)
(define (syntax-cadr form) (syntax-car (syntax-cdr form)))
(define (syntax-cddr form) (syntax-cdr (syntax-cdr form)))
(define (syntax-caddr form) (syntax-car (syntax-cddr form)))
(define (syntax-cdddr form) (syntax-cdr (syntax-cddr form)))
(define (syntax-cadddr form) (syntax-car (syntax-cdddr form)))
(define (syntax-local-identifier-as-binding name) name)
(define (internal-definition-context-seal context) #t)
(define+ (gensym (prefix "g")) (%gensym (%text prefix #f) #f))
