;;; The hash tables of R6RS. The kind of one is its equivalence, its hash function and whether it is
;;; mutable. No hash function is ever called, so no table depends on a system's own hashes.

(define (%entries-in-order table)
  (when (> (%table-size table) 1) (%approximate-order))
  (%table-entries table))

(define (make-eq-hashtable . size) (%make-table (list eq? #f #t)))
(define (make-eqv-hashtable . size) (%make-table (list eqv? #f #t)))
(define (make-hashtable hash same? . size) (%make-table (list same? hash #t)))
(define (hashtable? value) (and (%table? value) (pair? (%table-kind value))))
(define (hashtable-equivalence-function table) (car (%table-kind table)))
(define (hashtable-hash-function table) (cadr (%table-kind table)))
(define (hashtable-mutable? table) (caddr (%table-kind table)))
(define (hashtable-size table) (%table-size table))

;; Calls `f` on the table, a key and an equivalence that the primitives know.
(define (%at-key f table key)
  (let ((same? (hashtable-equivalence-function table)))
    (cond ((or (eq? same? eq?) (eq? same? symbol=?)) (f table key 0))
          ((eq? same? eqv?) (f table key 1))
          ((or (eq? same? equal?) (eq? same? string=?)) (f table key 2))
          (else (let ((entry (assoc key (%table-entries table) same?))) (f table (if entry (car entry) key) 0))))))

(define (%mutable table) (if (hashtable-mutable? table) table (%fail "this table is immutable:" table)))

(define (%hashtable-cell table key default)
  (%at-key (lambda (table key same) (%table-intern! table key same default)) (%mutable table) key))

(define (hashtable-ref table key default) (let ((entry (%at-key %table-entry table key))) (if entry (cdr entry) default)))
(define (hashtable-contains? table key) (pair? (%at-key %table-entry table key)))
(define (hashtable-set! table key value) (set-cdr! (%hashtable-cell table key value) value))
(define (hashtable-delete! table key) (%at-key %table-delete! (%mutable table) key) (if #f #f))
(define (hashtable-update! table key f default) (hashtable-set! table key (f (hashtable-ref table key default))))
(define (hashtable-clear! table . size) (%table-clear! (%mutable table)))
(define (hashtable-keys table) (list->vector (%map car (%entries-in-order table))))
(define (hashtable-entries table) (values (hashtable-keys table) (list->vector (%map cdr (%table-entries table)))))

(define+ (hashtable-copy table (is-mutable #f))
  (let ((copy (make-hashtable (hashtable-hash-function table) (hashtable-equivalence-function table))))
    (for-each (lambda (entry) (hashtable-set! copy (car entry) (cdr entry))) (%table-entries table))
    (set-car! (cddr (%table-kind copy)) (and is-mutable #t))
    copy))

(define (%no-hash) (%unsupported "the value of a hash function depends on the system"))
(define (equal-hash . operands) (%no-hash))
(define (string-hash . operands) (%no-hash))
(define (string-ci-hash . operands) (%no-hash))
(define (symbol-hash . operands) (%no-hash))
