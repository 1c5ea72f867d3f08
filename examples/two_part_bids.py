"""Each plant bids an energy price and a start-up fee. The cheapest set, as bid, is paid as bid.

auctionlab solve small_market.toml --auction two_part_bids.py --tick continuous
"""

from itertools import combinations

import auctionlab as al

# The energy price has the market's floor and cap, and the fee runs from 0 to 4.
bid_ranges = [None, (0, 4)]


def clear(market, bids):
    offered = [name for name in market.names if bids[name][0] is not None]
    best = None
    for size in range(len(offered) + 1):
        for started in combinations(offered, size):
            prices = {name: bids[name][0] for name in started}
            periods = [al.merit_order(market, prices, load) for load in market.demand]
            dispatch = {name: [outputs[name] for outputs in periods] for name in started}
            payments = {
                name: bids[name][1] + prices[name] * sum(dispatch[name]) for name in started
            }
            # Serve as much as possible, and then pay as little as possible.
            rank = -sum(map(sum, dispatch.values())), sum(payments.values())
            if best is None or rank < best[0]:
                best = rank, al.Outcome(dispatch, payments)
    return best[1]
