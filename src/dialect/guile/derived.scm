;;; Forms of Guile that come down to others. `export` and `use-modules` are directives.

(define-syntax define-syntax-rule
  (syntax-rules ()
    ((_ (name . pattern) template) (define-syntax name (syntax-rules () ((_ . pattern) template))))
    ((_ (name . pattern) text template) (define-syntax name (syntax-rules () ((_ . pattern) template))))))

(define-syntax define-macro
  (syntax-rules ()
    ((_ (name . formals) . body) (define-macro name (lambda formals . body)))
    ((_ name . transformer)
     (define-syntax name
       (lambda (use)
         (syntax-case use ()
           ((k . operands) (datum->syntax #'k (apply (begin . transformer) (syntax->datum #'operands))))))))))

(define-syntax defmacro
  (syntax-rules ()
    ((_ name formals . body) (define-macro (name . formals) . body))))

(define-syntax defmacro-public
  (syntax-rules ()
    ((_ name . rest) (begin (defmacro name . rest) (export name)))))

(define-syntax define-public
  (syntax-rules ()
    ((_ (name . formals) . body) (begin (define (name . formals) . body) (export name)))
    ((_ name value) (begin (define name value) (export name)))))

(define-syntax define-private
  (syntax-rules ()
    ((_ . rest) (define . rest))))

;: macro define-inlinable : ((f:bvar x:bvar ...) . body under {x ...}) -> defn exports {f}
(define-syntax define-inlinable
  (syntax-rules ()
    ((_ head . body) (define head . body))))

;: macro λ : (xs:formals . body under {xs}) -> expr
(define-syntax λ
  (syntax-rules ()
    ((_ . rest) (lambda . rest))))

(define-syntax eval-when
  (syntax-rules ()
    ((_ phases . forms) (begin . forms))))

(define-syntax begin-deprecated
  (syntax-rules ()
    ((_ . forms) (begin . forms))))

;; `break` and `continue` belong where the keyword is written.
(define-syntax while
  (lambda (use)
    (syntax-case use ()
      ((k test command ...)
       (with-syntax ((break (datum->syntax #'k 'break)) (continue (datum->syntax #'k 'continue)))
         #'(call/cc
            (lambda (leave)
              (let ((break (lambda results (if (null? results) (leave #t) (apply leave results)))))
                (let loop ()
                  (and (call/cc
                        (lambda (next)
                          (let ((continue (lambda () (next #t))))
                            (and test (let () command ... #t)))))
                       (loop)))))))))))

;;; SRFI 26, for `stand_ins.txt`. The helpers gather the parameters, and the parts of the call.
;;; They have no signatures, since the call may be a use of a macro.

(define-syntax cut
  (syntax-rules (<>)
    ((_ <> . slots) (cut-slots (f) (f) . slots))
    ((_ f . slots) (cut-slots () (f) . slots))))

(define-syntax cut-slots
  (syntax-rules (<> <...>)
    ((_ (x ...) call) (lambda (x ...) call))
    ((_ (x ...) (part ...) <...>) (lambda (x ... . others) (apply part ... others)))
    ((_ (x ...) (part ...) <> . slots) (cut-slots (x ... y) (part ... y) . slots))
    ((_ xs (part ...) e . slots) (cut-slots xs (part ... e) . slots))))

(define-syntax cute
  (syntax-rules (<>)
    ((_ <> . slots) (cute-slots (f) () (f) . slots))
    ((_ f . slots) (cute-slots () ((g f)) (g) . slots))))

(define-syntax cute-slots
  (syntax-rules (<> <...>)
    ((_ (x ...) values call) (let values (lambda (x ...) call)))
    ((_ (x ...) values (part ...) <...>) (let values (lambda (x ... . others) (apply part ... others))))
    ((_ (x ...) values (part ...) <> . slots) (cute-slots (x ... y) values (part ... y) . slots))
    ((_ xs (value ...) (part ...) e . slots) (cute-slots xs (value ... (t e)) (part ... t) . slots))))

;;; SRFI 64, likewise. A report on a test shows the text of its operands, and an operand may be a
;;; `begin` with definitions.

(define-syntax tested
  (syntax-rules ()
    ((_ e ...) (list '(e ...) (let () e) ...))))

(define-syntax test-assert
  (syntax-rules ()
    ((_ e) (tested e))
    ((_ name e) (tested name e))))

(define-syntax test-eq
  (syntax-rules ()
    ((_ wanted e) (tested wanted e))
    ((_ name wanted e) (tested name wanted e))))

(define-syntax test-eqv
  (syntax-rules ()
    ((_ wanted e) (tested wanted e))
    ((_ name wanted e) (tested name wanted e))))

(define-syntax test-equal
  (syntax-rules ()
    ((_ wanted e) (tested wanted e))
    ((_ name wanted e) (tested name wanted e))))

(define-syntax test-approximate
  (syntax-rules ()
    ((_ wanted e error) (tested wanted e error))
    ((_ name wanted e error) (tested name wanted e error))))

(define-syntax test-end
  (syntax-rules ()
    ((_) (tested))
    ((_ name) (tested name))))
