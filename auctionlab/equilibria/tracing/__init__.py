"""The engine that solves any clearing function exactly, at any tick and on continuous bids.

To *trace* a function is to run it on numbers that know how they depend on the bids, and that note
each comparison. One run gives a *cell*: all the bids for which those comparisons come out the
same. Throughout a cell the dispatch is fixed, and prices and profits are linear in the bids.

Take plants A and B, each able to serve a load of 1, and a rule that pays the lower bidder the higher
bid. A costs 0 and wins ties; B costs 4. A run on the bids a = 2 and b = 7 notes that a ≤ b, and
returns "A sells 1 and earns b". z3 is asked for bids outside that cell, and a second run finds
b < a, where B earns a − 4. Nothing is left, so the two cells describe the auction on any grid.

Then z3 proposes an equilibrium, say a = 6 and b = 9. B's best reply is the best point of the best
cell: just under a. That gives the lemma "where a is above the floor, B earns at least a − 4". Once
z3 has no proposal left that meets all lemmas, no equilibrium has been missed.

Read `numbers`, `cells`, `replies` and `search` in turn. `one_shot` applies them to an auction in
which all bids are made at once, and `horizontal` to the horizontal auction. Among many price takers,
`parts` and `part_screening` keep the cells few.
"""
