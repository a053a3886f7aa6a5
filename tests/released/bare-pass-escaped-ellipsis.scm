;; prints: ((1 2 ...) (x ...))
;; `(... ...)` and `(... template)` put a plain ellipsis in the output.

;: macro and-so-on : (data ...) -> expr
(define-syntax and-so-on
  (syntax-rules ()
    ((_ item ...) '(item ... (... ...)))))

;: macro many : (data) -> expr
(define-syntax many
  (syntax-rules ()
    ((_ item) '(... (item ...)))))

(write (list (and-so-on 1 2) (many x)))
