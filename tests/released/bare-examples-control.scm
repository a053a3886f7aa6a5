;; prints: (10 3 (1 4 9) 2 none 12 (3 2 1) (3 1) 4 (0 1 2) 832040)
;; A small library of control macros, each proved against its signature.

;;; Loops

;; Counts i from `from` up to, but not including, `to`. Both bounds are evaluated once.
;: macro for-range : ((i:bvar expr expr) . body under {i}) -> expr
(define-syntax for-range
  (syntax-rules ()
    ((_ (i from to) b ...)
     (let ((end to))
       (let loop ((i from))
         (when (< i end)
           (let () b ...)
           (loop (+ i 1))))))))

;; Runs the body for as long as the test holds.
;: macro while : (expr . body) -> expr
(define-syntax while
  (syntax-rules ()
    ((_ test b ...)
     (let loop ()
       (when test
         (let () b ...)
         (loop))))))

;; Maps the body over one or more lists in step.
;: macro for-list : (((x:bvar expr) ...) . body under {x ...}) -> expr
(define-syntax for-list
  (syntax-rules ()
    ((_ ((x items) ...) b ...) (map (lambda (x ...) b ...) items ...))))

;; Binds k to a procedure that leaves the body with a value.
;: macro with-exit : (k:bvar . body under {k}) -> expr
(define-syntax with-exit
  (syntax-rules ()
    ((_ k b ...) (call-with-current-continuation (lambda (k) b ...)))))

;;; Conditional binding

;; Only the first branch sees x.
;: macro if-let : ((x:bvar expr) expr under {x} expr) -> expr
(define-syntax if-let
  (syntax-rules ()
    ((_ (x test) yes no) (let ((value test)) (if value (let ((x value)) yes) no)))))

;; Binds in turn, and stops with #f at the first false value.
;: type when-let-star-list = () | ((x:bvar expr) . more:when-let-star-list under {x}) exports more @ {x}
;: macro when-let* : (more:when-let-star-list . body under more) -> expr
(define-syntax when-let*
  (syntax-rules ()
    ((_ () b ...) (let () b ...))
    ((_ ((x test) more ...) b ...) (if-let (x test) (when-let* (more ...) b ...) #f))))

;;; Destructuring

;; Takes a value apart along a tree of names.
;: type destructure-right = () | (left:destructure-right . right:destructure-right) exports right @ left | bvar
;: macro destructure : (right:destructure-right expr . body under right) -> expr
(define-syntax destructure
  (syntax-rules ()
    ((_ () value b ...) (begin value (let () b ...)))
    ((_ (left . right) value b ...)
     (let ((pair value))
       (destructure left (car pair) (destructure right (cdr pair) b ...))))
    ((_ x value b ...) (let ((x value)) b ...))))

;; Chooses between an empty list and a pair, whose halves it names.
;: macro list-case : (expr (() expr) ((x:bvar . xs:bvar) expr under {x, xs})) -> expr
(define-syntax list-case
  (syntax-rules ()
    ((_ items (() if-empty) ((x . xs) if-pair))
     (let ((l items))
       (if (null? l) if-empty (let ((x (car l)) (xs (cdr l))) if-pair))))))

;;; Definitions

;; Defines the names as consecutive numbers.
;: macro define-enum : (expr x:bvar ...) -> defn exports {x ...}
(define-syntax define-enum
  (syntax-rules ()
    ((_ start) (begin))
    ((_ start x more ...) (begin (define x start) (define-enum (+ x 1) more ...)))))

;; Defines a procedure of one argument that remembers its results.
;: macro define-memo : ((f:bvar x:bvar) . body under {x}) -> defn exports {f}
(define-syntax define-memo
  (syntax-rules ()
    ((_ (f x) b ...)
     (define f
       (let ((known '()) (compute (lambda (x) b ...)))
         (lambda (key)
           (if-let (hit (assoc key known))
             (cdr hit)
             (let ((value (compute key)))
               (set! known (cons (cons key value) known))
               value))))))))

;;; Demonstration

(define-enum 0 red green blue)
(define-memo (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(write
 (list (let ((sum 0)) (for-range (i 0 5) (set! sum (+ sum i))) sum)
       (let ((n 0)) (while (< n 3) (set! n (+ n 1))) n)
       (for-list ((a '(1 2 3)) (b '(1 2 3))) (* a b))
       (if-let (hit (assq 'b '((a . 1) (b . 2)))) (cdr hit) 'none)
       (if-let (hit (assq 'c '((a . 1) (b . 2)))) (cdr hit) 'none)
       (when-let* ((a 3) (b (+ a 1))) (* a b))
       (destructure ((a b) . c) '((1 2) . 3) (list c b a))
       (list-case '(1 2 3) (() 'empty) ((x . xs) (list (cadr xs) x)))
       (with-exit return (for-range (i 0 9) (when (> (* i i) 10) (return i))))
       (list red green blue)
       (fib 30)))
