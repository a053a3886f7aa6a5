;;; Guile's exceptions, prompts and fluids, and its procedures on procedures.

(define (throw key . operands) (apply %throw key operands))
(define (scm-error key who message operands data) (%throw key who message operands data))

(define (raise-exception value . options)
  (if (kw-arg-ref options #:continuable?) (raise-continuable value) (raise value)))

;; The key and the operands that `catch` sees.
(define (%thrown value)
  (let ((call (and (error-object? value) (%error-call value))))
    (cond ((not (condition? value)) (list '%exception value))
          ((and call (eq? (car call) 'throw)) (cdr call))
          ;; The reports have an `error` of their own, with another key.
          ((and call (eq? (car call) 'error) (not (%has-dialect? 'r6rs)) (not (%has-dialect? 'r7rs)))
           (list 'misc-error #f (apply string-append "~A" (%map (lambda (irritant) " ~S") (cddr call))) (cdr call) #f))
          (else (%unsupported "the evaluator lacks the key of this exception")))))

(define (exception-kind value) (car (%thrown value)))
(define (exception-args value) (cdr (%thrown value)))
(define (%has-key? value key) (or (eq? key #t) (eq? key (exception-kind value))))

(define (%unwinding thunk test handler)
  (%guard thunk (lambda (value again) (if (test value) (handler value) (again)))))

(define+ (catch key thunk handler (before #f))
  (%unwinding (if before (lambda () (with-throw-handler key thunk before)) thunk)
              (lambda (value) (%has-key? value key))
              (lambda (value) (apply handler (%thrown value)))))

(define (with-throw-handler key thunk handler)
  (with-exception-handler
   (lambda (value) (when (%has-key? value key) (apply handler (%thrown value))) (raise value))
   thunk))

(define (with-exception-handler handler thunk . options)
  (let ((type (or (kw-arg-ref options #:unwind-for-type) #t)))
    (cond ((not (kw-arg-ref options #:unwind?)) (%with-handlers (cons handler (%handlers)) thunk))
          ((or (symbol? type) (eq? type #t)) (%unwinding thunk (lambda (value) (%has-key? value type)) handler))
          (else (%unsupported "the evaluator lacks Guile's types of exceptions")))))

;;; Prompts, for leaving only

(define %prompts (make-parameter '()))
(define+ (make-prompt-tag (name "prompt")) (list name))
(define default-prompt-tag (make-parameter (make-prompt-tag)))

(define (call-with-prompt tag thunk handler)
  (define (resume . results) (%unsupported "the evaluator cannot resume a delimited continuation"))
  ((call/cc
    (lambda (outside)
      (define (abort operands) (outside (lambda () (apply handler resume operands))))
      (parameterize ((%prompts (acons tag abort (%prompts))))
        (call-with-values thunk (lambda results (lambda () (apply values results)))))))))

(define (abort-to-prompt tag . operands)
  ((or (assq-ref (%prompts) tag) (%fail "there is no prompt for" tag)) operands))

;;; Fluids and variables

(define %fluid (%record-type 'fluid '(parameter)))
(define+ (make-fluid (value #f)) (%record %fluid '(1) (list (make-parameter value)) 'make-fluid))
(define make-thread-local-fluid make-fluid)
(define (fluid? value) (%is? %fluid value))
(define (%fluid-parameter fluid) (%ref %fluid fluid 1 'fluid-ref))
(define (fluid-ref fluid) ((%fluid-parameter fluid)))
(define (fluid-set! fluid value) (%swap! (%fluid-parameter fluid) value) (if #f #f))
(define (%with-fluids fluids news thunk) (%parameterize (%map %fluid-parameter fluids) news thunk))
(define with-fluids* %with-fluids)
(define (with-fluid* fluid new thunk) (%with-fluids (list fluid) (list new) thunk))

(define %variable (%record-type 'variable '(value)))
(define (make-variable value) (%record %variable '(1) (list value) 'make-variable))
(define (variable? value) (%is? %variable value))
(define variable-ref (%accessor %variable 'value 'variable-ref))
(define variable-set! (%modifier %variable 'value 'variable-set!))

;;; Procedures

(define (const . results) (lambda operands (apply values results)))
(define (negate test) (lambda operands (not (apply test operands))))
(define (noop . operands) (and (pair? operands) (car operands)))
(define (and=> value f) (and value (f value)))
(define (->bool value) (and value #t))

(define (compose f . others)
  (if (null? others)
      f
      (let ((g (apply compose others))) (lambda operands (call-with-values (lambda () (apply g operands)) f)))))

;; Each keyword of a call with its value, the last one first.
(define (%keyword-operands operands known is-open has-rest)
  (let next ((left operands) (given '()))
    (cond ((null? left) given)
          ((not (keyword? (car left))) (if has-rest (next (cdr left) given) (%fail "expected a keyword, but got" (car left))))
          ((not (or is-open (memq (car left) known))) (%fail "this keyword is not known:" (car left)))
          (else (next (cddr left) (acons (car left) (cadr left) given))))))

(define (kw-arg-ref options key)
  (let ((rest (member key options))) (and rest (pair? (cdr rest)) (cadr rest))))
