;; Local macros are checked in the scope where they are bound.

;: macro again : (expr) -> expr
(let-syntax ((again (syntax-rules () ((_ e) (again e))))) ; error: unbound
  1)

;: macro peek : () -> expr
(letrec-syntax ((peek (syntax-rules () ((_) secret)))) ; error: unbound
  (let ((secret 1)) (peek)))
