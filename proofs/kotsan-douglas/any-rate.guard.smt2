(set-logic QF_NRA)
(declare-const s Real)
(declare-const e Real)
(declare-const a1 Real)
(declare-const a2 Real)
; s is generator 1's output. Either output changes by e with the logarithm of the own bid.
(assert (and (< 0.0 s 1.0) (< 0.0 a1) (< 0.0 a2) (distinct e 0.0)))
; Both first-order conditions.
(assert (= (+ (* 3.0 e) (* a1 (* s s)) (* (- 4.0) e s) (* 2.0 a1 e s)) 0.0))
(assert (= (+ a2 (* (- 9.0) e) (* a2 (* s s)) (* (- 2.0) a2 s) (* 2.0 a2 e) (* 12.0 e s) (* (- 2.0) a2 e s)) 0.0))
(assert (not false))
(set-info :status sat)
(check-sat)
