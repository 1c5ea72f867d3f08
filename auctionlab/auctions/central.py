"""Central commitment, as in the American day-ahead markets.

Each plant bids an energy price and a start-up price for the day. The operator serves as much load as
it can, at the least cost as bid. A plant whose revenue falls short of its cost as bid is *made whole*:
it is paid the difference too.
"""

from collections.abc import Sequence
from fractions import Fraction

from auctionlab.auctions.outcome import Bids, CommittedOutcome
from auctionlab.errors import InputError
from auctionlab.exact import ZERO, as_typed, greatest, total
from auctionlab.market.commitment.ways import Way, minimum_outputs
from auctionlab.market.competitive import revenue
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, grid_of


def bid_ranges(market: Market) -> list[tuple[Fraction, Fraction | None] | None]:
    return [None, (ZERO, grid_of(market).startup_cap)]


def check_market(market: Market) -> None:
    grid = grid_of(market)
    if grid.startup_cap is None:
        raise InputError(
            "bids.startup_cap: central commitment needs the highest start-up price that may be bid, "
            "as in --set bids.startup_cap=100"
        )
    if not grid.is_continuous and grid.startup_cap % grid.spacing:
        raise InputError(
            f"bids.startup_cap: {as_typed(grid.startup_cap)} is no multiple of the tick "
            f"{as_typed(grid.spacing)}"
        )


def clear(market: Market, bids: Bids) -> CommittedOutcome:
    from auctionlab.market.commitment.as_bid import schedule_as_bid

    energy, startup = ([bids[name][part] for name in market.names] for part in (0, 1))
    schedule = schedule_as_bid(market, energy, startup)
    prices = [_price(market, energy, way) for way in schedule.ways]
    dispatch, payments, saved_starts = {}, {}, {}
    for plant, name in enumerate(market.names):
        dispatch[name] = outputs = schedule.outputs(plant)
        payments[name] = revenue(outputs, prices) * market.period_hours
        price, fee, starts = energy[plant], startup[plant], schedule.starts[plant]
        if price is None or fee is None or not starts:
            continue
        as_bid = price * total(outputs) * market.period_hours + fee * starts
        if market.rules.make_whole and as_bid >= payments[name]:
            payments[name] = as_bid
        # The operator keeps a plant warm through a break only to save its start-up price.
        if (saved := schedule.saved_starts(market, plant)) and fee > 0:
            saved_starts[name] = saved
    return CommittedOutcome(dispatch, payments, prices, saved_starts=saved_starts)


def _price(market: Market, energy: Sequence[Bid], way: Way) -> Fraction | None:
    """A buyer who goes without counts as a plant that bids its value."""
    if way.unserved:
        return grid_of(market).cap
    bids = [*energy, *(buyer.value for buyer in market.buyers)]
    running, above_minimum = [], []
    for bid, output, minimum in zip(bids, way.sales, minimum_outputs(market, off=0), strict=True):
        if bid is not None and output:
            running.append(bid)
            above_minimum += [bid] * (output > minimum)
    if above_minimum:
        return greatest(above_minimum)
    return -greatest([-bid for bid in running]) if running else None
