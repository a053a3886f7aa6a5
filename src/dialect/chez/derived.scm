;;; Forms of Chez that come down to others.

;; A key may stand alone, and is compared by `equal?`.
;: type cases = () | (('else expr ...+)) | ((data expr ...+) . cases)
;: macro case : (expr ('else expr ...+)) | (expr (data expr ...+) . cases) -> expr
(define-syntax case
  (syntax-rules ()
    ((_ e . cases) ((lambda (key) (case-keys key . cases)) e))))

;: macro case-keys : (ref . cases) -> expr
(define-syntax case-keys
  (syntax-rules (else)
    ((_ key) (if #f #f))
    ((_ key (else . es)) (begin . es))
    ((_ key (() . es) . more) (if #f (begin . es) (case-keys key . more)))
    ((_ key ((first . rest) . es) . more) (if (member key '(first . rest)) (begin . es) (case-keys key . more)))
    ((_ key (only . es) . more) (if (equal? key 'only) (begin . es) (case-keys key . more)))))

;: type tests = () | (('else expr ...+)) | ((expr '=> expr) . tests) | ((expr expr ...+) . tests)
;: macro exclusive-cond : (('else expr ...+)) | ((expr '=> expr) . tests) | ((expr expr ...+) . tests) -> expr
(define-syntax exclusive-cond
  (syntax-rules ()
    ((_ . clauses) (cond . clauses))))

;: macro rec : (x:bvar expr under {x}) -> expr
(define-syntax rec
  (syntax-rules ()
    ((_ x e) (letrec* ((x e)) (values x)))))

;: macro pariah : (expr ...+) -> expr
(define-syntax pariah
  (syntax-rules ()
    ((_ . es) (if #t (begin . es)))))

;; Every value is computed before any variable is set.
;: macro fluid-let : (((ref expr) ...) . body) -> expr
(define-syntax fluid-let
  (syntax-rules ()
    ((_ () . b) ((lambda () . b)))
    ((_ ((x e) . more) . b)
     ((lambda (other)
        (fluid-let more
          ((lambda (swap) (dynamic-wind swap (lambda () . b) swap))
           (lambda () ((lambda (old) (set! x other) (set! other old)) x)))))
      e))))

(define-syntax datum
  (syntax-rules ()
    ((_ template) (syntax->datum #'template))))

(define-syntax with-implicit
  (syntax-rules ()
    ((_ (context name ...) . b) (with-syntax ((name (datum->syntax #'context 'name)) ...) . b))))

(define-syntax trace-define
  (syntax-rules ()
    ((_ (name . formals) . b) (define name (trace-lambda name formals . b)))
    ((_ name e) (define name (let ((traced e)) (trace-lambda name operands (apply traced operands)))))))

(define-syntax trace-define-syntax
  (syntax-rules ()
    ((_ . rest) (define-syntax . rest))))

(define-syntax trace-let
  (syntax-rules ()
    ((_ name ((x e) ...) . b) ((rec name (trace-lambda name (x ...) . b)) e ...))))

(define-syntax trace-do
  (syntax-rules ()
    ((_ ((x init . step) ...) (test . results) command ...)
     (trace-let do ((x init) ...)
       (if test (do-results . results) (begin command ... (do (do-step x . step) ...)))))))

;;; The foreign forms. Their expressions are checked, and their types are passed over.

(define-syntax foreign-procedure
  (syntax-rules ()
    ((_ convention ... entry parameters result) (values entry (foreign-type convention ... parameters result)))))

(define-syntax foreign-callable
  (syntax-rules ()
    ((_ . rest) (foreign-procedure . rest))))

(define-syntax make-ftype-pointer
  (syntax-rules ()
    ((_ type e) (values (foreign-type type) e))))

(define-syntax ftype-pointer?
  (syntax-rules ()
    ((_ e) (values (foreign-type) e))
    ((_ type e) (values (foreign-type type) e))))

(define-syntax ftype-ref
  (syntax-rules ()
    ((_ type path pointer . index) (values (foreign-type type path . index) pointer))))

(define-syntax ftype-&ref
  (syntax-rules ()
    ((_ . rest) (ftype-ref . rest))))

(define-syntax ftype-set!
  (syntax-rules ()
    ((_ type path pointer index ... value) (values (foreign-type type path index ...) pointer value))))
