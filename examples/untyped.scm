(define-syntax for
  (syntax-rules (in)
    ((_ x in items body ...) (for-each (lambda (x) body ...) items))))

(define-syntax in-turn
  (syntax-rules ()
    ((_ () result) result)
    ((_ ((name value) . more) result) (let ((name value)) (in-turn more result)))))

(define-syntax both
  (syntax-rules ()
    ((_ x e) (list e (lambda (x) e)))))
