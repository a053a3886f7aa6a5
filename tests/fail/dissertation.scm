;; The faulty macros of Herman's dissertation: examples 33, 34, 42 and 43.

;; Example 33: the promised binder is never bound.
;: macro bad : (v:bvar expr under {v}) -> expr
(define-syntax bad
  (syntax-rules ()
    ((_ v result) result))) ; error: scope-mismatch

;; Example 34: the two binders may be one name.
;: macro K : (bvar bvar) -> expr
(define-syntax K
  (syntax-rules ()
    ((_ kept dropped) (lambda (kept) (lambda (dropped) kept))))) ; error: ambiguous-reference

;: type group = () | ((v:bvar expr) . rest:group) exports {v, rest}
;: type names = () | (v:bvar . rest:names) exports {v, rest}
;: type refs = () | (ref . refs)

;: macro assign-all : (refs actuals expr) -> expr
(define-syntax assign-all ; warning: non-exhaustive
  (syntax-rules ()
    ((_ () () result) result)
    ((_ (v . vars) (init . inits) result)
     ((lambda (value) (assign-all vars inits (begin (set! v value) result))) init))))

;; Example 42, first fault: the initializers import nothing, yet land under the names.
;: macro split-without-imports : (done:names actuals actuals todo:group
;:                                expr under {done, todo}) -> expr
(define-syntax split-without-imports
  (syntax-rules ()
    ((_ vars blanks inits () result)
     ((lambda vars (assign-all () inits result)) . blanks)) ; error: scope-mismatch
    ((_ vars blanks inits ((v init) . todo) result)
     (split-without-imports (v . vars) (#f . blanks) (init . inits) todo result))))

;; Example 42, second fault: the binders are passed as `refs`, though `formals` may end in a
;; rest argument.
;: macro split-passing-binders : (done:formals actuals actuals under {done, todo}
;:                                todo:group under {done, todo} expr under {done, todo}) -> expr
(define-syntax split-passing-binders
  (syntax-rules ()
    ((_ vars blanks inits () result)
     ((lambda vars (assign-all vars inits result)) . blanks)) ; error: kind-mismatch
    ((_ vars blanks inits ((v init) . todo) result)
     (split-passing-binders (v . vars) (#f . blanks) (init . inits) todo result))))

;; Example 43, first fault: the loop's name is promised inside its variables.
;: macro loop-with-ribs-swapped : (self:bvar done:names actuals todo:group
;:                                 expr under {self} :: {done, todo}) -> expr
(define-syntax loop-with-ribs-swapped
  (syntax-rules ()
    ((_ self vars inits () result)
     ((letrec ((self (lambda vars result))) self) . inits)) ; error: scope-mismatch
    ((_ self vars inits ((v init) . todo) result)
     (loop-with-ribs-swapped self (v . vars) (init . inits) todo result))))

;; Example 43, second fault: the inits land under the loop's name.
;: macro loop-with-inits-inside : (self:bvar done:names actuals todo:group
;:                                 expr under {done, todo} :: {self}) -> expr
(define-syntax loop-with-inits-inside
  (syntax-rules ()
    ((_ self vars inits () result)
     (letrec ((self (lambda vars result)))
       (self . inits))) ; error: scope-mismatch
    ((_ self vars inits ((v init) . todo) result)
     (loop-with-inits-inside self (v . vars) (init . inits) todo result))))
