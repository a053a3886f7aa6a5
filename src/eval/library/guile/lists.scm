;;; The list procedures of Guile's core, and those of SRFI 1 that Guile writes in C.

(define (list-index items item)
  (let ((rest (memq item items))) (and rest (- (length items) (length rest)))))

(define list-cdr-ref list-tail)
(define filter! %filter!)
(define (remove! test items) (%filter! (negate test) items))
(define partition! partition)
(define delq remq)
(define delv remv)
(define+ (delete value items (same? equal?)) (remp (lambda (item) (same? value item)) items))
(define+ (delete! value items (same? equal?)) (remove! (lambda (item) (same? value item)) items))
(define (delq! value items) (delete! value items eq?))
(define (delv! value items) (delete! value items eqv?))

(define (%delete-first! same? value items)
  (let ((is-found #f))
    (%filter! (lambda (item) (or is-found (begin (set! is-found (same? value item)) (not is-found)))) items)))

(define (delq1! value items) (%delete-first! eq? value items))
(define (delv1! value items) (%delete-first! eqv? value items))
(define (delete1! value items) (%delete-first! equal? value items))

(define (copy-tree tree)
  (cond ((pair? tree) (cons (copy-tree (car tree)) (copy-tree (cdr tree))))
        ((vector? tree) (vector-map copy-tree tree))
        (else tree)))

(define (append-reverse items tail) (fold-left (lambda (tail item) (cons item tail)) tail items))
(define (append-reverse! items tail) (reverse! items tail))
(define (concatenate lists) (apply append lists))
(define (concatenate! lists) (apply append! lists))
(define (find-tail test items) (memp test items))
(define (count test . lists) (length (filter (lambda (row) (apply test row)) (%rows lists))))

(define (length+ items)
  (let next ((slow items) (fast items) (count 0))
    (cond ((null? fast) count)
          ((null? (cdr fast)) (+ count 1))
          ((eq? (cddr fast) (cdr slow)) #f)
          (else (next (cdr slow) (cddr fast) (+ count 2))))))

(define+ (delete-duplicates items (same? equal?))
  (define (add kept item) (if (memp (lambda (old) (same? old item)) kept) kept (append kept (list item))))
  (fold-left add '() items))

(define delete-duplicates! delete-duplicates)

(define (lset-difference! same? items . others)
  (remove! (lambda (item) (exists (lambda (other) (member item other same?)) others)) items))

;;; Sorting. `sort` promises no order among equal elements, and for a list it is stable.

(define (stable-sort items less?) (if (vector? items) (vector-sort less? items) (list-sort less? (list-copy items))))

(define (stable-sort! items less?)
  (if (vector? items)
      (vector-sort! less? items)
      (let next ((left items) (sorted (stable-sort items less?)))
        (when (pair? left) (set-car! left (car sorted)) (next (cdr left) (cdr sorted)))))
  items)

(define sort stable-sort)
(define sort! stable-sort!)
(define sort-list stable-sort)
(define sort-list! stable-sort!)
(define (merge a b less?) (%merge less? a b))
(define merge! merge)

(define (sorted? items less?)
  (let ((items (if (vector? items) (vector->list items) items)))
    (or (null? items) (not (exists less? (cdr items) items)))))
