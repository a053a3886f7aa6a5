;; prints: ("HOMHOM" "hom hom" (1 2 1) (3 4) failed)
;; Modules as values: one closes over its scope, and each evaluation has its own state.

(define-interface word-interface (export word))
(define-interface case-interface
  (export (open scheme-interface) (define-syntax loudly (syntax-rules () ((_ e) (shout e))))))
(define-interface counter-interface (export next!))

(define-module upper case-interface
  (open scheme-interface)
  (begin (define (shout text) (list->string (map char-upcase (string->list text))))))

(define-module counter counter-interface
  (open scheme-interface)
  (begin (define count 0) (define (next!) (set! count (+ count 1)) count)))

(define-module main (export)
  (open scheme-interface higher-order-modules-interface)
  (import-from-config word-interface case-interface upper counter)
  (begin
    (define (doubled text between)
      (let ((both (string-append text between text)) (list #f))
        (make-module word-interface (open scheme-interface case-interface)
          (define word (loudly (car (list both)))))))
    (define quiet (make-module case-interface (open) (define (shout text) text)))
    (define (word-of module) (package-binding (eval-package module) 'word))
    (define one (eval-package counter))
    (define (next-of package) ((package-binding package 'next!)))
    (define user (make-module word-interface (open counter-interface) (define word (next!))))
    (write (let* ((a (next-of one))
                  (b (next-of one))
                  (c (next-of (eval-package counter)))
                  (d (word-of (link-all user one upper)))
                  (e (word-of (link user counter-interface one))))
             (list (word-of (link-all (doubled "hom" "") upper))
                   (word-of (link (doubled "hom" " ") case-interface quiet))
                   (list a b c)
                   (list d e)
                   (guard (error (#t 'failed)) (word-of user)))))))

(define-program plug-ins (modules main scheme higher-order-modules))
