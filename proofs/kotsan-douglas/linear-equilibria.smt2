(set-logic QF_LIRA)
; a1 and a2 are bids in ticks, and z1 < z2 the break-even bids. Ties split the load.
(declare-const a1 Int) (declare-const a2 Int) (declare-const z1 Real) (declare-const z2 Real)
(define-fun profit ((own Int) (rival Int) (z Real)) Real
  (ite (< own rival) (- (to_real own) z) (ite (= own rival) (/ (- (to_real own) z) 2.0) 0.0)))
; A best reply is just under the rival's bid, at it, or above it.
(define-fun best ((own Int) (rival Int) (z Real)) Bool (and
  (>= (profit own rival z) (profit (- rival 1) rival z))
  (>= (profit own rival z) (profit rival rival z))
  (>= (profit own rival z) (profit (+ rival 1) rival z))
))
(define-fun equilibrium () Bool (and (best a1 a2 z1) (best a2 a1 z2)))
(assert (< z1 z2))
(assert (not (= equilibrium (or (and (= a2 (+ a1 1)) (<= (+ z1 1.0) (to_real a1) z2)) (and (= a1 a2) (<= z2 (to_real a1) (+ z1 2.0)))))))
(set-info :status unsat)
(check-sat)
