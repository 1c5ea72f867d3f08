"""The fast solver for DSC with a uniform price. Its lists are complete, at any tick.

A *block* is the loads that share a marginal plant, and so a price. A *canonical profile* is the
lowest bids that give an outcome; where lower rival bids never help, no other needs testing.

Take A (capacity 2, cost 0) and B (capacity 2, cost 3), and loads of 1 and 3. If A bids less, it
prices the first load and B the second: two blocks. No rival stands behind B, so B bids the cap. A
then bids just under B, but B gains by stepping ahead of A, to sell more at nearly the cap. So
`patterns` drops this way to fill the loads, without z3. `solver` settles the ways that are left.

Start with `solver`, which states the conditions.
"""
