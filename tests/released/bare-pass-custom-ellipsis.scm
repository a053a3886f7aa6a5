;; A macro may choose its own ellipsis, and `...` is then an ordinary identifier.

;: macro thunks : (expr ...) -> expr
(define-syntax thunks
  (syntax-rules etc ()
    ((_ e etc) (list (lambda () e) etc))))

;: macro trailing-off : (data ...) -> expr
(define-syntax trailing-off
  (syntax-rules ::: ()
    ((_ word :::) '(word ::: ...))))

(write (list (length (thunks 1 2)) (trailing-off and so on)))
