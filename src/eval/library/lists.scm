;;; Lists, vectors and strings.

(define (%all-pairs? lists)
  (cond ((null? lists) #t)
        ((pair? (car lists)) (%all-pairs? (cdr lists)))
        ((null? (car lists)) #f)
        (else (%fail "expected a list, but it ends in" (car lists)))))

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
          (next (remp (lambda (other) (eq? other place)) left)
                (cdr choice)
                (cons (cons (car place) (f (list-ref items (car place)))) done))))))

(define (map f items . others)
  (let ((each (if (%exploring?) %map-in-any-order %map)))
    (cond ((pair? others) (each (lambda (row) (apply f row)) (%rows (cons items others))))
          ((list? items) (each f items))
          (else (%fail "`map` needs a list, but got" items)))))

(define (for-each f items . others)
  (if (null? others)
      (let next ((items items))
        (cond ((pair? items) (f (car items)) (next (cdr items)))
              ((not (null? items)) (%fail "`for-each` needs a list, but it ends in" items))))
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

;;; What R6RS adds, and what the systems agree on

(define (find test items)
  (and (not (null? items)) (if (test (car items)) (car items) (find test (cdr items)))))

(define (filter test items)
  (cond ((null? items) '())
        ((test (car items)) (cons (car items) (filter test (cdr items))))
        (else (filter test (cdr items)))))

;; R6RS removes a value, and SRFI 1 what passes a test.
(define (remove test items)
  (remp (if (and (procedure? test) (or (%has-dialect? 'guile) (not (%has-dialect? 'r6rs))))
            test
            (lambda (item) (equal? test item)))
        items))

(define (remp test items) (filter (lambda (item) (not (test item))) items))
(define (remq value items) (remp (lambda (item) (eq? value item)) items))
(define (remv value items) (remp (lambda (item) (eqv? value item)) items))
(define (memp test items) (and (pair? items) (if (test (car items)) items (memp test (cdr items)))))
(define (assp test entries) (find (lambda (entry) (test (car entry))) entries))

(define (partition test items)
  (let next ((items items) (yes '()) (no '()))
    (cond ((null? items) (values (reverse yes) (reverse no)))
          ((test (car items)) (next (cdr items) (cons (car items) yes) no))
          (else (next (cdr items) yes (cons (car items) no))))))

(define (exists test . lists)
  (let next ((lists lists))
    (and (%all-pairs? lists) (or (apply test (%map car lists)) (next (%map cdr lists))))))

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

(define (%merge less? a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((less? (car b) (car a)) (cons (car b) (%merge less? a (cdr b))))
        (else (cons (car a) (%merge less? (cdr a) b)))))

(define (list-sort less? items)
  (let ((half (quotient (length items) 2)))
    (if (= half 0)
        items
        (%merge less? (list-sort less? (list-head items half)) (list-sort less? (list-tail items half))))))

(define (vector-sort less? items) (list->vector (list-sort less? (vector->list items))))
(define (vector-sort! less? items) (vector-copy! items 0 (vector-sort less? items)))

(define (iota count . rest)
  (let ((start (if (null? rest) 0 (car rest))) (step (if (= (length rest) 2) (cadr rest) 1)))
    (let next ((at (- count 1)) (all '())) (if (< at 0) all (next (- at 1) (cons (+ start (* at step)) all))))))

(define (cons* first . rest) (if (null? rest) first (cons first (apply cons* rest))))
(define (list-head items count) (if (= count 0) '() (cons (car items) (list-head (cdr items) (- count 1)))))
(define (last-pair items) (if (pair? (cdr items)) (last-pair (cdr items)) items))
(define (acons key value entries) (cons (cons key value) entries))
(define (assq-ref entries key) (let ((entry (assq key entries))) (and entry (cdr entry))))
(define (assoc-ref entries key) (let ((entry (assoc key entries))) (and entry (cdr entry))))
(define (identity value) value)
(define (symbol-append . symbols) (string->symbol (apply string-append (%map symbol->string symbols))))
(define (string-null? text) (= (string-length text) 0))
(define (symbol . characters) (string->symbol (list->string characters)))

(define+ (reverse! items (tail '()))
  (if (null? items) tail (let ((rest (cdr items))) (set-cdr! items tail) (reverse! rest items))))

(define (append! . lists)
  (cond ((null? lists) '())
        ((null? (cdr lists)) (car lists))
        ((null? (car lists)) (apply append! (cdr lists)))
        (else (set-cdr! (last-pair (car lists)) (apply append! (cdr lists))) (car lists))))

;; It unlinks what fails the test, so that other references to the list see that.
(define (%filter! test items)
  (let ((head (cons #f items)))
    (let next ((last head))
      (cond ((null? (cdr last)) (cdr head))
            ((test (cadr last)) (next (cdr last)))
            (else (set-cdr! last (cddr last)) (next last))))))

;;; Bytevectors

;; With five operands, R6RS copies from the first and R7RS into it.
(define (bytevector-copy! a i b . rest)
  (cond ((not (and (= (length rest) 2) (%has-dialect? 'r6rs))) (apply %bytevector-copy! a i b rest))
        ((%has-dialect? 'r7rs) (%unsupported "two reports give `bytevector-copy!` a meaning"))
        (else (%bytevector-copy! b (car rest) a i (+ i (cadr rest))))))

(define (u8-list->bytevector bytes) (apply %bytevector bytes))
(define (bytevector->u8-list bytes) (%map (lambda (at) (bytevector-u8-ref bytes at)) (iota (bytevector-length bytes))))
(define (bytevector=? a b) (equal? (bytevector->u8-list a) (bytevector->u8-list b)))

(define (native-endianness) 'little)

(define (%byte-places at order size)
  (case order
    ((big) (iota size at))
    ((little) (reverse (iota size at)))
    (else (%fail "expected an endianness, but got" order))))

(define (bytevector-uint-ref bytes at order size)
  (fold-left (lambda (sum at) (+ (* sum 256) (bytevector-u8-ref bytes at))) 0 (%byte-places at order size)))

(define (bytevector-uint-set! bytes at n order size)
  (unless (< -1 n (expt 256 size)) (%fail "this number does not fit:" n))
  (fold-left (lambda (n at) (bytevector-u8-set! bytes at (modulo n 256)) (quotient n 256))
             n (reverse (%byte-places at order size)))
  (if #f #f))

(define (bytevector-u16-ref bytes at order) (bytevector-uint-ref bytes at order 2))
(define (bytevector-u32-ref bytes at order) (bytevector-uint-ref bytes at order 4))
(define (bytevector-u64-ref bytes at order) (bytevector-uint-ref bytes at order 8))
(define (bytevector-u16-set! bytes at n order) (bytevector-uint-set! bytes at n order 2))
(define (bytevector-u32-set! bytes at n order) (bytevector-uint-set! bytes at n order 4))
(define (bytevector-u64-set! bytes at n order) (bytevector-uint-set! bytes at n order 8))
