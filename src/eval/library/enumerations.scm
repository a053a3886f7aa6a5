;;; The enumerations of R6RS. A set has its members in the order of its universe.

(define %enum-set (%record-type 'enum-set '(universe members)))
(define (%universe set) (%ref %enum-set set 1 'enum-set-universe))
(define (enum-set->list set) (list-copy (%ref %enum-set set 2 'enum-set->list)))
(define (%make-enum-set universe test) (%record %enum-set '(1 2) (list universe (filter test universe)) 'enum-set))

(define (make-enumeration symbols)
  (let ((once (fold-left (lambda (all symbol) (if (memq symbol all) all (cons symbol all))) '() symbols)))
    (%make-enum-set (reverse once) symbol->string)))

(define (enum-set-universe set) (%make-enum-set (%universe set) symbol?))
(define (enum-set-member? symbol set) (and (memq symbol (enum-set->list set)) #t))

(define (enum-set-indexer set)
  (lambda (symbol)
    (let ((rest (memq symbol (%universe set)))) (and rest (- (length (%universe set)) (length rest))))))

(define (enum-set-constructor set)
  (lambda (symbols)
    (unless (for-all (enum-set-indexer set) symbols) (%fail "these are not all in the universe:" symbols))
    (%make-enum-set (%universe set) (lambda (symbol) (memq symbol symbols)))))

(define (enum-set-subset? a b)
  (and (for-all (enum-set-indexer b) (%universe a))
       (for-all (lambda (symbol) (enum-set-member? symbol b)) (enum-set->list a))))

(define (enum-set=? a b) (and (enum-set-subset? a b) (enum-set-subset? b a)))

(define (%combine-sets a b keeps?)
  (unless (eq? (%universe a) (%universe b)) (%fail "these sets have different universes:" a b))
  (%make-enum-set (%universe a) (lambda (symbol) (keeps? (enum-set-member? symbol a) (enum-set-member? symbol b)))))

(define (enum-set-union a b) (%combine-sets a b (lambda (x y) (or x y))))
(define (enum-set-intersection a b) (%combine-sets a b (lambda (x y) (and x y))))
(define (enum-set-difference a b) (%combine-sets a b (lambda (x y) (and x (not y)))))
(define (enum-set-complement set) (enum-set-difference (enum-set-universe set) set))
(define (enum-set-projection a b) (%make-enum-set (%universe b) (lambda (symbol) (enum-set-member? symbol a))))
