;; prints: lists vectors ((lists 1) (lists 2) (vectors 1) (lists 3) (vectors 2))
;; Two programs want one module linked in two ways, so one takes a copy. The copies have their own
;; state, and a macro reaches the one that its own provider is linked to.

(define-interface store-interface (export kind))
(define-interface table-interface
  (export (open scheme-interface store-interface)
          (define-syntax intern! (syntax-rules () ((_) (list kind (next!)))))))
(define-interface parser-interface
  (export (open table-interface) (define-syntax parse (syntax-rules () ((_) (intern!))))))
(define-interface lexer-interface
  (export (open table-interface) (define-syntax lex (syntax-rules () ((_) (intern!)))) scan))
(define-interface front-interface (compound-interface lexer-interface))

(define-module lists store-interface (open scheme-interface) (begin (define kind 'lists) (display "lists ")))
(define-module vectors store-interface (open scheme-interface) (begin (define kind 'vectors) (display "vectors ")))

(define-module table table-interface
  (open scheme-interface)
  (begin (define size 0) (define (next!) (set! size (+ size 1)) size)))
(define-module lexer-table (copy-module table))

(define-module parser parser-interface)
(define-module lexer front-interface (open scheme-interface) (begin (define (scan) (lex))))

(define-program parsing (modules parser table lists))
(define-program lexing (modules lexer lexer-table vectors))

(define-module driver (export)
  (open scheme-interface parser-interface lexer-interface table-interface)
  (begin (write (let* ((a (parse)) (b (parse)) (c (lex)) (d (intern!)) (e (scan))) (list a b c d e)))))

(define-program compiler
  (modules driver)
  (programs lexing parsing)
  (link (driver table-interface table))
  (init-order (lists vectors)))
