;;; Ports, and formatted text.

(define (call-with-port port f)
  (call-with-values (lambda () (f port)) (lambda results (close-port port) (apply values results))))

(define (call-with-input-file name f) (call-with-port (open-input-file name) f))
(define (call-with-output-file name f) (call-with-port (open-output-file name) f))
(define (call-with-output-string f) (let ((port (open-output-string))) (f port) (get-output-string port)))

(define (with-input-from-file name thunk)
  (call-with-input-file name (lambda (port) (parameterize ((current-input-port port)) (thunk)))))

(define (with-output-to-file name thunk)
  (call-with-output-file name (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

(define current-input-port (%standard-port 0))
(define current-output-port (%standard-port 1))
(define current-error-port (%standard-port 2))

(define (load name . environment)
  (let ((forms (call-with-input-file name
                 (lambda (port)
                   (let next () (let ((form (read port))) (if (eof-object? form) '() (cons form (next)))))))))
    (for-each (lambda (form) (apply eval form environment)) forms)))

(define (open-string-output-port) (let ((port (open-output-string))) (values port (lambda () (%take-output! port)))))

(define (open-bytevector-output-port)
  (let ((port (open-output-bytevector)) (taken 0))
    (values port
            (lambda ()
              (let* ((all (get-output-bytevector port)) (new (%bytevector-copy all taken)))
                (set! taken (bytevector-length all))
                new)))))

(define (put-u8 port byte) (write-u8 byte port))
(define (put-bytevector port bytes) (write-bytevector bytes port))
(define (call-with-string-output-port f) (call-with-output-string f))
(define (open-string-input-port text) (open-input-string text))
(define (put-char port c) (write-char c port))
(define (put-datum port value) (write value port))
(define+ (put-string port text (start 0) (count (- (string-length text) start))) (write-string text port start (+ start count)))
(define (get-char port) (read-char port))
(define (lookahead-char port) (peek-char port))
(define (get-line port) (read-line port))
(define (get-datum port) (read port))

(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

(define (with-input-from-string text thunk) (parameterize ((current-input-port (open-input-string text))) (thunk)))

;; The directives that Chez and Guile read alike. `hex` gives the digits of `~x` their case.
(define (%format template operands hex)
  (define port (open-output-string))
  (define (lacks) (%unsupported (string-append "the evaluator lacks a directive in the format " template)))
  (define (digits n radix) (if (exact-integer? n) (number->string n radix) (lacks)))
  ;; What follows the `~}` that closes a loop.
  (define (after-loop text depth)
    (cond ((or (null? text) (null? (cdr text))) (lacks))
          ((not (char=? (car text) #\~)) (after-loop (cdr text) depth))
          ((char=? (cadr text) #\{) (after-loop (cddr text) (+ depth 1)))
          ((char=? (cadr text) #\}) (if (= depth 0) (cddr text) (after-loop (cddr text) (- depth 1))))
          (else (after-loop (cddr text) depth))))
  ;; Gives the operands that are left.
  (define (next text operands)
    (define (put piece rest) (write-string piece port) (next (cddr text) rest))
    (cond ((null? text) operands)
          ((not (char=? (car text) #\~)) (write-char (car text) port) (next (cdr text) operands))
          ((null? (cdr text)) (lacks))
          (else
           (case (char-downcase (cadr text))
             ((#\a) (put (%text (car operands) #f) (cdr operands)))
             ((#\s) (put (%text (car operands) #t) (cdr operands)))
             ((#\d) (put (digits (car operands) 10) (cdr operands)))
             ((#\b) (put (digits (car operands) 2) (cdr operands)))
             ((#\o) (put (digits (car operands) 8) (cdr operands)))
             ((#\x) (put (hex (digits (car operands) 16)) (cdr operands)))
             ((#\%) (put "\n" operands))
             ((#\~) (put "~" operands))
             ((#\^) (if (null? operands) operands (next (cddr text) operands)))
             ((#\}) operands)
             ((#\{) (let ((after (after-loop (cddr text) 0)))
                      (let again ((items (car operands)))
                        (if (null? items) (next after (cdr operands)) (again (next (cddr text) items))))))
             ((#\newline) (next (or (memp (lambda (c) (not (memv c '(#\space #\tab)))) (cddr text)) '()) operands))
             (else (lacks))))))
  (unless (null? (next (string->list template) operands)) (%fail "too many operands for the format" template))
  (get-output-string port))

;; Text that goes nowhere is not made, so it may be any.
(define (%format-to destination template operands hex)
  (let ((port (if (eq? destination #t) (current-output-port) destination)))
    (cond ((not port) (%format template operands hex))
          ((not (%is-dropped? port)) (write-string (%format template operands hex) port)))))
