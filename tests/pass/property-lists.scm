;; prints: (((a . 1) (b . 2)) (2 1) (3 1))
;; Flat lists that repeat in twos, with and without binders.

;: type props = () | (data expr . props)
;: macro alist : props -> expr
(define-syntax alist
  (syntax-rules ()
    ((_) '())
    ((_ key value more ...) (cons (cons 'key value) (alist more ...)))))

;: type flat = () | (x:bvar expr . more:flat under {x}) exports more @ {x}
;: macro flat-let : (f:flat . body under f) -> expr
(define-syntax flat-let
  (syntax-rules ()
    ((_ () b ...) (let () b ...))
    ((_ (x e more ...) b ...) (let ((x e)) (flat-let (more ...) b ...)))))

;: type options = () | ('width expr . options) | ('height expr . options)
;: macro size : (expr expr . options) -> expr
(define-syntax size
  (syntax-rules (width height)
    ((_ w h) (list w h))
    ((_ w h width e . more) (size e h . more))
    ((_ w h height e . more) (size w e . more))))

(write (list (alist a 1 b 2) (flat-let (a 1 b (+ a 1)) (list b a)) (size 0 0 height 1 width 3)))
