; Evidence from auctionlab, step 6 of 6.
; The result: under the assumptions, in the dsc auction, no equilibrium meets "efficient".
; This step: These values of the symbols meet the assumptions.
; It holds if no values meet all the assertions, so that a solver answers unsat.
;
; ?x is the symbol x.
; cap.ticks is the cap, in ticks from the floor.
(set-logic QF_LIRA)
(set-info :status unsat)
(declare-const ?cap Real)
(declare-const ?fB Real)
(declare-const ?fP Real)
(declare-const ?fS Real)
(declare-const ?vB Real)
(declare-const ?vP Real)
(declare-const ?vS Real)
(declare-const cap.ticks Int)

; The symbols have these values
(assert
  (and
   (= ?fB 10.0)
   (= ?fS 3.0)
   (= ?fP (/ 5.0 2.0))
   (= ?vB 1.0)
   (= ?vS (/ 9.0 5.0))
   (= ?vP 2.0)
   (= ?cap 11.0)
   (= cap.ticks 11))
)

; They do not meet the assumptions
(assert
  (not
   (and
    ; fB > fS > fP > 2
    (and (> ?fB ?fS) (< ?fP ?fS) (> ?fP 2.0))
    ; 0 <= vB < vS < vP
    (and (>= ?vB 0.0) (< ?vB ?vS) (> ?vP ?vS))
    ; fB + 9*vB < fS + 9*vS and fB + 9*vB < fP + 9*vP
    (and (< (+ ?fB (* 9.0 ?vB)) (+ ?fS (* 9.0 ?vS))) (< (+ ?fB (* 9.0 ?vB)) (+ ?fP (* 9.0 ?vP))))
    ; fS + 4*vS < fB + 4*vB and fS + 4*vS < fP + 4*vP
    (and (> (+ ?fB (* 4.0 ?vB)) (+ ?fS (* 4.0 ?vS))) (> (+ ?fP (* 4.0 ?vP)) (+ ?fS (* 4.0 ?vS))))
    ; fP + vP < fB + vB and fP + vP < fS + vS
    (and (> (+ ?fB ?vB) (+ ?fP ?vP)) (< (+ ?fP ?vP) (+ ?fS ?vS)))
    ; fS + 4*vS + fP + vP < fB + 5*vB
    (> (+ ?fB (* 5.0 ?vB)) (+ ?fP ?fS ?vP (* 4.0 ?vS)))
    ; cap >= fB + vB
    (>= ?cap (+ ?fB ?vB))
    ; cap is a multiple of the tick 1
    (= ?cap (to_real cap.ticks))))
)

(check-sat)
