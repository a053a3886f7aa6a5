;; One interface with a macro, two providers of it, and a client that knows neither.

(define-interface lazy-interface
  (export (open scheme-interface)
          ;: macro lazy-let : (x:bvar expr expr under {x}) -> expr
          (define-syntax lazy-let
            (syntax-rules ()
              ((_ x value e) (let ((x (suspend (lambda () value)))) e))))
          demand))

(define-module client (export)
  (open scheme-interface lazy-interface)
  (begin (write (lazy-let x (begin (display "work ") 21) (+ (demand x) (demand x))))))

(define-module by-name lazy-interface
  (open scheme-interface)
  (begin (define (suspend thunk) thunk)
         (define (demand thunk) (thunk))))

(define-module by-need lazy-interface
  (open scheme-interface)
  (begin (define (suspend thunk) (delay (thunk)))
         (define demand force)))

(define-program twice (modules client by-name scheme))
(define-program once (modules client by-name by-need scheme) (link (client lazy-interface by-need)))
