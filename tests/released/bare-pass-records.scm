;; Templates that define R7RS record types.

;: macro define-box : (make:bvar open:bvar) -> defn exports {make, open}
(define-syntax define-box
  (syntax-rules ()
    ((_ make open) (define-record-type box (make contents) box? (contents open)))))

;: macro define-marker : (make:bvar is:[bvar | #f]) -> defn exports {make, is}
(define-syntax define-marker
  (syntax-rules ()
    ((_ make is?) (define-record-type marker (make) is?))))

(let ()
  (define-box wrap unwrap)
  (define-marker stop stop?)
  (write (list (unwrap (wrap 1)) (stop? (stop)))))
