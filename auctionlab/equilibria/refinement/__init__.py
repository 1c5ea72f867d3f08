"""The search with z3 that the exact solvers share: propose bids, test them, and learn from a failure.

A *lemma* is a condition that every equilibrium meets, learnt from one profitable deviation.

Take plants A and B without costs, each able to serve a load of 1, paid as bid; A wins ties. z3
proposes that A bids 7 and B 9. But B gains by bidding 6. Written relative to its rival, that is the
lemma "B earns at least A's bid less a tick". It rules out every profile in which A wins above one
tick, whatever the grid. When z3 has no proposal left, no equilibrium has been missed.

Start with `loop`. `goals` says what a solver can be asked, and `smt` talks to z3.
"""
