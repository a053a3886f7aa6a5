;; prints: (1 no)
;; A literal that no provider binds is declared `free`.

(define-interface choice-interface
  (export (open scheme-interface)
          (free then else)
          ;: macro when-so : (expr 'then expr 'else expr) -> expr
          (define-syntax when-so
            (syntax-rules (then else)
              ((_ test then yes else no) (if test yes no))))))

(define-module choice choice-interface)

(define-module client (export)
  (open scheme-interface choice-interface)
  (begin (write (list (when-so 42 then 1 else 0) (when-so #f then 'yes else 'no)))))

(define-program main (modules client choice))
