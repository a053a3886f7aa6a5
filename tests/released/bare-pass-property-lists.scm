;; prints: (((a . 1) (b . 2)) (2 1) (3 1))
;; Flat lists that repeat in twos, with and without binders.

;: type alist-more = () | (data expr . alist-more)
;: macro alist : alist-more -> expr
(define-syntax alist
  (syntax-rules ()
    ((_) '())
    ((_ key value more ...) (cons (cons 'key value) (alist more ...)))))

;: type flat-let-more = () | (x:bvar expr . more:flat-let-more under {x}) exports more @ {x}
;: macro flat-let : (more:flat-let-more . body under more) -> expr
(define-syntax flat-let
  (syntax-rules ()
    ((_ () b ...) (let () b ...))
    ((_ (x e more ...) b ...) (let ((x e)) (flat-let (more ...) b ...)))))

;: type size-more = () | ('width expr . size-more) | ('height expr . size-more)
;: macro size : (expr expr . size-more) -> expr
(define-syntax size
  (syntax-rules (width height)
    ((_ w h) (list w h))
    ((_ w h width e . more) (size e h . more))
    ((_ w h height e . more) (size w e . more))))

(write (list (alist a 1 b 2) (flat-let (a 1 b (+ a 1)) (list b a)) (size 0 0 height 1 width 3)))
