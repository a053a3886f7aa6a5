;;; The primitive forms that the machine lacks, in terms of those that it has. `lower:NAME` has the
;;; rules for the form NAME, whose uses have been checked against its signature.

(define-syntax lower:delay-force
  (syntax-rules () ((_ e) (%promise (cons #f (lambda () e))))))

(define-syntax lower:delay
  (syntax-rules () ((_ e) (delay-force (%promise (cons #t e))))))

(define-syntax lower:assert
  (syntax-rules () ((_ e) (or e (error "this assertion fails:" 'e)))))

(define-syntax lower:parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) . b) (%parameterize (%list parameter ...) (%list value ...) (lambda () . b)))))

;; As in Chez and Guile, a last `else` is taken even if it is the variable, and that is false.
(define-syntax lower:guard
  (syntax-rules (else)
    ((_ (x clause ... (else e . es)) . b)
     (%guard (lambda () . b) (lambda (x again) (cond clause ... ((or x #t) e . es)))))
    ((_ (x . clauses) . b) (%guard (lambda () . b) (lambda (x again) (guard-clauses again . clauses))))))

;; The variable may be called `else`, so the other clauses are looked at only under it.
(define-syntax guard-clauses
  (syntax-rules (else)
    ((_ again clause ... (else . es)) (cond clause ... (else . es)))
    ((_ again clause ...) (cond clause ... (else (again))))))

(define-syntax lower:define-values
  (syntax-rules ()
    ((_ (x ...) e) (define-each (call-with-values (lambda () e) (lambda (x ...) (%list x ...))) x ...))
    ((_ (x ... . rest) e) (define-each (call-with-values (lambda () e) (lambda (x ... . rest) (%list x ... rest))) x ... rest))))

(define-syntax define-each
  (syntax-rules ()
    ((_ e x ...) (begin (define all (%list e)) (define x (%pop! all)) ...))))

(define-syntax lower:define-record-type
  (syntax-rules (fields)
    ((_ (name make is) (fields (mutability field . procedures) ...) clause ...)
     (begin (define-record-type name make is (field . procedures) ...) (record-clause clause) ...))
    ((_ (name make is) clause ...) (begin (define-record-type name make is) (record-clause clause) ...))
    ((_ name make is (field get . set) ...)
     (begin (define type (%record-type 'name '(field ...)))
            (define name type)
            (define-constructor type make field ...)
            (define-unless-false is (%predicate type))
            (define get (%accessor type 'field 'get)) ...
            (define-modifier type field . set) ...))))

(define-syntax record-clause
  (syntax-rules (sealed opaque nongenerative)
    ((_ (sealed . rest)) (begin))
    ((_ (opaque . rest)) (begin))
    ((_ (nongenerative . rest)) (begin))
    ((_ other) (define refused (%unsupported "the evaluator lacks parents and protocols of records")))))

(define-syntax define-constructor
  (syntax-rules ()
    ((_ type (make argument ...) . all) (define make (%constructor type '(argument ...) 'make)))
    ((_ type make . all) (define-unless-false make (%constructor type 'all 'make)))))

(define-syntax define-modifier
  (syntax-rules ()
    ((_ type field) (begin))
    ((_ type field set) (define set (%modifier type 'field 'set)))))

(define-syntax define-unless-false
  (syntax-rules ()
    ((_ #f e) (begin))
    ((_ name e) (define name e))))

;;; Guile's own forms. Keyword parameters are left out.

(define-syntax lower:cond
  (syntax-rules (=>)
    ((_) (if #f #f))
    ((_ (produce test => consume) . more)
     (call-with-values (lambda () produce) (lambda all (if (apply test all) (apply consume all) (lower:cond . more)))))
    ((_ clause) (cond clause))
    ((_ clause . more) (cond clause (else (lower:cond . more))))))

(define-syntax lower:define-once
  (syntax-rules () ((_ x e) (define x e))))

(define-syntax lower:define*
  (syntax-rules ()
    ((_ (f . formals) . b) (define f (lower:lambda* formals . b)))
    ((_ x e) (define x e))))

(define-syntax lower:lambda*
  (syntax-rules ()
    ((_ formals . b) (lambda operands (bind-operands #f operands formals . b)))))

(define-syntax bind-operands
  (syntax-rules ()
    ((_ optional? operands () . b) (let () (if (pair? operands) (error "too many operands")) (let () . b)))
    ((_ optional? operands (#:optional . more) . b) (bind-operands #t operands more . b))
    ((_ optional? operands (#:key . more) . b) (%unsupported "the evaluator lacks keyword parameters"))
    ((_ optional? operands (#:rest x) . b) (let ((x operands)) . b))
    ((_ #f operands (x . more) . b) (let ((x (car operands)) (rest (cdr operands))) (bind-operands #f rest more . b)))
    ((_ #t operands ((x default) . more) . b)
     (let ((x (if (pair? operands) (car operands) default)) (rest (if (pair? operands) (cdr operands) '())))
       (bind-operands #t rest more . b)))
    ((_ #t operands (x . more) . b) (bind-operands #t operands ((x #f) . more) . b))
    ((_ optional? operands x . b) (let ((x operands)) . b))))

;;; R5RS leaves the order of the initializers of `letrec` open, so they become the operands of one call.

(define-syntax lower:letrec-assign
  (syntax-rules ()
    ((_ (x e) ...) (let ((all (%list (%list e ...)))) (set! x (%pop! all)) ... #f))))
