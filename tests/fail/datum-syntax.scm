;; Several unreadable data in one file.

(display #\nonsense) ; error: syntax
(display "bad \q escape") ; error: syntax
(display '(1 . 2 3)) ; error: syntax
(display 1)) ; error: syntax
