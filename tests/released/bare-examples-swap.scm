;: macro swap! : (ref ref) -> expr
(define-syntax swap!
  (syntax-rules ()
    ((_ a b) (let ((t a)) (set! a b) (set! b t)))))

(lambda (t u) (swap! t u))
