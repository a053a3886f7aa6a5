;; prints: (25 (1 2) (0 0) 8 5)
;; Macros that are definitions, and macros that take one.

;: macro defun : (f:bvar xs:formals . body under {xs}) -> defn exports {f}
(define-syntax defun
  (syntax-rules ()
    ((_ f xs b ...) (define f (lambda xs b ...)))))

;: macro define-cell : (get:bvar put:bvar expr) -> defn exports {get, put}
(define-syntax define-cell
  (syntax-rules ()
    ((_ get put init)
     (begin (define state init)
            (define (get) state)
            (define (put new) (set! state new))))))

;: macro define-zeros : (x:bvar ...) -> defn exports {x ...}
(define-syntax define-zeros
  (syntax-rules ()
    ((_ x ...) (begin (define x 0) ...))))

;: macro where : (expr under {d} d:defn) -> expr
(define-syntax where
  (syntax-rules ()
    ((_ e d) (let () d e))))

(define-syntax documented
  (syntax-rules ()
    ((_ text d) d)))

(defun square-of (n) (* n n))
(write (let ()
         (define-cell state put! 1)
         (define-cell other put-other! 0)
         (define-zeros p q)
         (documented "five" (define five 5))
         (put-other! 2)
         (list (square-of 5) (list (state) (other)) (list p q)
               (where (* h 2) (define h 4))
               five)))
