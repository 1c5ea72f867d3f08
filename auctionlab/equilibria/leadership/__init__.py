"""Fleets of real size, by a closed form: a sort, and a scan for each owner.

It covers a uniform price without start-ups, on continuous bids that are not below cost, with ties by
cost. Above the competitive price one owner, the *leader*, holds back some output and sets the price.
The others *follow*: they sell all that costs less.

Take A, with 6 at no cost, and B, with 5 at a cost of 4. The load is 8 and the cap 10. If A leads, it
sells 3 at the cap for 30; at the competitive price of 4 it earns 24. So it is content to follow only
from a price of 5. B earns 12 by leading at the cap, and follows from 6.4. Both best prices lie above
both thresholds, so either may lead, and the price is 10.

``docs/theory/large-fleets.md`` has the proof.
Read `stack`, `prices`, `witnesses` and `solver` in turn. `game`
gives the best reply to any bids, with which every witness is checked.
"""
