;;; Forms of Chibi that come down to others.

(define-syntax define-auxiliary-syntax
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules ())))))

;: macro exception-protect : (expr expr) -> expr
(define-syntax exception-protect
  (syntax-rules ()
    ((_ e last)
     ((lambda (run finish) ((lambda (value) (finish) value) (guard (problem (#t (finish) (raise problem))) (run))))
      (lambda () e)
      (lambda () last)))))

;: type optionals = () | bvar
;:                | ((x:bvar expr) . more:optionals under {x}) exports more @ {x}
;:                | (x:bvar . more:optionals under {x}) exports more @ {x}
;: macro let-optionals* : (expr o:optionals . body under o) -> expr
(define-syntax let-optionals*
  (syntax-rules ()
    ((_ given () . b) (let ((all given)) . b))
    ((_ given ((x default) . more) . b)
     (let ((all given))
       (let ((x (if (pair? all) (car all) default)))
         (let-optionals* (if (pair? all) (cdr all) all) more . b))))
    ((_ given (x . more) . b) (let ((all given)) (let ((x (car all))) (let-optionals* (cdr all) more . b))))
    ((_ given x . b) (let ((x (list-copy given))) . b))))
