"""The functions that are traced in a one-shot auction: the whole day, or one period of it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction, lottery_of
from auctionlab.auctions.outcome import settle_lottery
from auctionlab.equilibria.tracing.cells import Cleared
from auctionlab.equilibria.tracing.space import Rows
from auctionlab.exact import ZERO
from auctionlab.market.model import Market

SEPARABLE = (
    "The periods clear separately, as the auction declares. That was tested on every witness and on "
    "other bids, not proved."
)


def is_traced_by_period(market: Market, auction: Auction) -> bool:
    # One draw decides every period's ties, so the chance of a start-up is no sum over periods.
    entangled = market.rules.ties == "random" and any(p.startup_cost for p in market.plants)
    return auction.separable and auction.bids_per_plant(market) > 1 and not entangled


def cleared_day(market: Market, costs: Market, auction: Auction, rows: Rows) -> Cleared:
    """Clear the market, and count the costs of the plants in `costs`."""
    bids = immutabledict(zip(market.names, rows, strict=True))
    settled = settle_lottery(costs, lottery_of(market, auction, bids))
    return Cleared(
        tuple(settled.dispatch.values()),
        settled.cost,
        settled.unserved,
        settled.prices,
        tuple(settled.payments.values()),
        tuple(settled.profits.values()),
    )


class PeriodClearing:
    """Clears one period, without start-up costs, in a day whose other bids are all `idle`.

    The function gives payments only for a whole day. So the first period takes all of that day's,
    and a later one what its bids add to a day of idle bids. Over the periods that sums to the truth.
    """

    def __init__(self, market: Market, auction: Auction, period: int, idle: Rows) -> None:
        free_starts = replace(
            market, plants=tuple(replace(p, startup_cost=ZERO) for p in market.plants)
        )
        self._clear = partial(cleared_day, market, free_starts, auction)
        self._period, self._later, self._idle = period, len(market.demand) - period - 1, idle

    def _day(self, rows: Rows) -> Cleared:
        pairs = zip(rows, self._idle, strict=True)
        return self._clear(
            tuple(idle * self._period + row + idle * self._later for row, idle in pairs)
        )

    @cached_property
    def _idle_day(self) -> Cleared:
        return self._day(self._idle)

    def __call__(self, rows: Rows) -> Cleared:
        day, t = self._day(rows), self._period
        own = day._replace(
            dispatch=tuple((own[t],) for own in day.dispatch), prices=(day.prices[t],)
        )
        if not t:
            return own
        idle = self._idle_day
        return own._replace(
            cost=day.cost - idle.cost,
            unserved=day.unserved - idle.unserved,
            payments=_less(day.payments, idle.payments),
            profits=_less(day.profits, idle.profits),
        )


def _less(amounts: Sequence[Fraction], others: Sequence[Fraction]) -> tuple[Fraction, ...]:
    return tuple(amount - other for amount, other in zip(amounts, others, strict=True))
