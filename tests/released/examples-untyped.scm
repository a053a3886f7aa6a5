;: macro for : (x:bvar 'in expr . body under {x}) -> expr
(define-syntax for
  (syntax-rules (in)
    ((_ x in items body ...) (for-each (lambda (x) body ...) items))))

;: type in-turn-list = () | ((name:bvar expr) . more:in-turn-list under {name}) exports more @ {name}
;: macro in-turn : (more:in-turn-list expr under more) -> expr
(define-syntax in-turn
  (syntax-rules ()
    ((_ () result) result)
    ((_ ((name value) . more) result) (let ((name value)) (in-turn more result)))))

(define-syntax both
  (syntax-rules ()
    ((_ x e) (list x (lambda (x) e)))))
