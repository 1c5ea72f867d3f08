(set-logic QF_LIRA)
; Start-up and variable costs of base, shoulder and peak plants, in ticks.
(declare-const fB Real)
(declare-const fS Real)
(declare-const fP Real)
(declare-const vB Real)
(declare-const vS Real)
(declare-const vP Real)
(assert (and (> fB fS fP 2.0) (<= 0.0 vB) (< vB vS vP)))
; Each technology is strictly cheapest at its own output.
(assert (< (+ fB (* 9.0 vB)) (+ fS (* 9.0 vS))))
(assert (< (+ fB (* 9.0 vB)) (+ fP (* 9.0 vP))))
(assert (< (+ fS (* 4.0 vS)) (+ fB (* 4.0 vB))))
(assert (< (+ fS (* 4.0 vS)) (+ fP (* 4.0 vP))))
(assert (< (+ fP vP) (+ fB vB)))
(assert (< (+ fP vP) (+ fS vS)))
; A shoulder and a peak plant are cheaper than a second base plant.
(assert (< (+ (+ fS (* 4.0 vS)) (+ fP vP)) (+ fB (* 5.0 vB))))
; A bid is a whole number of ticks from 0 to the cap; cap + 1 stands for staying out.
(declare-const cap Int)
(define-fun legal ((bid Int)) Bool (<= 0 bid (+ cap 1)))
(declare-const bid_B1 Int) (assert (legal bid_B1))
(declare-const bid_S1 Int) (assert (legal bid_S1))
(declare-const bid_B2 Int) (assert (legal bid_B2))
(declare-const bid_P2 Int) (assert (legal bid_P2))
(declare-const bid_S3 Int) (assert (legal bid_S3))
(declare-const bid_P3 Int) (assert (legal bid_P3))
; within_X_n: plant X bids, and less than n GW stands ahead of it in the merit order.
; Capacities: B1 3, B2 3, S1 2, S3 2, P2 1, P3 1. Ties are won in that order.
(define-fun within_B1_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) false (ite (< S1 B1) false (ite (< S3 B1) false (ite (< P2 B1) false (ite (< P3 B1) false true)))))))
(define-fun within_B1_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) false (ite (< S1 B1) false (ite (< S3 B1) false (ite (< P2 B1) (ite (< P3 B1) false true) true))))))
(define-fun within_B1_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) false (ite (< S1 B1) (ite (< S3 B1) false (ite (< P2 B1) false (ite (< P3 B1) false true))) (ite (< S3 B1) (ite (< P2 B1) false (ite (< P3 B1) false true)) true)))))
(define-fun within_B1_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) (ite (< S1 B1) false (ite (< S3 B1) false (ite (< P2 B1) false (ite (< P3 B1) false true)))) (ite (< S1 B1) (ite (< S3 B1) false (ite (< P2 B1) (ite (< P3 B1) false true) true)) (ite (< S3 B1) (ite (< P2 B1) (ite (< P3 B1) false true) true) true)))))
(define-fun within_B1_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) (ite (< S1 B1) false (ite (< S3 B1) false (ite (< P2 B1) (ite (< P3 B1) false true) true))) (ite (< S1 B1) (ite (< S3 B1) (ite (< P2 B1) false (ite (< P3 B1) false true)) true) true))))
(define-fun within_B1_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B1 cap) (ite (< B2 B1) (ite (< S1 B1) (ite (< S3 B1) false (ite (< P2 B1) false (ite (< P3 B1) false true))) (ite (< S3 B1) (ite (< P2 B1) false (ite (< P3 B1) false true)) true)) (ite (< S1 B1) (ite (< S3 B1) (ite (< P2 B1) (ite (< P3 B1) false true) true) true) true))))
(define-fun within_B2_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) false (ite (< S1 B2) false (ite (< S3 B2) false (ite (< P2 B2) false (ite (< P3 B2) false true)))))))
(define-fun within_B2_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) false (ite (< S1 B2) false (ite (< S3 B2) false (ite (< P2 B2) (ite (< P3 B2) false true) true))))))
(define-fun within_B2_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) false (ite (< S1 B2) (ite (< S3 B2) false (ite (< P2 B2) false (ite (< P3 B2) false true))) (ite (< S3 B2) (ite (< P2 B2) false (ite (< P3 B2) false true)) true)))))
(define-fun within_B2_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) (ite (< S1 B2) false (ite (< S3 B2) false (ite (< P2 B2) false (ite (< P3 B2) false true)))) (ite (< S1 B2) (ite (< S3 B2) false (ite (< P2 B2) (ite (< P3 B2) false true) true)) (ite (< S3 B2) (ite (< P2 B2) (ite (< P3 B2) false true) true) true)))))
(define-fun within_B2_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) (ite (< S1 B2) false (ite (< S3 B2) false (ite (< P2 B2) (ite (< P3 B2) false true) true))) (ite (< S1 B2) (ite (< S3 B2) (ite (< P2 B2) false (ite (< P3 B2) false true)) true) true))))
(define-fun within_B2_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= B2 cap) (ite (<= B1 B2) (ite (< S1 B2) (ite (< S3 B2) false (ite (< P2 B2) false (ite (< P3 B2) false true))) (ite (< S3 B2) (ite (< P2 B2) false (ite (< P3 B2) false true)) true)) (ite (< S1 B2) (ite (< S3 B2) (ite (< P2 B2) (ite (< P3 B2) false true) true) true) true))))
(define-fun within_S1_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) false (ite (<= B2 S1) false (ite (< S3 S1) false (ite (< P2 S1) false (ite (< P3 S1) false true)))))))
(define-fun within_S1_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) false (ite (<= B2 S1) false (ite (< S3 S1) false (ite (< P2 S1) (ite (< P3 S1) false true) true))))))
(define-fun within_S1_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) false (ite (<= B2 S1) false (ite (< S3 S1) (ite (< P2 S1) false (ite (< P3 S1) false true)) true)))))
(define-fun within_S1_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) (ite (<= B2 S1) false (ite (< S3 S1) false (ite (< P2 S1) false (ite (< P3 S1) false true)))) (ite (<= B2 S1) (ite (< S3 S1) false (ite (< P2 S1) false (ite (< P3 S1) false true))) (ite (< S3 S1) (ite (< P2 S1) (ite (< P3 S1) false true) true) true)))))
(define-fun within_S1_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) (ite (<= B2 S1) false (ite (< S3 S1) false (ite (< P2 S1) (ite (< P3 S1) false true) true))) (ite (<= B2 S1) (ite (< S3 S1) false (ite (< P2 S1) (ite (< P3 S1) false true) true)) true))))
(define-fun within_S1_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S1 cap) (ite (<= B1 S1) (ite (<= B2 S1) false (ite (< S3 S1) (ite (< P2 S1) false (ite (< P3 S1) false true)) true)) (ite (<= B2 S1) (ite (< S3 S1) (ite (< P2 S1) false (ite (< P3 S1) false true)) true) true))))
(define-fun within_S3_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) false (ite (<= B2 S3) false (ite (<= S1 S3) false (ite (< P2 S3) false (ite (< P3 S3) false true)))))))
(define-fun within_S3_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) false (ite (<= B2 S3) false (ite (<= S1 S3) false (ite (< P2 S3) (ite (< P3 S3) false true) true))))))
(define-fun within_S3_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) false (ite (<= B2 S3) false (ite (<= S1 S3) (ite (< P2 S3) false (ite (< P3 S3) false true)) true)))))
(define-fun within_S3_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) (ite (<= B2 S3) false (ite (<= S1 S3) false (ite (< P2 S3) false (ite (< P3 S3) false true)))) (ite (<= B2 S3) (ite (<= S1 S3) false (ite (< P2 S3) false (ite (< P3 S3) false true))) (ite (<= S1 S3) (ite (< P2 S3) (ite (< P3 S3) false true) true) true)))))
(define-fun within_S3_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) (ite (<= B2 S3) false (ite (<= S1 S3) false (ite (< P2 S3) (ite (< P3 S3) false true) true))) (ite (<= B2 S3) (ite (<= S1 S3) false (ite (< P2 S3) (ite (< P3 S3) false true) true)) true))))
(define-fun within_S3_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= S3 cap) (ite (<= B1 S3) (ite (<= B2 S3) false (ite (<= S1 S3) (ite (< P2 S3) false (ite (< P3 S3) false true)) true)) (ite (<= B2 S3) (ite (<= S1 S3) (ite (< P2 S3) false (ite (< P3 S3) false true)) true) true))))
(define-fun within_P2_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) false (ite (<= B2 P2) false (ite (<= S1 P2) false (ite (<= S3 P2) false (ite (< P3 P2) false true)))))))
(define-fun within_P2_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) false (ite (<= B2 P2) false (ite (<= S1 P2) false (ite (<= S3 P2) false true))))))
(define-fun within_P2_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) false (ite (<= B2 P2) false (ite (<= S1 P2) (ite (<= S3 P2) false (ite (< P3 P2) false true)) (ite (<= S3 P2) (ite (< P3 P2) false true) true))))))
(define-fun within_P2_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) (ite (<= B2 P2) false (ite (<= S1 P2) false (ite (<= S3 P2) false (ite (< P3 P2) false true)))) (ite (<= B2 P2) (ite (<= S1 P2) false (ite (<= S3 P2) false (ite (< P3 P2) false true))) (ite (<= S1 P2) (ite (<= S3 P2) false true) true)))))
(define-fun within_P2_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) (ite (<= B2 P2) false (ite (<= S1 P2) false (ite (<= S3 P2) false true))) (ite (<= B2 P2) (ite (<= S1 P2) false (ite (<= S3 P2) false true)) (ite (<= S1 P2) (ite (<= S3 P2) (ite (< P3 P2) false true) true) true)))))
(define-fun within_P2_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P2 cap) (ite (<= B1 P2) (ite (<= B2 P2) false (ite (<= S1 P2) (ite (<= S3 P2) false (ite (< P3 P2) false true)) (ite (<= S3 P2) (ite (< P3 P2) false true) true))) (ite (<= B2 P2) (ite (<= S1 P2) (ite (<= S3 P2) false (ite (< P3 P2) false true)) (ite (<= S3 P2) (ite (< P3 P2) false true) true)) true))))
(define-fun within_P3_1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) false (ite (<= B2 P3) false (ite (<= S1 P3) false (ite (<= S3 P3) false (ite (<= P2 P3) false true)))))))
(define-fun within_P3_2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) false (ite (<= B2 P3) false (ite (<= S1 P3) false (ite (<= S3 P3) false true))))))
(define-fun within_P3_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) false (ite (<= B2 P3) false (ite (<= S1 P3) (ite (<= S3 P3) false (ite (<= P2 P3) false true)) (ite (<= S3 P3) (ite (<= P2 P3) false true) true))))))
(define-fun within_P3_4 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) (ite (<= B2 P3) false (ite (<= S1 P3) false (ite (<= S3 P3) false (ite (<= P2 P3) false true)))) (ite (<= B2 P3) (ite (<= S1 P3) false (ite (<= S3 P3) false (ite (<= P2 P3) false true))) (ite (<= S1 P3) (ite (<= S3 P3) false true) true)))))
(define-fun within_P3_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) (ite (<= B2 P3) false (ite (<= S1 P3) false (ite (<= S3 P3) false true))) (ite (<= B2 P3) (ite (<= S1 P3) false (ite (<= S3 P3) false true)) (ite (<= S1 P3) (ite (<= S3 P3) (ite (<= P2 P3) false true) true) true)))))
(define-fun within_P3_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Bool
  (and (<= P3 cap) (ite (<= B1 P3) (ite (<= B2 P3) false (ite (<= S1 P3) (ite (<= S3 P3) false (ite (<= P2 P3) false true)) (ite (<= S3 P3) (ite (<= P2 P3) false true) true))) (ite (<= B2 P3) (ite (<= S1 P3) (ite (<= S3 P3) false (ite (<= P2 P3) false true)) (ite (<= S3 P3) (ite (<= P2 P3) false true) true)) true))))
; price_n: the bid of the plant that completes a load of n, or the cap if none does.
(define-fun price_6 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (to_real (ite (and (within_B1_6 B1 S1 B2 P2 S3 P3) (not (within_B1_3 B1 S1 B2 P2 S3 P3))) B1
  (ite (and (within_S1_6 B1 S1 B2 P2 S3 P3) (not (within_S1_4 B1 S1 B2 P2 S3 P3))) S1
  (ite (and (within_B2_6 B1 S1 B2 P2 S3 P3) (not (within_B2_3 B1 S1 B2 P2 S3 P3))) B2
  (ite (and (within_P2_6 B1 S1 B2 P2 S3 P3) (not (within_P2_5 B1 S1 B2 P2 S3 P3))) P2
  (ite (and (within_S3_6 B1 S1 B2 P2 S3 P3) (not (within_S3_4 B1 S1 B2 P2 S3 P3))) S3
  (ite (and (within_P3_6 B1 S1 B2 P2 S3 P3) (not (within_P3_5 B1 S1 B2 P2 S3 P3))) P3
  cap))))))))
(define-fun price_5 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (to_real (ite (and (within_B1_5 B1 S1 B2 P2 S3 P3) (not (within_B1_2 B1 S1 B2 P2 S3 P3))) B1
  (ite (and (within_S1_5 B1 S1 B2 P2 S3 P3) (not (within_S1_3 B1 S1 B2 P2 S3 P3))) S1
  (ite (and (within_B2_5 B1 S1 B2 P2 S3 P3) (not (within_B2_2 B1 S1 B2 P2 S3 P3))) B2
  (ite (and (within_P2_5 B1 S1 B2 P2 S3 P3) (not (within_P2_4 B1 S1 B2 P2 S3 P3))) P2
  (ite (and (within_S3_5 B1 S1 B2 P2 S3 P3) (not (within_S3_3 B1 S1 B2 P2 S3 P3))) S3
  (ite (and (within_P3_5 B1 S1 B2 P2 S3 P3) (not (within_P3_4 B1 S1 B2 P2 S3 P3))) P3
  cap))))))))
(define-fun price_3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (to_real (ite (and (within_B1_3 B1 S1 B2 P2 S3 P3) (not false)) B1
  (ite (and (within_S1_3 B1 S1 B2 P2 S3 P3) (not (within_S1_1 B1 S1 B2 P2 S3 P3))) S1
  (ite (and (within_B2_3 B1 S1 B2 P2 S3 P3) (not false)) B2
  (ite (and (within_P2_3 B1 S1 B2 P2 S3 P3) (not (within_P2_2 B1 S1 B2 P2 S3 P3))) P2
  (ite (and (within_S3_3 B1 S1 B2 P2 S3 P3) (not (within_S3_1 B1 S1 B2 P2 S3 P3))) S3
  (ite (and (within_P3_3 B1 S1 B2 P2 S3 P3) (not (within_P3_2 B1 S1 B2 P2 S3 P3))) P3
  cap))))))))
; A plant sells its first GW in a load of n if within n, its second if within n - 1, ...
(define-fun profit_B1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_B1_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_5 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_4 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_4 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_3 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_2 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B1_1 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0))
  (ite (within_B1_6 B1 S1 B2 P2 S3 P3) fB 0.0)))
(define-fun profit_S1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_S1_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S1_5 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S1_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S1_4 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S1_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S1_2 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vS) 0.0))
  (ite (within_S1_6 B1 S1 B2 P2 S3 P3) fS 0.0)))
(define-fun profit_B2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_B2_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_5 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_4 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_4 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_3 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_2 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0) (ite (within_B2_1 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vB) 0.0))
  (ite (within_B2_6 B1 S1 B2 P2 S3 P3) fB 0.0)))
(define-fun profit_P2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_P2_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vP) 0.0) (ite (within_P2_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vP) 0.0) (ite (within_P2_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vP) 0.0))
  (ite (within_P2_6 B1 S1 B2 P2 S3 P3) fP 0.0)))
(define-fun profit_S3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_S3_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S3_5 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S3_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S3_4 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S3_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vS) 0.0) (ite (within_S3_2 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vS) 0.0))
  (ite (within_S3_6 B1 S1 B2 P2 S3 P3) fS 0.0)))
(define-fun profit_P3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (- (+ (ite (within_P3_6 B1 S1 B2 P2 S3 P3) (- (price_6 B1 S1 B2 P2 S3 P3) vP) 0.0) (ite (within_P3_5 B1 S1 B2 P2 S3 P3) (- (price_5 B1 S1 B2 P2 S3 P3) vP) 0.0) (ite (within_P3_3 B1 S1 B2 P2 S3 P3) (- (price_3 B1 S1 B2 P2 S3 P3) vP) 0.0))
  (ite (within_P3_6 B1 S1 B2 P2 S3 P3) fP 0.0)))
(define-fun profit_G1 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (+ (profit_B1 B1 S1 B2 P2 S3 P3) (profit_S1 B1 S1 B2 P2 S3 P3)))
(define-fun profit_G2 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (+ (profit_B2 B1 S1 B2 P2 S3 P3) (profit_P2 B1 S1 B2 P2 S3 P3)))
(define-fun profit_G3 ((B1 Int) (S1 Int) (B2 Int) (P2 Int) (S3 Int) (P3 Int)) Real
  (+ (profit_S3 B1 S1 B2 P2 S3 P3) (profit_P3 B1 S1 B2 P2 S3 P3)))
(assert (>= (to_real cap) (+ fB vB)))
; No owner gains by moving one bid out, to the cap, to another bid or just under it.
(assert (=> (legal (+ cap 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (+ cap 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal cap) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 cap bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_S1) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_S1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_B2) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B2 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P2) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_P2 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_S3) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_S3 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P3) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_P3 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_S1 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (- bid_S1 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_B2 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (- bid_B2 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P2 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (- bid_P2 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_S3 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (- bid_S3 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P3 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 (- bid_P3 1) bid_S1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (+ cap 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (+ cap 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal cap) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 cap bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_B1) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 bid_B1 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_B2) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 bid_B2 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P2) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 bid_P2 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_S3) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 bid_S3 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P3) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 bid_P3 bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_B1 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (- bid_B1 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_B2 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (- bid_B2 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P2 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (- bid_P2 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_S3 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (- bid_S3 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P3 1)) (>= (profit_G1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G1 bid_B1 (- bid_P3 1) bid_B2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (+ cap 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (+ cap 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal cap) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 cap bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_B1) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B1 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_S1) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_S1 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P2) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_P2 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_S3) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_S3 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal bid_P3) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_P3 bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_B1 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (- bid_B1 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_S1 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (- bid_S1 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P2 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (- bid_P2 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_S3 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (- bid_S3 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (- bid_P3 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 (- bid_P3 1) bid_P2 bid_S3 bid_P3))))
(assert (=> (legal (+ cap 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (+ cap 1) bid_S3 bid_P3))))
(assert (=> (legal cap) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 cap bid_S3 bid_P3))))
(assert (=> (legal bid_B1) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 bid_B1 bid_S3 bid_P3))))
(assert (=> (legal bid_S1) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 bid_S1 bid_S3 bid_P3))))
(assert (=> (legal bid_B2) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 bid_B2 bid_S3 bid_P3))))
(assert (=> (legal bid_S3) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 bid_S3 bid_S3 bid_P3))))
(assert (=> (legal bid_P3) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 bid_P3 bid_S3 bid_P3))))
(assert (=> (legal (- bid_B1 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (- bid_B1 1) bid_S3 bid_P3))))
(assert (=> (legal (- bid_S1 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (- bid_S1 1) bid_S3 bid_P3))))
(assert (=> (legal (- bid_B2 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (- bid_B2 1) bid_S3 bid_P3))))
(assert (=> (legal (- bid_S3 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (- bid_S3 1) bid_S3 bid_P3))))
(assert (=> (legal (- bid_P3 1)) (>= (profit_G2 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G2 bid_B1 bid_S1 bid_B2 (- bid_P3 1) bid_S3 bid_P3))))
(assert (=> (legal (+ cap 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (+ cap 1) bid_P3))))
(assert (=> (legal cap) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 cap bid_P3))))
(assert (=> (legal bid_B1) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_B1 bid_P3))))
(assert (=> (legal bid_S1) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S1 bid_P3))))
(assert (=> (legal bid_B2) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_B2 bid_P3))))
(assert (=> (legal bid_P2) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_P2 bid_P3))))
(assert (=> (legal bid_P3) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_P3 bid_P3))))
(assert (=> (legal (- bid_B1 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (- bid_B1 1) bid_P3))))
(assert (=> (legal (- bid_S1 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (- bid_S1 1) bid_P3))))
(assert (=> (legal (- bid_B2 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (- bid_B2 1) bid_P3))))
(assert (=> (legal (- bid_P2 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (- bid_P2 1) bid_P3))))
(assert (=> (legal (- bid_P3 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 (- bid_P3 1) bid_P3))))
(assert (=> (legal (+ cap 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (+ cap 1)))))
(assert (=> (legal cap) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 cap))))
(assert (=> (legal bid_B1) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_B1))))
(assert (=> (legal bid_S1) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_S1))))
(assert (=> (legal bid_B2) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_B2))))
(assert (=> (legal bid_P2) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P2))))
(assert (=> (legal bid_S3) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_S3))))
(assert (=> (legal (- bid_B1 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (- bid_B1 1)))))
(assert (=> (legal (- bid_S1 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (- bid_S1 1)))))
(assert (=> (legal (- bid_B2 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (- bid_B2 1)))))
(assert (=> (legal (- bid_P2 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (- bid_P2 1)))))
(assert (=> (legal (- bid_S3 1)) (>= (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (profit_G3 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 (- bid_S3 1)))))
(assert (not (not (and (within_B1_1 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (within_S3_4 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3) (within_P2_6 bid_B1 bid_S1 bid_B2 bid_P2 bid_S3 bid_P3)))))
(set-info :status unsat)
(check-sat)
