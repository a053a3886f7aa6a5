;; Floating point: the area of the Mandelbrot set.
(define (inside? a b)
  (let next ((x 0.0) (y 0.0) (left 60))
    (cond ((> (+ (* x x) (* y y)) 4.0) #f)
          ((= left 0) #t)
          (else (next (+ (- (* x x) (* y y)) a) (+ (* 2.0 (* x y)) b) (- left 1))))))

(define count 0)
(do ((i 0 (+ i 1))) ((= i 300))
  (do ((j 0 (+ j 1))) ((= j 300))
    (when (inside? (- (/ (inexact i) 100.0) 2.0) (- (/ (inexact j) 100.0) 1.5)) (set! count (+ count 1)))))
(write count)
