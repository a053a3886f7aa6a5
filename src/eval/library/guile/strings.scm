;;; SRFI 13 and SRFI 14, which are part of Guile's core.

;;; A set of characters is its test.

(define %char-set (%record-type 'char-set '(test)))
(define (%make-char-set test) (%record %char-set '(1) (list test) 'char-set))
(define (char-set? value) (%is? %char-set value))
(define (char-set-contains? set c) (and ((%ref %char-set set 1 'char-set-contains?) c) #t))

(define (char-set-union . sets) (%make-char-set (lambda (c) (exists (lambda (set) (char-set-contains? set c)) sets))))

(define (char-set-intersection . sets)
  (%make-char-set (lambda (c) (for-all (lambda (set) (char-set-contains? set c)) sets))))

(define (char-set-complement set) (%make-char-set (lambda (c) (not (char-set-contains? set c)))))
(define (char-set-difference set . others) (char-set-intersection set (char-set-complement (apply char-set-union others))))
(define (char-set . members) (%make-char-set (lambda (c) (memv c members))))
(define (char-set-adjoin set . members) (char-set-union set (apply char-set members)))
(define (char-set-delete set . members) (char-set-difference set (apply char-set members)))
(define+ (list->char-set members (base char-set:empty)) (apply char-set-adjoin base members))
(define+ (string->char-set text (base char-set:empty)) (list->char-set (string->list text) base))
(define (ucs-range->char-set start end) (%make-char-set (lambda (c) (<= start (char->integer c) (- end 1)))))
(define (->char-set value) (cond ((char? value) (char-set value)) ((string? value) (string->char-set value)) (else value)))

;; Guile's own tables decide the rest of Unicode.
(define (%ascii-set test)
  (%make-char-set (lambda (c) (if (char<=? c #\delete) (test c) (%unsupported "the evaluator lacks the sets beyond ASCII")))))

(define char-set:empty (char-set))
(define char-set:full (char-set-complement char-set:empty))
(define char-set:ascii (ucs-range->char-set 0 128))
(define char-set:letter (%ascii-set char-alphabetic?))
(define char-set:lower-case (%ascii-set char-lower-case?))
(define char-set:upper-case (%ascii-set char-upper-case?))
(define char-set:digit (%ascii-set char-numeric?))
(define char-set:letter+digit (char-set-union char-set:letter char-set:digit))
(define char-set:hex-digit (string->char-set "0123456789abcdefABCDEF"))
(define char-set:whitespace (%ascii-set char-whitespace?))
(define char-set:blank (%ascii-set (lambda (c) (memv c '(#\space #\tab)))))
(define char-set:graphic (%ascii-set (lambda (c) (char<? #\space c #\delete))))
(define char-set:printing (char-set-union char-set:graphic char-set:whitespace))
(define char-set:symbol (%ascii-set (lambda (c) (memv c (string->list "$+<=>^`|~")))))
(define char-set:punctuation (char-set-difference char-set:graphic char-set:letter+digit char-set:symbol))

;;; Searching

(define (%char-test which)
  (cond ((char? which) (lambda (c) (char=? c which)))
        ((char-set? which) (lambda (c) (char-set-contains? which c)))
        (else which)))

(define+ (string-index text which (start 0) (end (string-length text)))
  (let ((rest (memp (%char-test which) (string->list text start end)))) (and rest (- end (length rest)))))

(define+ (string-index-right text which (start 0) (end (string-length text)))
  (let ((rest (memp (%char-test which) (reverse (string->list text start end))))) (and rest (+ start (length rest) -1))))

(define string-rindex string-index-right)
(define (string-skip text which . bounds) (apply string-index text (negate (%char-test which)) bounds))
(define (string-skip-right text which . bounds) (apply string-index-right text (negate (%char-test which)) bounds))
(define (string-count text which . bounds) (count (%char-test which) (apply string->list text bounds)))
(define (string-any which text . bounds) (exists (%char-test which) (apply string->list text bounds)))
(define (string-every which text . bounds) (for-all (%char-test which) (apply string->list text bounds)))

(define+ (string-contains text part (start 0) (end (string-length text)))
  (let next ((at start))
    (and (<= (+ at (string-length part)) end)
         (if (string=? part (substring text at (+ at (string-length part)))) at (next (+ at 1))))))

(define (string-prefix-length a b)
  (let next ((a (string->list a)) (b (string->list b)) (at 0))
    (if (and (pair? a) (pair? b) (char=? (car a) (car b))) (next (cdr a) (cdr b) (+ at 1)) at)))

(define (string-suffix-length a b) (string-prefix-length (string-reverse a) (string-reverse b)))
(define (string-prefix? part text) (= (string-prefix-length part text) (string-length part)))
(define (string-suffix? part text) (= (string-suffix-length part text) (string-length part)))
(define (string-prefix-ci? part text) (string-prefix? (string-downcase part) (string-downcase text)))
(define (string-suffix-ci? part text) (string-suffix? (string-downcase part) (string-downcase text)))

(define+ (string= a b (start-a 0) (end-a (string-length a)) (start-b 0) (end-b (string-length b)))
  (string=? (substring a start-a end-a) (substring b start-b end-b)))

;; Guile takes the 62 high bits of Bob Jenkins's lookup3, with a character for a word. Macros put such
;; hashes in their expansions.
(define+ (string-hash text (bound most-positive-fixnum))
  (define (word n) (modulo n 4294967296))
  (define (rotated n count) (let ((wide (* n (expt 2 count)))) (+ (word wide) (quotient wide 4294967296))))
  (define (mix a b c counts k)
    (if (null? counts)
        (k a b c)
        (mix b (word (+ c b)) (logxor (word (- a c)) (rotated c (car counts))) (cdr counts) k)))
  (define (finish a b c counts)
    (if (null? counts)
        (result a b)
        (finish b (word (- (logxor c b) (rotated b (car counts)))) a (cdr counts))))
  (define (result low high) (modulo (quotient (+ (* high 4294967296) low) 4) bound))
  (let ((start (word (+ #xdeadbeef (* 4 (string-length text)) 47))))
    (let next ((a start) (b start) (c start) (left (%map char->integer (string->list text))) (count (string-length text)))
      (define (plus n at) (if (< at count) (word (+ n (list-ref left at))) n))
      (cond ((= count 0) (result b c))
            ((<= count 3) (finish (plus a 0) (plus b 1) (plus c 2) '(14 11 25 16 4 14 24)))
            (else (mix (plus a 0) (plus b 1) (plus c 2) '(4 6 8 16 19 4)
                       (lambda (a b c) (next a b c (cdddr left) (- count 3)))))))))

;;; Parts

(define+ (substring text start (end (string-length text))) (%substring text start end))
(define substring/copy substring)
(define substring/read-only substring)
(define (string-take text count) (substring text 0 count))
(define (string-drop text count) (substring text count))
(define (string-take-right text count) (substring text (- (string-length text) count)))
(define (string-drop-right text count) (substring text 0 (- (string-length text) count)))

(define+ (string-trim text (which char-set:whitespace) (start 0) (end (string-length text)))
  (substring text (or (string-skip text which start end) end) end))

(define+ (string-trim-right text (which char-set:whitespace) (start 0) (end (string-length text)))
  (substring text start (+ (or (string-skip-right text which start end) (- start 1)) 1)))

(define+ (string-trim-both text (which char-set:whitespace) (start 0) (end (string-length text)))
  (string-trim-right (string-trim text which start end) which))

(define+ (string-pad text width (fill #\space))
  (string-take-right (string-append (make-string width fill) text) width))

(define+ (string-pad-right text width (fill #\space)) (string-take (string-append text (make-string width fill)) width))

(define (string-split text which)
  (let ((test (%char-test which)))
    (let next ((left (reverse (string->list text))) (word '()) (words '()))
      (cond ((null? left) (cons (list->string word) words))
            ((test (car left)) (next (cdr left) '() (cons (list->string word) words)))
            (else (next (cdr left) (cons (car left) word) words))))))

(define+ (string-tokenize text (set char-set:graphic) (start 0) (end (string-length text)))
  (remp string-null? (string-split (substring text start end) (char-set-complement set))))

;;; Making

(define (string-concatenate texts) (apply string-append texts))
(define (string-concatenate-reverse texts) (string-concatenate (reverse texts)))
(define (reverse-list->string characters) (list->string (reverse characters)))
(define (string-reverse text) (reverse-list->string (string->list text)))
(define (string-tabulate f count) (list->string (%map f (iota count))))
(define (string-filter which text . bounds) (list->string (filter (%char-test which) (apply string->list text bounds))))
(define (string-delete which text . bounds) (list->string (remp (%char-test which) (apply string->list text bounds))))
(define (string-fold f start text . bounds) (fold-left (lambda (sum c) (f c sum)) start (apply string->list text bounds)))
(define (string-fold-right f start text . bounds) (fold-right f start (apply string->list text bounds)))
(define (string-utf8-length text) (bytevector-length (string->utf8 text)))

(define+ (string-replace text new (start 0) (end (string-length text)))
  (string-append (string-take text start) new (string-drop text end)))

(define+ (string-join texts (between " ") (grammar 'infix))
  (let ((prefixed (string-concatenate (%map (lambda (text) (string-append between text)) texts))))
    (cond ((eq? grammar 'prefix) prefixed)
          ((and (null? texts) (memq grammar '(infix suffix))) "")
          ((memq grammar '(infix strict-infix)) (string-drop prefixed (string-length between)))
          ((eq? grammar 'suffix) (string-append (string-drop prefixed (string-length between)) between))
          (else (%fail "`string-join` has no such grammar:" grammar)))))

;; Guile maps each character by itself.
(define (string-upcase text) (string-map char-upcase text))
(define (string-downcase text) (string-map char-downcase text))

(define (string-capitalize text)
  (let next ((left (string->list text)) (is-in-word #f) (done '()))
    (if (null? left)
        (reverse-list->string done)
        (let ((c (car left)))
          (next (cdr left) (char-alphabetic? c) (cons (if is-in-word (char-downcase c) (char-upcase c)) done))))))
