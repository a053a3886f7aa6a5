;; prints: ((3 0 7) (1 2 3) (3 1 2) (1 2 3) ((1 2) (3 4)) ((0 1) (0 2)) ((a 1 2) (b 3)))
;; Ellipses: nested, flattened, in the middle, before a tail, in vectors, and around a constant.

;: macro row-sums : ((expr ...) ...) -> expr
(define-syntax row-sums
  (syntax-rules ()
    ((_ (cell ...) ...) (list (+ cell ...) ...))))

;: macro all-cells : ((expr ...) ...) -> expr
(define-syntax all-cells
  (syntax-rules ()
    ((_ (cell ...) ...) (list cell ... ...))))

;: macro last-first : (expr ...+) -> expr
(define-syntax last-first
  (syntax-rules ()
    ((_ early ... final) (list final early ...))))

(define-syntax variadic
  (syntax-rules ()
    ((_ (x ... . r) e) (lambda (x ... . r) e))))

;: macro rows : (#(expr ...) ...) -> expr
(define-syntax rows
  (syntax-rules ()
    ((_ #(cell ...) ...) (list (list cell ...) ...))))

;: macro each-with : (expr ...+) -> expr
(define-syntax each-with
  (syntax-rules ()
    ((_ fixed e ...) (list (list fixed e) ...))))

;: macro tagged : ((data expr ...) ...) -> expr
(define-syntax tagged
  (syntax-rules ()
    ((_ (tag e ...) ...) (list (list 'tag e ...) ...))))

(write (list (row-sums (1 2) () (7))
             (all-cells (1) () (2 3))
             (last-first 1 2 3)
             ((variadic (a . more) (cons a more)) 1 2 3)
             (rows #(1 2) #(3 4))
             (each-with 0 1 2)
             (tagged (a 1 2) (b 3))))
