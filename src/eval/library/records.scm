;;; Records.

(define (%field type name)
  (let next ((fields (%fields type)) (at 1))
    (if (eq? (car fields) name) at (next (cdr fields) (+ at 1)))))

(define (%constructor type names name)
  (let ((places (map (lambda (name) (%field type name)) names)))
    (lambda operands (%record type places operands name))))

(define (%predicate type) (lambda (value) (%is? type value)))
(define (%accessor type field name) (let ((at (%field type field))) (lambda (record) (%ref type record at name))))
(define (%modifier type field name) (let ((at (%field type field))) (lambda (record new) (%set! type record at name new))))

;;; The records of R6RS. The details of a type are its uid, its two flags, its own fields each with
;;; whether it is mutable, and its default descriptor. A descriptor is a type, a parent and a protocol.

(define %descriptor (%record-type 'record-constructor-descriptor '(type parent protocol)))
(define (%descriptor-part descriptor at) (%ref %descriptor descriptor at 'record-constructor))
(define %nongenerative (list #f))

(define (%detail type at)
  (if (%details type) (vector-ref (%details type) at) (%unsupported "this type of record is not one of R6RS")))

(define (%make-type name parent uid is-sealed is-opaque fields)
  (when (and parent (%detail parent 1)) (%fail "a sealed type cannot be extended:" parent))
  (let* ((details (vector uid is-sealed (or is-opaque (and parent (%detail parent 2))) fields #f))
         (type (%record-type name (append (if parent (%fields parent) '()) (%map car fields)) parent details)))
    (cond ((not uid) type)
          ((assq uid (cdr %nongenerative)) => cdr)
          (else (set-cdr! %nongenerative (acons uid type (cdr %nongenerative))) type))))

(define (%define-type name fields parent descriptor protocol is-sealed is-opaque uid)
  (let* ((fields (%map (lambda (field) (cons (car field) (pair? (cdr field)))) fields))
         (type (%make-type name parent uid is-sealed is-opaque fields)))
    (vector-set! (%details type) 4 (make-record-constructor-descriptor type descriptor protocol))
    type))

(define (%default-descriptor type) (or (%detail type 4) (make-record-constructor-descriptor type #f #f)))
(define (%inherited type) (if (%parent type) (length (%fields (%parent type))) 0))

(define (%own-place type at)
  (list-ref (%detail type 3) at)
  (+ (%inherited type) at 1))

(define (%own-accessor type at name) (let ((at (%own-place type at))) (lambda (record) (%ref type record at name))))

(define (%own-modifier type at name)
  (unless (record-field-mutable? type at) (%fail "this field is immutable:" at))
  (let ((at (%own-place type at))) (lambda (record new) (%set! type record at name new))))

(define (%record-maker descriptor name)
  (let* ((whole (%descriptor-part descriptor 1)) (places (iota (length (%fields whole)) 1)))
    ;; `later` are the values of the fields that the descendants of this type add.
    (let maker ((descriptor descriptor) (later '()))
      (let* ((type (%descriptor-part descriptor 1))
             (parent (%descriptor-part descriptor 2))
             (protocol (%descriptor-part descriptor 3))
             (own (- (length (%fields type)) (%inherited type))))
        (define (with-later operands)
          (if (= (length operands) own) (append operands later) (%fail "wrong number of fields for" name operands)))
        (cond ((and protocol (%parent type))
               (protocol (lambda inherited
                           (lambda operands
                             (let ((parent (or parent (make-record-constructor-descriptor (%parent type) #f #f))))
                               (apply (maker parent (with-later operands)) inherited))))))
              (protocol (protocol (lambda operands (%record whole places (with-later operands) name))))
              ((%has-protocol? parent) (%unsupported "a parent with a protocol needs a child with one"))
              (else (lambda operands (%record whole places (append operands later) name))))))))

(define (%has-protocol? descriptor)
  (and descriptor (or (%descriptor-part descriptor 3) (%has-protocol? (%descriptor-part descriptor 2)))))

(define (make-record-type-descriptor name parent uid is-sealed is-opaque fields)
  (%make-type name parent uid is-sealed is-opaque
              (%map (lambda (field) (cons (cadr field) (eq? (car field) 'mutable))) (vector->list fields))))

(define (make-record-constructor-descriptor type parent protocol)
  (%record %descriptor '(1 2 3) (list type parent protocol) 'make-record-constructor-descriptor))

(define (record-type-descriptor? value) (%record-type? value))
(define (record-predicate type) (%type-name type) (%predicate type))

;; Guile's core and Chez take a type in place of a descriptor.
(define (record-constructor descriptor)
  (if (%record-type? descriptor)
      (let ((places (iota (length (%fields descriptor)) 1)))
        (lambda operands (%record descriptor places operands 'record-constructor)))
      (%record-maker descriptor 'record-constructor)))

(define (record-accessor type at) (%own-accessor type at 'record-accessor))
(define (record-mutator type at) (%own-modifier type at 'record-mutator))

;; The library makes records of what a system may not, and those have no details.
(define (record? value)
  (if (error-object? value) #t (let ((type (%type-of value))) (and type (not (%detail type 2))))))

(define (record-rtd record) (or (and (record? record) (%type-of record)) (%fail "expected a record, but got" record)))
(define (record-type-name type) (%type-name type))
(define (record-type-parent type) (%parent type))
(define (record-type-generative? type) (not (%detail type 0)))
(define (record-type-sealed? type) (%detail type 1))
(define (record-type-opaque? type) (%detail type 2))
(define (record-type-field-names type) (list->vector (%map car (%detail type 3))))
(define (record-field-mutable? type at) (cdr (list-ref (%detail type 3) at)))
