"""Every profile of bids, visited one by one: the reference for all other methods.

A *profile* is one choice of bids for each plant. An owner's *regret* is what it could gain there by
its best reply, and an equilibrium is a profile without regret.

With plants A and B and the bids 0, 1, 2 or staying out, each owner's profits are a table of 4 × 4.
A's regret is the largest entry of the column less its own, and B's the same by rows. The cells in
which both are 0 are the equilibria. The work grows with the product of the grids, so large tables are
visited in `blocks`, and a fine tick is refused with `advice`.

Start with `one_shot`. `supply_curves` and `tariff` clear whole arrays, and `horizontal` every subgame.
"""
