;;; Procedures of Guile's core that the transformers in its own modules call.

(define (kw-arg-ref options key)
  (let ((rest (member key options))) (and rest (pair? (cdr rest)) (cadr rest))))

(define (self-evaluating? value) (not (or (symbol? value) (pair? value) (null? value))))
(define (reverse! items . tail) (append (reverse items) (if (null? tail) '() (car tail))))

(define (append! . lists)
  (cond ((null? lists) '())
        ((null? (cdr lists)) (car lists))
        ((null? (car lists)) (apply append! (cdr lists)))
        (else (set-cdr! (last-pair (car lists)) (apply append! (cdr lists))) (car lists))))

(define (list-index items item)
  (let ((rest (memq item items))) (and rest (- (length items) (length rest)))))

(define %gensyms 0)

;; The space keeps it apart from the names that people write.
(define (gensym . prefix)
  (set! %gensyms (+ %gensyms 1))
  (string->symbol (string-append (if (null? prefix) "g" (car prefix)) " " (number->string %gensyms))))

(define (module-gensym . operands) (if (null? operands) (gensym) (gensym (car operands))))

(define-record-type %char-set (list->char-set members) char-set? (members %members))

(define (string-trim-both text . which)
  (define (is-trimmed? c)
    (cond ((null? which) (char-whitespace? c))
          ((char? (car which)) (char=? c (car which)))
          ((char-set? (car which)) (memv c (%members (car which))))
          (else ((car which) c))))
  (define (trim characters) (or (memp (lambda (c) (not (is-trimmed? c))) characters) '()))
  (if (> (length which) 1) (%unsupported "the evaluator lacks the bounds of `string-trim-both`"))
  (list->string (reverse (trim (reverse (trim (string->list text)))))))

;;; The types of Tree-IL, from which `(language tree-il)` makes its constructors and accessors

(define-record-type %vtable (%make-vtable name fields) %vtable? (name %vtable-name) (fields %vtable-fields))

(define %expanded-vtables
  (vector-map (lambda (entry) (%make-vtable (car entry) (cons 'src (cdr entry))))
              '#((void) (const exp) (primitive-ref name) (lexical-ref name gensym) (lexical-set name gensym exp)
                 (module-ref mod name public?) (module-set mod name public? exp) (toplevel-ref mod name)
                 (toplevel-set mod name exp) (toplevel-define mod name exp) (conditional test consequent alternate)
                 (call proc args) (primcall name args) (seq head tail) (lambda meta body)
                 (lambda-case req opt rest kw inits gensyms body alternate) (let names gensyms vals body)
                 (letrec in-order? names gensyms vals body))))

(define vtable-offset-user 8)

(define (struct-ref struct at)
  (case (and (%vtable? struct) (- at vtable-offset-user))
    ((0) (%vtable-name struct))
    ((2) (%vtable-fields struct))
    (else (%unsupported "the evaluator lacks Guile's structures"))))
