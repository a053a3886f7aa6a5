;; prints: ((2 1) 3 (1 . 5) 6 (a b 3) (1 2) inner #t #f (0 1) 120)

(define-syntax swap!
  (lambda (use)
    (syntax-case use ()
      ((_ a b) (and (identifier? #'a) (identifier? #'b)) #'(let ((t a)) (set! a b) (set! b t))))))

(define-syntax with-it
  (lambda (use)
    (syntax-case use () ((k e b) (with-syntax ((it (datum->syntax #'k 'it))) #'(let ((it e)) b))))))

;; `it` is bound for the template that holds the keyword, and not for the user.
(define-syntax twice-it (syntax-rules () ((_ e other) (with-it e (+ it it other)))))

(define cell (cons 1 2))
(define-syntax tail (identifier-syntax (_ (cdr cell)) ((set! _ e) (set-cdr! cell e))))

(define (helper form) #`(list #,@(map (lambda (x) #`'#,x) form) #,(+ 1 (length form))))
(define-syntax names (lambda (use) (syntax-case use () ((_ x ...) (helper #'(x ...))))))

(define-syntax parallel
  (lambda (use)
    (syntax-case use ()
      ((_ e ...) (with-syntax (((t ...) (generate-temporaries #'(e ...)))) #'(let ((t e) ...) (list t ...)))))))

(define-syntax is-else?
  (lambda (use) (syntax-case use () ((_ x) (free-identifier=? #'x #'else)))))

(define-syntax counted (let ((n -1)) (lambda (use) (set! n (+ n 1)) n)))
(define first (counted))
(define second (counted))

(define-syntax factorial
  (lambda (use)
    (syntax-case use () ((_ 0) 1) ((k n) #`(* n (k #,(- (syntax->datum #'n) 1)))))))

(set! tail 5)
(write (list (let ((t 1) (u 2)) (swap! t u) (list t u))
             (with-it 2 (+ it 1))
             cell
             (let ((it 4)) (twice-it 1 it))
             (names a b)
             (let ((t 1)) (parallel t 2))
             (let ((x 'inner)) (let-syntax ((m (lambda (use) #'x))) (let ((x 'other)) (m))))
             (is-else? else)
             (let ((else 1)) (is-else? else))
             (list first second)
             (factorial 5)))
