;; Right macros that need more of the checker than they seem to.

;; `guard` tests its literals under its own variable.
;: macro rescue : (c:bvar (expr under {c} expr under {c}) . body) -> expr
(define-syntax rescue (syntax-rules () ((_ c (test e) b ...) (guard (c (test e)) b ...))))

;; A run that only binds `x` again leaves the scope as it was.
;: macro thread : (x:bvar expr expr under {x} ...) -> expr
(define-syntax thread (syntax-rules () ((_ x e next ...) (let* ((x e) (x next) ...) x))))

(define-syntax via (syntax-rules () ((_ m e) (m e))))
(via begin 1)

;; A literal that counts only in the last place.
;: type count-holes-more = () | ('rest) | ('hole . count-holes-more) | (expr . count-holes-more)
;: macro count-holes : count-holes-more -> expr
(define-syntax count-holes
  (syntax-rules (hole rest)
    ((_) 0)
    ((_ rest) 1)
    ((_ hole . more) (+ 1 (count-holes . more)))
    ((_ e . more) (begin e (count-holes . more)))))

;; No variant needs a case of its own.
;: macro many : (expr expr expr expr expr expr expr expr) -> expr
(define-syntax many (syntax-rules () ((_ a b c d e f g h) (list a b c d e f g h))))

;; A repetition that has had its first element is not absent.
;: macro apart : ((x:bvar expr under {x}) ...) -> expr
(define-syntax apart (syntax-rules () ((_ (x e) ...) (list (lambda (x) e) ...))))
(apart (a a) (a a))
