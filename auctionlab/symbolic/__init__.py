"""Proofs, derived conditions and closed-form best responses, for markets with symbols.

Take plants A and B, each able to serve a load D, under pay-as-bid. A costs 0 and wins ties; B costs c.
The clearing function is traced as in `equilibria.tracing`, but on polynomials in bids and symbols.
That gives two cells: where a ≤ b, A earns D·a; elsewhere B earns D·(b − c).

Is the price ever above c? z3 proposes c = 1 and a = b = 2. B gains by some bid b' in the second cell,
and *projecting* b' out of "0 ≤ b' < a and D·(b' − c) > B's profit" gives a lemma that every
equilibrium meets, for all D and c: B earns at least D·(a − c). With that z3 has no proposal left,
which is a proof. If a proposal is an equilibrium, its bids are projected out in the same way. That
gives a *region* of the symbols in which there is one, and the regions make up a derived condition.

Read `domain`, `tracing`, `stages` and `search` in turn. `one_shot` and `horizontal` state the
auctions, and `proving`, `deriving` and `best_responses` are the three commands.
"""
