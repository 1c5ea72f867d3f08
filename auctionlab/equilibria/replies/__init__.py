"""Exact best replies in the built-in auctions, without listing the grid.

A *best reply* is an owner's most profitable bids against given bids of its rivals. A *tender* is
one bid per plant that clears some loads: a DSC day, an HSC period, or a slice. Its *pattern* says
which plants sell all that they have and which is *marginal*, that is, accepted last.

Take plants A and B of capacity 2, a load of 3, a uniform price and a cap of 10. B bids 6 and wins
ties. A can bring about three patterns: it sells 2 with any bid up to 5, it sells 1 as the marginal
plant with any bid from 6, or it stays out. Within a pattern a higher bid never earns less, so only
5, 10 and staying out need comparing. Without costs they earn 12, 10 and 0.

Start with `patterns`, then `candidates`. `supply_curves` joins the tenders of a day.
"""
