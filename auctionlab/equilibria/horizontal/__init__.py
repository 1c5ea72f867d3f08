"""The fast solver for the horizontal auction. It finds every subgame-perfect dispatch, at any tick.

A *state* is the next slice with each plant's capacity left, and its *subgame* is the rest of the
day. An owner's *punishment* is the equilibrium of a subgame that is worst for it.

Take plants A and B of capacity 1, and two slices of height 1. Whoever loses the first slice is alone
in the second, and earns the cap less its cost. That is its punishment, as there is no other
equilibrium. So the first slice is a one-shot auction in which losing is worth that much, and the
winner must earn no less. With more plants a subgame has many equilibria: any may follow the bids on
the path, and a deviation is followed by the deviator's punishment.

Start with `stages`, then `solver`.
"""
