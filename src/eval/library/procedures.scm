;;; The built-in procedures that call others. Each is compiled when it is first used.

;;; Control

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
    (error "a handler returns from an exception that cannot continue:" value)))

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

;;; Records

(define (%field type name)
  (let next ((fields (%fields type)) (at 1))
    (if (eq? (car fields) name) at (next (cdr fields) (+ at 1)))))

(define (%constructor type names name)
  (let ((places (map (lambda (name) (%field type name)) names)))
    (lambda operands (%record type places operands name))))

(define (%predicate type) (lambda (value) (%is? type value)))
(define (%accessor type field name) (let ((at (%field type field))) (lambda (record) (%ref type record at name))))
(define (%modifier type field name) (let ((at (%field type field))) (lambda (record new) (%set! type record at name new))))

;;; Lists, vectors and strings

(define (%all-pairs? lists)
  (cond ((null? lists) #t)
        ((pair? (car lists)) (%all-pairs? (cdr lists)))
        ((null? (car lists)) #f)
        (else (error "expected a list, but it ends in" (car lists)))))

(define (%map f items)
  (if (null? items) '() (let ((first (f (car items)))) (cons first (%map f (cdr items))))))

(define (%rows lists)
  (if (%all-pairs? lists) (cons (%map car lists) (%rows (%map cdr lists))) '()))

;; The order of `map` is open too. Each element comes with its place, by which the results are put back.
(define (%map-in-any-order f items)
  (let next ((left (%map list (iota (length items)))) (last #f) (done '()))
    (if (null? left)
        (let ((results (make-vector (length items))))
          (%settle last)
          (for-each (lambda (entry) (vector-set! results (car entry) (cdr entry))) done)
          (vector->list results))
        (let* ((choice (%choose (length left) last)) (place (list-ref left (car choice))))
          (next (remove (lambda (other) (eq? other place)) left)
                (cdr choice)
                (cons (cons (car place) (f (list-ref items (car place)))) done))))))

(define (map f items . others)
  (let ((each (if (%exploring?) %map-in-any-order %map)))
    (cond ((pair? others) (each (lambda (row) (apply f row)) (%rows (cons items others))))
          ((list? items) (each f items))
          (else (error "`map` needs a list, but got" items)))))

(define (for-each f items . others)
  (if (null? others)
      (let next ((items items))
        (cond ((pair? items) (f (car items)) (next (cdr items)))
              ((not (null? items)) (error "`for-each` needs a list, but it ends in" items))))
      (let next ((lists (cons items others)))
        (when (%all-pairs? lists) (apply f (%map car lists)) (next (%map cdr lists))))))

(define (vector-map f . vectors) (list->vector (apply map f (%map vector->list vectors))))
(define (vector-for-each f . vectors) (apply for-each f (%map vector->list vectors)))
(define (string-map f . strings) (list->string (apply map f (%map string->list strings))))
(define (string-for-each f . strings) (apply for-each f (%map string->list strings)))

(define (member value items . same?)
  (let ((same? (if (null? same?) equal? (car same?))))
    (let next ((items items))
      (and (not (null? items)) (if (same? value (car items)) items (next (cdr items)))))))

(define (assoc key entries . same?)
  (let ((same? (if (null? same?) equal? (car same?))))
    (find (lambda (entry) (same? key (car entry))) entries)))

;;; Ports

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

;;; Transformers

(define (er-macro-transformer f) (lambda (use) (f (%explicit use) %rename %compare)))
(define (es-transformer f) f)
(define (syntax-cadr form) (syntax-car (syntax-cdr form)))
(define (syntax-cddr form) (syntax-cdr (syntax-cdr form)))
(define (syntax-caddr form) (syntax-car (syntax-cddr form)))
(define (syntax-cdddr form) (syntax-cdr (syntax-cddr form)))
(define (syntax-cadddr form) (syntax-car (syntax-cdddr form)))
(define (syntax-local-identifier-as-binding name) name)
(define (internal-definition-context-seal context) #t)

;;; What R6RS and Guile add, so far as their transformers commonly need it

(define (find test items)
  (and (not (null? items)) (if (test (car items)) (car items) (find test (cdr items)))))

(define (filter test items)
  (cond ((null? items) '())
        ((test (car items)) (cons (car items) (filter test (cdr items))))
        (else (filter test (cdr items)))))

(define (remove test items)
  (filter (if (procedure? test) (lambda (item) (not (test item))) (lambda (item) (not (equal? test item)))) items))

(define (remp test items) (remove test items))
(define (memp test items) (and (pair? items) (if (test (car items)) items (memp test (cdr items)))))
(define (assp test entries) (find (lambda (entry) (test (car entry))) entries))
(define (partition test items) (values (filter test items) (remove test items)))

(define (exists test . lists)
  (let next ((rows (%rows lists))) (and (pair? rows) (or (apply test (car rows)) (next (cdr rows))))))

(define (for-all test . lists)
  (let next ((rows (%rows lists)) (last #t))
    (if (and last (pair? rows)) (next (cdr rows) (apply test (car rows))) last)))

(define (or-map test items) (exists test items))
(define (and-map test items) (for-all test items))
(define (ormap test . lists) (apply exists test lists))
(define (andmap test . lists) (apply for-all test lists))
(define (map-in-order f . lists) (%map (lambda (row) (apply f row)) (%rows lists)))

(define (fold-left f start . lists)
  (let next ((rows (%rows lists)) (sum start)) (if (null? rows) sum (next (cdr rows) (apply f sum (car rows))))))

(define (fold-right f start . lists)
  (fold-left (lambda (sum row) (apply f (append row (list sum)))) start (reverse (%rows lists))))

(define (list-sort less? items)
  (define (merge a b)
    (cond ((null? a) b)
          ((null? b) a)
          ((less? (car b) (car a)) (cons (car b) (merge a (cdr b))))
          (else (cons (car a) (merge (cdr a) b)))))
  (let ((half (quotient (length items) 2)))
    (if (= half 0) items (merge (list-sort less? (list-head items half)) (list-sort less? (list-tail items half))))))

(define (iota count . rest)
  (let ((start (if (null? rest) 0 (car rest))) (step (if (= (length rest) 2) (cadr rest) 1)))
    (let next ((at (- count 1)) (all '())) (if (< at 0) all (next (- at 1) (cons (+ start (* at step)) all))))))

(define (cons* first . rest) (if (null? rest) first (cons first (apply cons* rest))))
(define (list-head items count) (if (= count 0) '() (cons (car items) (list-head (cdr items) (- count 1)))))
(define (last-pair items) (if (pair? (cdr items)) (last-pair (cdr items)) items))
(define (acons key value entries) (cons (cons key value) entries))
(define (assq-ref entries key) (let ((entry (assq key entries))) (and entry (cdr entry))))
(define (assoc-ref entries key) (let ((entry (assoc key entries))) (and entry (cdr entry))))
(define (1+ n) (+ n 1))
(define (1- n) (- n 1))
(define (add1 n) (+ n 1))
(define (sub1 n) (- n 1))
(define (identity value) value)
(define (ash n count) (if (< count 0) (floor-quotient n (expt 2 (- count))) (* n (expt 2 count))))
(define (symbol-append . symbols) (string->symbol (apply string-append (%map symbol->string symbols))))
(define (string-null? text) (= (string-length text) 0))
(define (symbol . characters) (string->symbol (list->string characters)))
(define (logcount n) (if (<= -1 n 0) 0 (+ (if (eq? (odd? n) (> n 0)) 1 0) (logcount (floor-quotient n 2)))))
(define (assertion-violation who message . irritants) (apply error who message irritants))

;;; The arithmetic of R6RS

(define (div x y) (if (< y 0) (ceiling (/ x y)) (floor (/ x y))))
(define (mod x y) (- x (* y (div x y))))
(define (div-and-mod x y) (values (div x y) (mod x y)))
(define (div0 x y) (div (+ x (/ (abs y) 2)) y))
(define (mod0 x y) (- x (* y (div0 x y))))
(define (div0-and-mod0 x y) (values (div0 x y) (mod0 x y)))

;; With no complex numbers, these tell what the plain predicates do.
(define (real-valued? value) (real? value))
(define (rational-valued? value) (rational? value))
(define (integer-valued? value) (integer? value))
