;: macro for-range : ((i:bvar expr expr under {i}) . body under {i}) -> expr
(define-syntax for-range
  (syntax-rules ()
    ((_ (i from to) b ...)
     (let loop ((i from))
       (when (< i to) ; error: scope-mismatch
         (let () b ...)
         (loop (+ i 1)))))))
