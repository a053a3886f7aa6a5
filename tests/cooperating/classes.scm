;; prints: (2 12 hidden)
;; A class-like form expands its body part way, to find definitions and declarations behind other macros.

(define-syntax public (lambda (use) (raise-syntax-error #f "this belongs in `object`" use)))

(define-syntax object
  (lambda (use)
    (syntax-case use ()
      ((k form ...)
       (let next ((forms (syntax->list #'(form ...))) (members '()) (names '()))
         (if (null? forms)
             (with-syntax (((member ...) (reverse members)) ((name ...) names) (self (datum->syntax #'k 'self)))
               #'(let ()
                   (define (self message . operands)
                     (case message ((name) (apply name operands)) ... (else 'hidden)))
                   member ...
                   self))
             (let ((head (local-expand (car forms) (list 'object) (list #'public #'define #'begin))))
               (syntax-case head (public begin)
                 ((begin inner ...) (next (append (syntax->list #'(inner ...)) (cdr forms)) members names))
                 ((public name) (next (cdr forms) members (cons #'name names)))
                 (other (next (cdr forms) (cons head members) names))))))))))

(define-syntax define-method
  (syntax-rules ()
    ((_ (name . formals) b ...) (begin (public name) (define (name . formals) b ...)))))

(define counter
  (object (define count 0)
          (define (secret) count)
          (define-method (bump! by) (set! count (+ count by)) count)
          (define-method (bump-twice! by) (self 'bump! by) (self 'bump! by))))

(write (let* ((a (counter 'bump! 2)) (b (counter 'bump-twice! 5))) (list a b (counter 'secret))))
