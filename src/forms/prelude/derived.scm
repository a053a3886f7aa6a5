;;; The derived expression forms of R7RS. The tests check this file with bindsig itself.

;: macro let : (((x:bvar expr) ...) . body under {x ...})
;:           | (f:bvar ((x:bvar expr) ...) . body under {x ...} :: {f}) -> expr
(define-syntax let
  (syntax-rules ()
    ((_ ((x e) ...) . b) ((lambda (x ...) . b) e ...))
    ((_ f ((x e) ...) . b) (((lambda () (define f (lambda (x ...) . b)) f)) e ...))))

;: type steps = () | ((x:bvar expr) . more:steps under {x}) exports more @ {x}
;: macro let* : (s:steps . body under s) -> expr
(define-syntax let*
  (syntax-rules ()
    ((_ () . b) ((lambda () . b)))
    ((_ ((x e)) . b) ((lambda (x) . b) e))
    ((_ ((x e) . more) . b) ((lambda (x) (let* more . b)) e))))

;: macro letrec* : (((x:bvar expr) ...) . body) under {x ...} -> expr
(define-syntax letrec*
  (syntax-rules ()
    ((_ ((x e) ...) . b) ((lambda () (define x e) ... ((lambda () . b)))))))

;; Every initializer runs before any variable is set, which a continuation can observe.
;: macro letrec : (((x:bvar expr) ...) . body) under {x ...} -> expr
(define-syntax letrec
  (syntax-rules ()
    ((_ ((x e) ...) . b) (let ((x #f) ...) (letrec-assign (x e) ...) ((lambda () . b))))))

;: macro letrec-assign : ((ref expr) ...) -> expr
(define-syntax letrec-assign
  (syntax-rules ()
    ((_) #f)
    ((_ (x e)) (set! x e))
    ((_ (x e) . more) ((lambda (value) (letrec-assign . more) (set! x value)) e))))

;: macro let-values : (((xs:formals expr) ...) . body under {xs ...}) -> expr
(define-syntax let-values
  (syntax-rules ()
    ((_ () . b) ((lambda () . b)))
    ((_ ((xs e)) . b) (call-with-values (lambda () e) (lambda xs . b)))
    ((_ ((xs e) . more) . b)
     ((lambda (produce) (let-values more (call-with-values produce (lambda xs . b))))
      (lambda () e)))))

;: type value-steps = () | ((xs:formals expr) . more:value-steps under {xs}) exports more @ {xs}
;: macro let*-values : (s:value-steps . body under s) -> expr
(define-syntax let*-values
  (syntax-rules ()
    ((_ () . b) ((lambda () . b)))
    ((_ ((xs e) . more) . b) (call-with-values (lambda () e) (lambda xs (let*-values more . b))))))

;: macro and : (expr ...) -> expr
(define-syntax and
  (syntax-rules ()
    ((_) #t)
    ((_ e) e)
    ((_ e . more) (if e (and . more) #f))))

;: macro or : (expr ...) -> expr
(define-syntax or
  (syntax-rules ()
    ((_) #f)
    ((_ e) e)
    ((_ e . more) ((lambda (t) (if t t (or . more))) e))))

;: macro when : (expr expr ...+) -> expr
(define-syntax when
  (syntax-rules ()
    ((_ test . es) (if test (begin . es)))))

;: macro unless : (expr expr ...+) -> expr
(define-syntax unless
  (syntax-rules ()
    ((_ test . es) (if test (if #f #f) (begin . es)))))

;: type clauses = () | (('else expr ...+)) | ((expr '=> expr) . clauses) | ((expr ...+) . clauses)
;: macro cond : (('else expr ...+)) | ((expr '=> expr) . clauses) | ((expr ...+) . clauses) -> expr
(define-syntax cond
  (syntax-rules (else =>)
    ((_ (else . es)) (begin . es))
    ((_ (test => f)) ((lambda (t) (if t (f t))) test))
    ((_ (test => f) . more) ((lambda (t) (if t (f t) (cond . more))) test))
    ((_ (test)) (or test (if #f #f)))
    ((_ (test) . more) (or test (cond . more)))
    ((_ (test . es)) (if test (begin . es)))
    ((_ (test . es) . more) (if test (begin . es) (cond . more)))))

;: type results = ('=> expr) | (expr ...+)
;: type cases = () | (('else . results)) | (((data ...) . results) . cases)
;: macro case : (expr ('else . results)) | (expr ((data ...) . results) . cases) -> expr
(define-syntax case
  (syntax-rules ()
    ((_ e . cases) ((lambda (key) (case-clauses key . cases)) e))))

;: macro case-clauses : (ref . cases) -> expr
(define-syntax case-clauses
  (syntax-rules (else =>)
    ((_ key) (if #f #f))
    ((_ key (else => f)) (f key))
    ((_ key (else . es)) (begin . es))
    ((_ key (data => f) . more) (if (memv key 'data) (f key) (case-clauses key . more)))
    ((_ key (data . es) . more) (if (memv key 'data) (begin . es) (case-clauses key . more)))))

;: macro do : (((x:bvar expr . [() | (expr)] under {x ...}) ...) . ((expr ...+) expr ...) under {x ...}) -> expr
(define-syntax do
  (syntax-rules ()
    ((_ ((x init . step) ...) (test . results) command ...)
     (let loop ((x init) ...)
       (if test (do-results . results) (begin command ... (loop (do-step x . step) ...)))))))

;: macro do-results : (expr ...) -> expr
(define-syntax do-results
  (syntax-rules ()
    ((_) (if #f #f))
    ((_ . es) (begin . es))))

;: macro do-step : (expr) | (expr expr) -> expr
(define-syntax do-step
  (syntax-rules ()
    ((_ x) x)
    ((_ x step) step)))
