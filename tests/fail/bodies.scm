;; Bodies that are reordered, cut short, or put where definitions cannot stand.

;: macro last-first : body -> expr
(define-syntax last-first
  (syntax-rules ()
    ((_ early ... final) (let () final early ...)))) ; error: kind-mismatch

;: macro drop-first : body -> expr
(define-syntax drop-first
  (syntax-rules ()
    ((_ first rest ...) (let () rest ... #f)))) ; error: kind-mismatch

;: macro as-arguments : body -> expr
(define-syntax as-arguments
  (syntax-rules ()
    ((_ b ...) (list b ...)))) ; error: kind-mismatch

;: macro repeat-until : (expr . body) -> expr
(define-syntax repeat-until
  (syntax-rules ()
    ((_ done? b ...) (let again () b ... (unless done? (again)))))) ; error: scope-mismatch
