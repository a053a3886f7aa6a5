;; prints: (3 42 (2 20) (#t #f) (2 1) (2 1 outer) 7 b)
;; The standard macros of section 7.2 of Herman's dissertation, with examples 42 and 43 corrected.

;: macro seq : (expr ...+) -> expr
(define-syntax seq
  (syntax-rules ()
    ((_ only) only)
    ((_ first . later) ((lambda (ignored) (seq . later)) first))))

(define (remember thunk)
  (let ((cell #f))
    (lambda ()
      (unless cell (set! cell (list (thunk))))
      (car cell))))
;: macro postpone : (expr) -> expr
(define-syntax postpone
  (syntax-rules ()
    ((_ work) (remember (lambda () work)))))

;: type my-let-star-list = () | ((v:bvar expr) . more:my-let-star-list under {v}) exports more @ {v}
;: macro my-let* : (more:my-let-star-list expr under more) -> expr
(define-syntax my-let*
  (syntax-rules ()
    ((_ () result) result)
    ((_ ((v init) . rest) result) (my-let ((v init)) (my-let* rest result)))))

;: macro my-letrec : (((v:bvar expr under {v ...}) ...) expr under {v ...}) -> expr
(define-syntax my-letrec
  (syntax-rules ()
    ((_ group result) (letrec-split () () () group result))))

;; The initializers, moved or not, lie under every name. The names travel twice: as binders,
;; and as references for the assignments.
;: macro letrec-split : (vars:formals (expr ...) ((ref under {vars, v ...} expr under {vars, v ...}) ...) ((v:bvar expr under {vars, v ...}) ...) expr under {vars, v ...}) -> expr
(define-syntax letrec-split
  (syntax-rules ()
    ((_ vars blanks updates () result) ((lambda vars (assign-all updates result)) . blanks))
    ((_ vars blanks updates ((v init) . todo) result)
     (letrec-split (v . vars) (#f . blanks) ((v init) . updates) todo result))))

;: macro assign-all : (((ref expr) ...) expr) -> expr
(define-syntax assign-all
  (syntax-rules ()
    ((_ () result) result)
    ((_ ((v init) . rest) result)
     ((lambda (value) (assign-all rest (seq (set! v value) result))) init))))

;; The variables of a named let are inside its name, and the inits are outside both.
;: macro my-let : (((v2:bvar expr) ...) expr under {v2 ...}) | (self:bvar ((v2:bvar expr) ...) expr under {v2 ...} :: {self}) -> expr
(define-syntax my-let
  (syntax-rules ()
    ((_ group result) (let-split () () group result))
    ((_ self group result) (loop-split self () () group result))))

;: macro let-split : (vars:formals (expr ...) () expr under {vars}) | ((var:bvar ...) (expr ...) ((v:bvar expr) (v2:bvar expr) ...) expr under {var ..., v, v2 ...}) -> expr
(define-syntax let-split
  (syntax-rules ()
    ((_ vars inits () result) ((lambda vars result) . inits))
    ((_ (var ...) (arg ...) ((v init) . todo) result)
     (let-split (var ... v) (arg ... init) todo result))))

;: macro loop-split : (self:bvar vars:formals (expr ...) () expr under {vars} :: {self}) | (self:bvar (var:bvar ...) (expr ...) ((v:bvar expr) (v2:bvar expr) ...) expr under {var ..., v, v2 ...} :: {self}) -> expr
(define-syntax loop-split
  (syntax-rules ()
    ((_ self vars inits () result) ((my-letrec ((self (lambda vars result))) self) . inits))
    ((_ self (var ...) (arg ...) ((v init) . todo) result)
     (loop-split self (var ... v) (arg ... init) todo result))))

;: macro my-cond : ((expr ...+) ...+) -> expr
(define-syntax my-cond
  (syntax-rules ()
    ((_ arm) (try-arm arm (if #f #f)))
    ((_ arm . arms) (try-arm arm (my-cond . arms)))))

;: macro try-arm : ((expr ...+) expr) -> expr
(define-syntax try-arm
  (syntax-rules ()
    ((_ (question) otherwise) (my-let ((answer question)) (if answer answer otherwise)))
    ((_ (question . actions) otherwise) (if question (seq . actions) otherwise))))

(write
 (list (seq 1 2 3)
       ((postpone (* 6 7)))
       (my-let* ((a 1) (a (+ a 1)) (b (* a 10))) (list a b))
       (my-letrec ((ev? (lambda (n) (or (= n 0) (od? (- n 1)))))
                   (od? (lambda (n) (and (> n 0) (ev? (- n 1))))))
         (list (ev? 4) (od? 4)))
       (my-let ((a 1) (b 2)) (my-let ((a b) (b a)) (list a b)))
       (my-let ((walk 'outer))
         (my-let walk ((i 1) (seen (list walk))) (if (> i 2) seen (walk (+ i 1) (cons i seen)))))
       (my-cond (#f) (7))
       (my-cond (#f 'a) (#t 0 'b))))
