(set-logic QF_LIRA)
; b1 and b2 are the bids and z1, z2 the break-even bids, in ticks. Money is in units of
; t Q tick. `extra` is the operator's revenue above (P - alpha2) Q. A name's ending tells
; the tie rule. In an equilibrium no bid just under, at or above the rival's gains, nor
; one just under the generator's own.
(declare-const b1 Int)
(declare-const b2 Int)
(declare-const other Int)
(declare-const z1 Real) (declare-const z2 Real)
(define-fun profit1_split ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ a1 (* (- 1.0) z1)) (ite (= a1 a2) (+ (* (/ 1.0 2.0) a1) (* (- (/ 1.0 2.0)) z1)) 0.0)))
(define-fun profit2_split ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) 0.0 (ite (= a1 a2) (+ (* (/ 1.0 2.0) a1) (* (- (/ 1.0 2.0)) z2)) (+ a2 (* (- 1.0) z2)))))
(define-fun extra_split ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ z2 (* (- 1.0) a1)) (ite (= a1 a2) (+ z2 (* (- 1.0) a1)) (+ z2 (* (- 1.0) a2)))))
(define-fun equilibrium_split () Bool (and
  (>= (profit1_split (to_real b1) (to_real b2)) (profit1_split (to_real (- b2 1)) (to_real b2)))
  (>= (profit1_split (to_real b1) (to_real b2)) (profit1_split (to_real b2) (to_real b2)))
  (>= (profit1_split (to_real b1) (to_real b2)) (profit1_split (to_real (+ b2 1)) (to_real b2)))
  (>= (profit1_split (to_real b1) (to_real b2)) (profit1_split (to_real (- b1 1)) (to_real b2)))
  (>= (profit2_split (to_real b1) (to_real b2)) (profit2_split (to_real b1) (to_real (- b1 1))))
  (>= (profit2_split (to_real b1) (to_real b2)) (profit2_split (to_real b1) (to_real b1)))
  (>= (profit2_split (to_real b1) (to_real b2)) (profit2_split (to_real b1) (to_real (+ b1 1))))
  (>= (profit2_split (to_real b1) (to_real b2)) (profit2_split (to_real b1) (to_real (- b2 1))))))
(define-fun no_other_gain_split () Bool (and (>= (profit1_split (to_real b1) (to_real b2)) (profit1_split (to_real other) (to_real b2))) (>= (profit2_split (to_real b1) (to_real b2)) (profit2_split (to_real b1) (to_real other)))))
(define-fun profit1_cheaper ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ a1 (* (- 1.0) z1)) (ite (= a1 a2) (+ a1 (* (- 1.0) z1)) 0.0)))
(define-fun profit2_cheaper ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) 0.0 (ite (= a1 a2) 0.0 (+ a2 (* (- 1.0) z2)))))
(define-fun extra_cheaper ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ z2 (* (- 1.0) a1)) (ite (= a1 a2) (+ z2 (* (- 1.0) a1)) (+ z2 (* (- 1.0) a2)))))
(define-fun equilibrium_cheaper () Bool (and
  (>= (profit1_cheaper (to_real b1) (to_real b2)) (profit1_cheaper (to_real (- b2 1)) (to_real b2)))
  (>= (profit1_cheaper (to_real b1) (to_real b2)) (profit1_cheaper (to_real b2) (to_real b2)))
  (>= (profit1_cheaper (to_real b1) (to_real b2)) (profit1_cheaper (to_real (+ b2 1)) (to_real b2)))
  (>= (profit1_cheaper (to_real b1) (to_real b2)) (profit1_cheaper (to_real (- b1 1)) (to_real b2)))
  (>= (profit2_cheaper (to_real b1) (to_real b2)) (profit2_cheaper (to_real b1) (to_real (- b1 1))))
  (>= (profit2_cheaper (to_real b1) (to_real b2)) (profit2_cheaper (to_real b1) (to_real b1)))
  (>= (profit2_cheaper (to_real b1) (to_real b2)) (profit2_cheaper (to_real b1) (to_real (+ b1 1))))
  (>= (profit2_cheaper (to_real b1) (to_real b2)) (profit2_cheaper (to_real b1) (to_real (- b2 1))))))
(define-fun no_other_gain_cheaper () Bool (and (>= (profit1_cheaper (to_real b1) (to_real b2)) (profit1_cheaper (to_real other) (to_real b2))) (>= (profit2_cheaper (to_real b1) (to_real b2)) (profit2_cheaper (to_real b1) (to_real other)))))
(define-fun profit1_dearer ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ a1 (* (- 1.0) z1)) (ite (= a1 a2) 0.0 0.0)))
(define-fun profit2_dearer ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) 0.0 (ite (= a1 a2) (+ a1 (* (- 1.0) z2)) (+ a2 (* (- 1.0) z2)))))
(define-fun extra_dearer ((a1 Real) (a2 Real)) Real
  (ite (< a1 a2) (+ z2 (* (- 1.0) a1)) (ite (= a1 a2) (+ z2 (* (- 1.0) a1)) (+ z2 (* (- 1.0) a2)))))
(define-fun equilibrium_dearer () Bool (and
  (>= (profit1_dearer (to_real b1) (to_real b2)) (profit1_dearer (to_real (- b2 1)) (to_real b2)))
  (>= (profit1_dearer (to_real b1) (to_real b2)) (profit1_dearer (to_real b2) (to_real b2)))
  (>= (profit1_dearer (to_real b1) (to_real b2)) (profit1_dearer (to_real (+ b2 1)) (to_real b2)))
  (>= (profit1_dearer (to_real b1) (to_real b2)) (profit1_dearer (to_real (- b1 1)) (to_real b2)))
  (>= (profit2_dearer (to_real b1) (to_real b2)) (profit2_dearer (to_real b1) (to_real (- b1 1))))
  (>= (profit2_dearer (to_real b1) (to_real b2)) (profit2_dearer (to_real b1) (to_real b1)))
  (>= (profit2_dearer (to_real b1) (to_real b2)) (profit2_dearer (to_real b1) (to_real (+ b1 1))))
  (>= (profit2_dearer (to_real b1) (to_real b2)) (profit2_dearer (to_real b1) (to_real (- b2 1))))))
(define-fun no_other_gain_dearer () Bool (and (>= (profit1_dearer (to_real b1) (to_real b2)) (profit1_dearer (to_real other) (to_real b2))) (>= (profit2_dearer (to_real b1) (to_real b2)) (profit2_dearer (to_real b1) (to_real other)))))
; (alpha2 - alpha1) Q, which is the Vickrey profit.
(define-fun vickrey () Real (+ z2 (* (- 1.0) z1)))
(assert (> vickrey 0.0))
(assert (not (=> equilibrium_split (< b1 b2))))
(set-info :status sat)
(check-sat)
