"""The fast solver for HSC. Its lists are complete at any tick, except those of `local_search`.

A *commitment* is the set of plants that run at all during the day. A period's *outcome* is its
pattern together with its price. Only start-up costs link the periods.

Take A (capacity 2, no costs) and B (capacity 2, start-up cost 5), and two periods with a load of 2.
Under the commitment {A}, A sells 2 in each period, at prices p and q. `outcomes` lists the prices at
which no plant that is already started gains within one period. One condition joins the periods: B
must not gain by starting, so what it earns by undercutting in both, nearly 2p + 2q, is at most 5.
`solver` has z3 combine the periods. For the extreme of a term, `programme` states the same in whole
numbers, for `integer_programming`. Start with `solver`.
"""
