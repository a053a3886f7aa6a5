;; Types that describe nothing, or describe one form in two ways.

;: type endless = mu E. E ; error: ill-formed-type
;: type twofold = (bvar) | (ref) ; error: ill-formed-type
;: type no-label = (bvar expr under {y}) ; error: ill-formed-type
;: type no-binder = (d:data expr under {d}) ; error: ill-formed-type
;: type no-type = (nowhere ...) ; error: ill-formed-type
;: type label-twice = (x:bvar x:bvar expr under {x}) ; error: ill-formed-type
;: type one-of-many = ((x:bvar ...) expr under {x}) ; error: ill-formed-type
