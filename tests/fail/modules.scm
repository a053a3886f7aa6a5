;; Interfaces, providers and clients are each held to the interface alone.

(define-interface loop-interface
  (export (open scheme-interface)
          ;: macro with : (x:bvar expr expr under {x}) -> expr
          (define-syntax with (syntax-rules () ((_ x v e) (letrec ((x v)) e)))) ; error: scope-mismatch
          (define-syntax until (syntax-rules (do!) ((_ test do! e) (repeat test e)))) ; warning: unreachable-rule
          start))

(define-module lacking loop-interface (open scheme-interface) (begin (define start 0))) ; error: unbound

(define-module keyword loop-interface ; error: kind-mismatch
  (open scheme-interface)
  (begin (define repeat list) (define-syntax start (syntax-rules () ((_) 0)))))

(define-interface race-interface (export start))

(define-module client (export)
  (open scheme-interface loop-interface race-interface) ; error: duplicate-binder
  (begin (until #t do! 1))) ; error: shape-mismatch

(define-module prying (export) (open loop-interface) (begin repeat)) ; error: unbound

(define-module direct (export) (open scheme-interface lacking)) ; error: unbound
(define-module odd (export) (opens scheme-interface)) ; error: shape-mismatch
(define-interface ring (compound-interface ring)) ; error: link
