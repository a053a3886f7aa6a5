;; Each way in which a program cannot be linked.

(define-interface store-interface (export))
(define-interface table-interface (export))
(define-module lists store-interface)
(define-module vectors store-interface)
(define-module table table-interface (open store-interface))
(define-module indexed store-interface (open table-interface))

(define-program none (modules table)) ; error: link
(define-program several (modules table lists vectors)) ; error: link

(define-program parsing (modules table lists))
(define-program lexing (modules table vectors) (link (table store-interface vectors)))
(define-program both (programs parsing lexing)) ; error: link

(define-program mutual (modules table indexed)) ; error: link
(define-program ordered (modules lists vectors) (init-order (lists vectors) (vectors lists))) ; error: link

(define-program absent (modules table lists) (link (table store-interface vectors))) ; error: link
(define-program unfit (modules table lists) (link (table store-interface table))) ; error: link
(define-program unknown (modules tabel)) ; error: unbound
