;;; Guile's symbols, keywords, numbers, records and printing.

(define *unspecified* (if #f #f))
(define (unspecified? value) (eq? value *unspecified*))
(define the-eof-object (eof-object))
(define (nil? value) (or (not value) (null? value)))
(define (self-evaluating? value) (not (or (symbol? value) (pair? value) (null? value))))

(define (%symbol->keyword symbol) (%string->keyword (symbol->string symbol)))
(define symbol->keyword %symbol->keyword)
(define (keyword->symbol keyword) (string->symbol (%keyword->string keyword)))
(define (list->symbol characters) (string->symbol (list->string characters)))
(define (symbol-prefix-proc prefix) (lambda (symbol) (symbol-append prefix symbol)))
(define (make-symbol name) (%gensym name #t))
(define (symbol-interned? symbol) (symbol->string symbol) (not (%gensym? symbol)))
(define+ (module-gensym (prefix "g") (module #f)) (gensym prefix))

(define most-positive-fixnum (greatest-fixnum))
(define most-negative-fixnum (least-fixnum))
(define integer-expt expt)
(define bit-extract bitwise-bit-field)
(define euclidean-quotient div)
(define euclidean-remainder mod)
(define euclidean/ div-and-mod)
(define (ceiling-quotient x y) (ceiling (/ x y)))
(define (round-quotient x y) (round (/ x y)))
(define (inf) +inf.0)
(define (inf? x) (infinite? x))

(define (sizeof type) (if (eq? type '*) 8 (%unsupported "the evaluator lacks foreign types")))

;; A check may take any one platform's branches, but no expansion may rest on them.
(define %host-type
  (if (%is-check?) (begin (%approximate-system) "x86_64-pc-linux-gnu") (%unsupported "the platform is not known")))

(define (effective-version) "3.0")
(define (major-version) "3")
(define (minor-version) "0")

;;; Printing. With `(ice-9 format)` loaded anywhere, `format` has more directives than `simple-format`.

(define (format destination template . operands) (%format-to destination template operands values))
(define simple-format format)
(define+ (object->string value (print write)) (call-with-output-string (lambda (port) (print value port))))
(define (call-with-input-string text f) (f (open-input-string text)))
(define+ (force-output (port (current-output-port))) (flush-output-port port))
(define current-warning-port (make-parameter (current-error-port)))
(define (%make-void-port modes) (%void-port))
(define (issue-deprecation-warning . words) *unspecified*)

(define (port-column port)
  (let ((line (%last-line port)))
    (if (string-any (lambda (c) (char<? c #\space)) line)
        (%unsupported "the evaluator lacks the column after a control character")
        (string-length line))))

;;; Records

(define (make-record-type name fields . options)
  (if (and (for-all symbol? fields) (< (length options) 2))
      (%make-type (if (string? name) (string->symbol name) name) #f #f #t #f (%map (lambda (field) (cons field #t)) fields))
      (%unsupported "the evaluator lacks the options of `make-record-type`")))

;; The core counts the fields of a parent too, and R6RS does not.
(define (%record-place type field)
  (cond ((symbol? field) (%field type field))
        ((%parent type) (%unsupported "two libraries count the fields of this record differently"))
        (else (list-ref (%fields type) field) (+ field 1))))

(define (record-accessor type field)
  (let ((at (%record-place type field))) (lambda (record) (%ref type record at 'record-accessor))))

(define (record-modifier type field)
  (let ((at (%record-place type field))) (lambda (record new) (%set! type record at 'record-modifier new))))

(define (record-type? value) (%record-type? value))
(define (record-type-fields type) (list-copy (%fields type)))

;;; The types of Tree-IL, from which `(language tree-il)` makes its constructors and accessors

(define %vtable (%record-type 'vtable '(name fields)))

(define %expanded-vtables
  (vector-map (lambda (entry) (%record %vtable '(1 2) (list (car entry) (cons 'src (cdr entry))) 'vtable))
              '#((void) (const exp) (primitive-ref name) (lexical-ref name gensym) (lexical-set name gensym exp)
                 (module-ref mod name public?) (module-set mod name public? exp) (toplevel-ref mod name)
                 (toplevel-set mod name exp) (toplevel-define mod name exp) (conditional test consequent alternate)
                 (call proc args) (primcall name args) (seq head tail) (lambda meta body)
                 (lambda-case req opt rest kw inits gensyms body alternate) (let names gensyms vals body)
                 (letrec in-order? names gensyms vals body))))

(define vtable-offset-user 8)

(define (struct-ref struct at)
  (case (and (%is? %vtable struct) (- at vtable-offset-user))
    ((0) (%ref %vtable struct 1 'struct-ref))
    ((2) (%ref %vtable struct 2 'struct-ref))
    (else (%unsupported "the evaluator lacks Guile's structures"))))
