;;; Guile's hash tables, whose equivalence is chosen by each call, and its association lists.

(define (make-hash-table . size) (%make-table #f))
(define make-weak-key-hash-table make-hash-table)
(define make-weak-value-hash-table make-hash-table)
(define make-doubly-weak-hash-table make-hash-table)
(define (hash-table? value) (and (%table? value) (not (%table-kind value))))
(define (hash-clear! table) (%table-clear! table))
(define (%entry-value entry default) (if entry (cdr entry) default))
(define (%store! entry value) (set-cdr! entry value) value)

(define (hashq-get-handle table key) (%table-entry table key 0))
(define (hashq-create-handle! table key value) (%table-intern! table key 0 value))
(define (hashq-remove! table key) (%table-delete! table key 0))
(define (hashq-set! table key value) (%store! (%table-intern! table key 0 value) value))
(define+ (hashq-ref table key (default #f)) (%entry-value (%table-entry table key 0) default))

(define (hashv-get-handle table key) (%table-entry table key 1))
(define (hashv-create-handle! table key value) (%table-intern! table key 1 value))
(define (hashv-remove! table key) (%table-delete! table key 1))
(define (hashv-set! table key value) (%store! (%table-intern! table key 1 value) value))
(define+ (hashv-ref table key (default #f)) (%entry-value (%table-entry table key 1) default))

(define (hash-get-handle table key) (%table-entry table key 2))
(define (hash-create-handle! table key value) (%table-intern! table key 2 value))
(define (hash-remove! table key) (%table-delete! table key 2))
(define (hash-set! table key value) (%store! (%table-intern! table key 2 value) value))
(define+ (hash-ref table key (default #f)) (%entry-value (%table-entry table key 2) default))

;; The caller's `assoc` searches all the entries, so its hash function is not needed.
(define (hashx-get-handle hash assoc table key) (assoc key (%table-entries table)))

(define (hashx-create-handle! hash assoc table key value)
  (or (hashx-get-handle hash assoc table key) (%table-intern! table key 0 value)))

(define (hashx-remove! hash assoc table key)
  (let ((entry (hashx-get-handle hash assoc table key))) (and entry (%table-delete! table (car entry) 0))))

(define (hashx-set! hash assoc table key value) (%store! (hashx-create-handle! hash assoc table key value) value))
(define+ (hashx-ref hash assoc table key (default #f)) (%entry-value (hashx-get-handle hash assoc table key) default))
(define (hash . operands) (%no-hash))
(define (hashq . operands) (%no-hash))
(define (hashv . operands) (%no-hash))
(define (string-hash-ci . operands) (%no-hash))

(define (hash-fold f start table)
  (fold-left (lambda (sum entry) (f (car entry) (cdr entry) sum)) start (%entries-in-order table)))

(define (hash-map->list f table) (%map (lambda (entry) (f (car entry) (cdr entry))) (%entries-in-order table)))
(define (hash-for-each f table) (hash-map->list f table) *unspecified*)
(define (hash-for-each-handle f table) (for-each f (%entries-in-order table)))
(define (hash-count test table) (count (lambda (entry) (test (car entry) (cdr entry))) (%table-entries table)))

;;; Association lists. These pass over elements that are no pairs.

(define (%sloppy same? key entries)
  (and (pair? entries)
       (if (and (pair? (car entries)) (same? key (caar entries))) (car entries) (%sloppy same? key (cdr entries)))))

(define (%entry-set! entry entries key value)
  (if entry (begin (set-cdr! entry value) entries) (acons key value entries)))

(define (sloppy-assq key entries) (%sloppy eq? key entries))
(define (assq-ref entries key) (%entry-value (sloppy-assq key entries) #f))
(define (assq-set! entries key value) (%entry-set! (sloppy-assq key entries) entries key value))
(define (assq-remove! entries key) (delq1! (sloppy-assq key entries) entries))

(define (sloppy-assv key entries) (%sloppy eqv? key entries))
(define (assv-ref entries key) (%entry-value (sloppy-assv key entries) #f))
(define (assv-set! entries key value) (%entry-set! (sloppy-assv key entries) entries key value))
(define (assv-remove! entries key) (delq1! (sloppy-assv key entries) entries))

(define (sloppy-assoc key entries) (%sloppy equal? key entries))
(define (assoc-ref entries key) (%entry-value (sloppy-assoc key entries) #f))
(define (assoc-set! entries key value) (%entry-set! (sloppy-assoc key entries) entries key value))
(define (assoc-remove! entries key) (delq1! (sloppy-assoc key entries) entries))
