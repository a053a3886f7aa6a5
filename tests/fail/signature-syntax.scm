;; Each unreadable declaration is reported, and the rest of the file is still checked.

;: type unclosed = (expr expr ; error: syntax

;: macro no-colon (expr) -> expr ; error: syntax
(define-syntax no-colon (syntax-rules () ((_ e) e)))

;: type no-scope = (x:bvar expr under) ; error: syntax

(display missing) ; error: unbound
