(set-logic QF_NRA)
; The load is 1. alpha1 and alpha2 are the costs, c = (1 - t) P, s is generator 1's output,
; and m = t a1 s = t a2 (1 - s). A stationary point meets both first-order conditions.
(declare-const alpha1 Real)
(declare-const alpha2 Real)
(declare-const c Real)
(declare-const s Real)
(declare-const m Real)
(assert (and (< 0.0 alpha1) (< 0.0 alpha2) (< 0.0 s 1.0)))
(define-fun stationary () Bool (and (= (+ c m (* (- 1.0) c s) (* (- 2.0) alpha1 s) (* (- 2.0) m s) (* 2.0 alpha1 (* s s))) 0.0) (= (+ (* (- 1.0) m) (* c s) (* (- 2.0) alpha2 s) (* 2.0 alpha2 (* s s)) (* 2.0 m s)) 0.0)))
(assert (< alpha1 alpha2))
(assert (not (=> (and (and (> (* (+ alpha1 alpha2) (+ (* alpha1 c) (* alpha2 c) (* (- 2.0) alpha1 alpha2))) 0.0) (< (+ (* (- 1.0) alpha1) (* (- 1.0) alpha2) (* 2.0 c)) 0.0)) (and (> s 0.5) (= (+ c (* (- 2.0) alpha1 s) (* (- 2.0) alpha2 s) (* 2.0 alpha1 (* s s)) (* 2.0 alpha2 (* s s))) 0.0)) (= (+ c m (* (- 1.0) c s) (* (- 2.0) alpha1 s) (* (- 2.0) m s) (* 2.0 alpha1 (* s s))) 0.0)) (and stationary (> m 0.0)))))
(set-info :status unsat)
(check-sat)
