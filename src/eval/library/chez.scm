;;; The procedures that Chez Scheme adds to R6RS, or gives a meaning of its own.

(define (void) (if #f #f))
(define (atom? value) (not (pair? value)))
(define list* cons*)
(define (enumerate items) (iota (length items)))
(define (remove! value items) (%filter! (lambda (item) (not (equal? value item))) items))
(define (remq! value items) (%filter! (lambda (item) (not (eq? value item))) items))
(define (remv! value items) (%filter! (lambda (item) (not (eqv? value item))) items))
(define sort list-sort)
(define sort! list-sort)
(define merge %merge)
(define merge! %merge)
(define (string-copy! from start to at count) (%string-copy! to at from start (+ start count)))
(define (char- a b) (- (char->integer a) (char->integer b)))
(define make-thread-parameter make-parameter)

;; Any procedure that gives and takes a value will do as a parameter.
(define (%parameterize parameters others thunk)
  (define (swap parameter other) (let ((old (parameter))) (parameter other) old))
  (define (swap!) (set! others (map swap parameters others)))
  (dynamic-wind swap! thunk swap!))

(define (%substitute same? new old tree)
  (let copy ((tree tree))
    (cond ((same? old tree) new)
          ((pair? tree) (cons (copy (car tree)) (copy (cdr tree))))
          (else tree))))

(define (subst new old tree) (%substitute equal? new old tree))
(define (substq new old tree) (%substitute eq? new old tree))
(define (substv new old tree) (%substitute eqv? new old tree))

;;; Boxes

(define %box (%record-type 'box '(value)))
(define (box value) (%record %box '(1) (list value) 'box))
(define (box? value) (%is? %box value))
(define (unbox box) (%ref %box box 1 'unbox))
(define (set-box! box value) (%set! %box box 1 'set-box! value))

;;; Numbers

(define (-1+ n) (- n 1))
(define logor logior)
(define (nonnegative? x) (>= x 0))
(define (nonpositive? x) (<= x 0))
(define (logbit0 at n) (bitwise-copy-bit n at 0))
(define (logbit1 at n) (bitwise-copy-bit n at 1))
(define (fixnum-width) 61)
(define (most-positive-fixnum) 1152921504606846975)
(define (most-negative-fixnum) -1152921504606846976)
(define (bignum? value) (and (exact-integer? value) (not (%is-small? value))))
(define (ratnum? value) (and (rational? value) (exact? value) (not (integer? value))))
(define fx= (%on-fixnums =))
(define fx< (%on-fixnums <))
(define fx> (%on-fixnums >))
(define fx<= (%on-fixnums <=))
(define fx>= (%on-fixnums >=))
(define fx1+ (%on-fixnums 1+))
(define fx1- (%on-fixnums 1-))
(define fxabs (%on-fixnums abs))
(define fx/ (%on-fixnums quotient))
(define fxquotient (%on-fixnums quotient))
(define fxremainder (%on-fixnums remainder))
(define fxmodulo (%on-fixnums modulo))
(define fxlogand (%on-fixnums logand))
(define fxlogor (%on-fixnums logior))
(define fxlogior (%on-fixnums logior))
(define fxlogxor (%on-fixnums logxor))
(define fxlognot (%on-fixnums lognot))
(define fxlogtest (%on-fixnums logtest))
(define fxlogbit? (%on-fixnums logbit?))
(define fxlogbit0 (%on-fixnums logbit0))
(define fxlogbit1 (%on-fixnums logbit1))
(define fxsll (%on-fixnums ash))
(define fxsra (%on-fixnums bitwise-arithmetic-shift-right))
(define fxnonnegative? (%on-fixnums nonnegative?))
(define fxnonpositive? (%on-fixnums nonpositive?))
(define (fxsrl n count) (if (= count 0) (%fixnum n) (ash (modulo (%fixnum n) (ash 1 61)) (- count))))

;;; Text

(define (number->string . operands)
  (let ((text (apply %number->string operands))) (if (exact? (car operands)) (string-upcase text) text)))

(define (format first . rest)
  (if (string? first)
      (%format first rest string-upcase)
      (%format-to first (car rest) (cdr rest) string-upcase)))

(define (printf template . operands) (apply format #t template operands))
(define (fprintf port template . operands) (apply format port template operands))
(define+ (display-string text (port (current-output-port))) (write-string text port))
(define (get-output-string port) (%take-output! port))
(define (errorf who template . operands) (error who (apply format template operands)))
(define (assertion-violationf who template . operands) (assertion-violation who (apply format template operands)))

;;; Symbols

(define+ (gensym (name #f)) (%gensym (or name (symbol->string (%gensym "g" #f))) #t))
(define (gensym? value) (%gensym? value))
(define %properties (make-eq-hashtable))
(define (%properties-of symbol) (cdr (%hashtable-cell %properties symbol (make-eq-hashtable))))
(define+ (getprop symbol key (default #f)) (hashtable-ref (%properties-of symbol) key default))
(define (putprop symbol key value) (hashtable-set! (%properties-of symbol) key value))
(define (remprop symbol key) (hashtable-delete! (%properties-of symbol) key))

;;; Hash tables

(define hashtable-cell %hashtable-cell)
(define (hashtable-values table) (list->vector (%map cdr (%entries-in-order table))))
(define (hashtable-cells table) (list->vector (%entries-in-order table)))
(define make-weak-eq-hashtable make-eq-hashtable)
(define make-weak-eqv-hashtable make-eqv-hashtable)
(define make-ephemeron-eq-hashtable make-eq-hashtable)
(define make-ephemeron-eqv-hashtable make-eqv-hashtable)
(define (eq-hashtable? value) (and (hashtable? value) (not (hashtable-hash-function value)) (eq? (hashtable-equivalence-function value) eq?)))
(define (symbol-hashtable? value) (and (hashtable? value) (eq? (hashtable-hash-function value) symbol-hash)))
(define eq-hashtable-ref hashtable-ref)
(define eq-hashtable-set! hashtable-set!)
(define eq-hashtable-contains? hashtable-contains?)
(define eq-hashtable-delete! hashtable-delete!)
(define eq-hashtable-update! hashtable-update!)
(define eq-hashtable-cell hashtable-cell)
(define symbol-hashtable-ref hashtable-ref)
(define symbol-hashtable-set! hashtable-set!)
(define symbol-hashtable-contains? hashtable-contains?)
(define symbol-hashtable-delete! hashtable-delete!)
(define symbol-hashtable-update! hashtable-update!)
(define symbol-hashtable-cell hashtable-cell)
(define make-hash-table make-eq-hashtable)
(define hash-table? eq-hashtable?)
(define get-hash-table hashtable-ref)
(define put-hash-table! hashtable-set!)
(define remove-hash-table! hashtable-delete!)
(define (hash-table-map table f) (%map (lambda (entry) (f (car entry) (cdr entry))) (%entries-in-order table)))
(define (hash-table-for-each table f) (hash-table-map table f) (void))

;;; Records

(define+ (record? value (type #f))
  (if type (%is? type value) (let ((own (%type-of value))) (and own (not (box? value)) (not (%detail own 2))))))

(define (record-constructor-descriptor? value) (%is? %descriptor value))
(define (enum-set? value) (%is? %enum-set value))

;; These say only how a record is printed, which `%text` refuses to do.
(define (record-writer type writer) (void))

;;; Syntax

(define syntax-object->datum syntax->datum)
(define datum->syntax-object datum->syntax)
(define literal-identifier=? free-identifier=?)
(define (syntax->list form) (or (%syntax->list form) (%fail "expected the syntax of a list, but got" form)))
(define (syntax->vector form) (syntax-case form () (#(part ...) (list->vector #'(part ...)))))
(define make-compile-time-value %compile-time-value)
(define compile-time-value? %compile-time-value?)
(define compile-time-value-value %compile-time-value-value)

(define (syntax-error form . words)
  (syntax-violation #f (if (null? words) "invalid syntax" (apply string-append words)) form))

(define %annotation (%record-type 'annotation '(form source)))
(define %source (%record-type 'source '(file start end)))
(define %source-file (%record-type 'source-file-descriptor '(path)))

;; A check reads a form as if it had no source, since moving one to another form takes Chez's internals.
(define (syntax->annotation form)
  (let ((place (%place form)))
    (and place
         (not (%is-check?))
         (let* ((file (%record %source-file '(1) (list (car place)) 'source))
                (source (%record %source '(1 2 3) (cons file (cdddr place)) 'source)))
           (%record %annotation '(1 2) (list form source) 'annotation)))))

(define (annotation? value) (%is? %annotation value))
(define (annotation-stripped annotation) (syntax->datum (%ref %annotation annotation 1 'annotation-stripped)))
(define annotation-source (%accessor %annotation 'source 'annotation-source))
(define (source-object? value) (%is? %source value))
(define source-object-sfd (%accessor %source 'file 'source-object-sfd))
(define source-object-bfp (%accessor %source 'start 'source-object-bfp))
(define source-object-efp (%accessor %source 'end 'source-object-efp))
(define (source-object-line source) (source-object-sfd source) #f)
(define (source-object-column source) (source-object-sfd source) #f)
(define (source-file-descriptor? value) (%is? %source-file value))
(define source-file-descriptor-path (%accessor %source-file 'path 'source-file-descriptor-path))

;;; The system, as Debian's 9.5.8 starts

(define (%setting value) (%approximate-system) value)
(define (optimize-level) (%setting 0))
(define (debug-level) (%setting 1))
(define (compile-profile) (%setting #f))
(define (scheme-version-number) (%setting (if #f #f)) (values 9 5 8))
