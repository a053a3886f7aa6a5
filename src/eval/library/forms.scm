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
  (syntax-rules ()
    ((_ (name make is) clause ...) (record-clauses (name make is) () #f #f #f #f #f #f clause ...))
    ((_ name make is (field get . set) ...)
     (begin (define type (%record-type 'name '(field ...)))
            (define name type)
            (define-constructor type make field ...)
            (define-unless-false is (%predicate type))
            (define get (%accessor type 'field 'get)) ...
            (define-modifier type field . set) ...))))

;; It gathers the fields, the parent's two descriptors, the protocol, two flags and the uid.
(define-syntax record-clauses
  (syntax-rules (fields parent parent-rtd protocol sealed opaque nongenerative)
    ((_ (name make is) ((mutability field get . set) ...) t c p s o u)
     (begin (define type (%define-type 'name '((field . set) ...) t c p s o u))
            (define name type)
            (define make (%record-maker (%default-descriptor type) 'make))
            (define is (%predicate type))
            (define-fields type 0 (get . set) ...)))
    ((_ n f t c p s o u (fields . new) . more) (record-clauses n new t c p s o u . more))
    ((_ n f t c p s o u (parent new) . more)
     (record-clauses n f (record-named new) (%default-descriptor (record-named new)) p s o u . more))
    ((_ n f t c p s o u (parent-rtd t2 c2) . more) (record-clauses n f t2 c2 p s o u . more))
    ((_ n f t c p s o u (protocol new) . more) (record-clauses n f t c new s o u . more))
    ((_ n f t c p s o u (sealed new) . more) (record-clauses n f t c p new o u . more))
    ((_ n f t c p s o u (opaque new) . more) (record-clauses n f t c p s new u . more))
    ;; A constant is one object, however often its definition runs.
    ((_ n f t c p s o u (nongenerative) . more) (record-clauses n f t c p s o '(site) . more))
    ((_ n f t c p s o u (nongenerative new) . more) (record-clauses n f t c p s o 'new . more))))

(define-syntax define-fields
  (syntax-rules ()
    ((_ type at) (begin))
    ((_ type at (get) . more) (begin (define get (%own-accessor type at 'get)) (define-fields type (%+ at 1) . more)))
    ((_ type at (get set) . more)
     (begin (define set (%own-modifier type at 'set)) (define-fields type at (get) . more)))))

;; The standard types of conditions are keywords, which have no value.
(define-syntax record-named
  (syntax-rules (&assertion &condition &error &irritants &message &serious &syntax &violation &warning &who)
    ((_ &assertion) %&assertion)
    ((_ &condition) %&condition)
    ((_ &error) %&error)
    ((_ &irritants) %&irritants)
    ((_ &message) %&message)
    ((_ &serious) %&serious)
    ((_ &syntax) %&syntax)
    ((_ &violation) %&violation)
    ((_ &warning) %&warning)
    ((_ &who) %&who)
    ((_ name) name)))

(define-syntax lower:record-type-descriptor
  (syntax-rules () ((_ name) (record-named name))))

(define-syntax lower:record-constructor-descriptor
  (syntax-rules () ((_ name) (%default-descriptor (record-named name)))))

(define-syntax lower:define-condition-type
  (syntax-rules ()
    ((_ name super make is (field get) ...)
     (begin (define type (%condition-type 'name (record-named super) '(field ...)))
            (define name type)
            (define make (%record-maker (%default-descriptor type) 'make))
            (define is (%condition-predicate type))
            (define get (%condition-field type 'field)) ...))))

(define-syntax lower:endianness
  (syntax-rules () ((_ name) 'name)))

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

;;; Guile's own forms

(define-syntax lower:cond
  (syntax-rules (=>)
    ((_) (if #f #f))
    ((_ (produce test => consume) . more)
     (call-with-values (lambda () produce) (lambda all (if (apply test all) (apply consume all) (lower:cond . more)))))
    ((_ clause) (cond clause))
    ((_ clause . more) (cond clause (else (lower:cond . more))))))

(define-syntax lower:with-fluids
  (syntax-rules ()
    ((_ ((fluid value) ...) . b) (%with-fluids (%list fluid ...) (%list value ...) (lambda () . b)))))

(define-syntax lower:false-if-exception
  (syntax-rules () ((_ e . warning) (%guard (lambda () e) (lambda (x again) #f)))))

(define-syntax lower:define-once
  (syntax-rules () ((_ x e) (define x e))))

(define-syntax lower:define*
  (syntax-rules ()
    ((_ (f . formals) . b) (define f (lower:lambda* formals . b)))
    ((_ x e) (define x e))))

(define-syntax lower:lambda*
  (syntax-rules ()
    ((_ formals . b) (lambda operands (bind-operands operands formals . b)))))

(define-syntax bind-operands
  (syntax-rules ()
    ((_ operands () . b) (let () (if (pair? operands) (%fail "too many operands")) (let () . b)))
    ((_ operands (#:optional . more) . b) (bind-optional more operands more . b))
    ((_ operands (#:key . more) . b) (bind-keys operands () #f more . b))
    ((_ operands (#:rest x) . b) (let ((x operands)) . b))
    ((_ operands (#:rest x . more) . b) (%unsupported "the evaluator lacks parameters after a rest"))
    ((_ operands (x . more) . b) (let ((x (car operands)) (rest (cdr operands))) (bind-operands rest more . b)))
    ((_ operands x . b) (let ((x operands)) . b))))

(define-syntax bind-optional
  (syntax-rules ()
    ((_ all operands (#:key . more) . b) (bind-operands operands (#:key . more) . b))
    ((_ all operands (#:rest . more) . b) (bind-operands operands (#:rest . more) . b))
    ((_ all operands ((x default) . more) . b)
     (let* ((is-given (and (pair? operands) (not (and (has-keys? all) (%keyword? (car operands))))))
            (x (if is-given (car operands) default))
            (rest (if is-given (cdr operands) operands)))
       (bind-optional all rest more . b)))
    ((_ all operands (x . more) . b) (bind-optional all operands ((x #f) . more) . b))
    ((_ all operands end . b) (bind-operands operands end . b))))

(define-syntax has-keys?
  (syntax-rules () ((_ (#:key . more)) #t) ((_ (x . more)) (has-keys? more)) ((_ end) #f)))

;; A default may use the rest parameter, so the keys are gathered before any is bound.
(define-syntax bind-keys
  (syntax-rules ()
    ((_ operands keys open? (#:allow-other-keys . more) . b) (bind-keys operands keys #t more . b))
    ((_ operands keys open? (#:rest x) . b) (bind-keys operands keys open? x . b))
    ((_ operands (key ...) open? ((x default word) . more) . b)
     (bind-keys operands (key ... (x default 'word)) open? more . b))
    ((_ operands (key ...) open? ((x default) . more) . b)
     (bind-keys operands (key ... (x default (%symbol->keyword 'x))) open? more . b))
    ((_ operands keys open? (x . more) . b) (bind-keys operands keys open? ((x #f) . more) . b))
    ((_ operands keys open? () . b) (with-keys operands keys open? #f . b))
    ((_ operands keys open? x . b) (let ((x operands)) (with-keys operands keys open? #t . b)))))

(define-syntax with-keys
  (syntax-rules ()
    ((_ operands ((x default word) ...) open? has-rest? . b)
     (let* ((given (%keyword-operands operands (%list word ...) open? has-rest?))
            (x (let ((entry (%assq word given))) (if entry (cdr entry) default))) ...)
       . b))))

;;; Chez's own forms

(define-syntax lower:$primitive
  (syntax-rules () ((_ name) (%built-in 'name)) ((_ level name) (%built-in 'name))))

(define-syntax lower:critical-section
  (syntax-rules () ((_ . b) (let () . b))))

(define-syntax lower:with-interrupts-disabled
  (syntax-rules () ((_ . b) (let () . b))))

(define-syntax lower:record-case
  (syntax-rules ()
    ((_ e . clauses) (let ((record e)) (record-cases record . clauses)))))

(define-syntax record-cases
  (syntax-rules (else)
    ((_ record) (if #f #f))
    ((_ record (else . es)) (begin . es))
    ((_ record ((key ...) formals . b) . more)
     (if (%memv (car record) '(key ...)) (apply (lambda formals . b) (cdr record)) (record-cases record . more)))
    ((_ record (key . rest) . more) (record-cases record ((key) . rest) . more))))

;;; R5RS leaves the order of the initializers of `letrec` open, so they become the operands of one call.

(define-syntax lower:letrec-assign
  (syntax-rules ()
    ((_ (x e) ...) (let ((all (%list (%list e ...)))) (set! x (%pop! all)) ... #f))))

;;; For the built-in procedures: a parameter in brackets has a default, and so do all after it.

(define-syntax define+
  (syntax-rules ()
    ((_ (f . formals) . b) (define-with-defaults f () formals . b))))

(define-syntax define-with-defaults
  (syntax-rules ()
    ((_ f (x ...) ((y default) ...) . b)
     (define (f x ... . rest) (bind-defaults f rest ((y default) ...) . b)))
    ((_ f (x ...) (y . more) . b) (define-with-defaults f (x ... y) more . b))))

(define-syntax bind-defaults
  (syntax-rules ()
    ((_ f rest () . b) (if (null? rest) (let () . b) (%fail "too many operands for" 'f)))
    ((_ f rest ((x default) . more) . b)
     (let ((x (if (null? rest) default (car rest))) (others (if (null? rest) rest (cdr rest))))
       (bind-defaults f others more . b)))))
