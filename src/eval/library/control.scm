;;; Multiple values, winds, handlers, parameters and promises.

(define (call-with-values produce consume) (%spread consume (produce)))

;; A wind is its depth, its two thunks, and then the winds around it.
(define (%depth winds) (if (null? winds) 0 (car winds)))

(define (dynamic-wind before thunk after)
  (let ((outer (%winds)))
    (before)
    (%set-winds! (cons (+ (%depth outer) 1) (cons (cons before after) outer)))
    (call-with-values thunk (lambda results (%set-winds! outer) (after) (apply values results)))))

(define (%travel target continuation . results)
  (let rewind ((target target))
    (let ((here (%winds)))
      (cond ((eq? here target))
            ((>= (%depth here) (%depth target)) (%set-winds! (cddr here)) ((cdadr here)) (rewind target))
            (else (rewind (cddr target)) ((caadr target)) (%set-winds! target)))))
  (apply continuation results))

(define (%with-handlers handlers thunk)
  (let ((outer (%handlers)))
    (%set-handlers! handlers)
    (call-with-values thunk (lambda results (%set-handlers! outer) (apply values results)))))

(define (with-exception-handler handler thunk) (%with-handlers (cons handler (%handlers)) thunk))

(define (raise-continuable value)
  (let ((handlers (%handlers)))
    (if (null? handlers) (raise value) (%with-handlers (cdr handlers) (lambda () ((car handlers) value))))))

(define (%call-handler value)
  (let ((handlers (%handlers)))
    (%set-handlers! (cdr handlers))
    ((car handlers) value)
    (%fail "a handler returns from an exception that cannot continue:" value)))

(define (%guard body clauses)
  ((call/cc
    (lambda (outside)
      (define (handle value)
        ((call/cc
          (lambda (inside)
            (outside (lambda () (clauses value (lambda () (inside (lambda () (raise-continuable value)))))))))))
      (call-with-values (lambda () (with-exception-handler handle body))
        (lambda results (lambda () (apply values results))))))))

(define (make-parameter value . converter)
  (if (null? converter) (%parameter value values) (%parameter ((car converter) value) (car converter))))

(define (%parameterize parameters news thunk)
  (define others (map (lambda (parameter new) ((%converter parameter) new)) parameters news))
  (define (swap!) (set! others (map %swap! parameters others)))
  (dynamic-wind swap! thunk swap!))

(define (make-promise value) (if (promise? value) value (%promise (cons #t value))))

;; Promises that wait for one another share one state, so that a chain of them takes no space.
(define (force promise)
  (let again ()
    (cond ((not (promise? promise)) promise)
          ((car (%state promise)) (cdr (%state promise)))
          (else (let* ((next ((cdr (%state promise)))) (state (%state promise)))
                  (unless (car state)
                    (set-car! state (car (%state next)))
                    (set-cdr! state (cdr (%state next)))
                    (%set-state! next state))
                  (again))))))

(define (exit . status)
  (call/cc (lambda (here) (%travel '() (lambda () (apply emergency-exit status))))))

(define (%pop! cell)
  (let ((first (caar cell))) (set-car! cell (cdar cell)) first))

(define (%set-parameter! parameter new)
  (unless (or (%has-dialect? 'guile) (%has-dialect? 'chezscheme)) (%fail "a parameter takes no operand:" new))
  (%swap! parameter ((%converter parameter) new)))
