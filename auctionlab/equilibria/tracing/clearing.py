"""The functions that are traced in a one-shot auction: the whole day, or one period of it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial

from immutabledict import immutabledict

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import CENTRAL, STACKED, Auction, lottery_of
from auctionlab.auctions.outcome import Settlement, settle_lottery
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.tracing.cells import Cleared, running_in
from auctionlab.equilibria.tracing.space import Rows
from auctionlab.exact import ZERO
from auctionlab.market.copies import unchecked
from auctionlab.market.model import Market
from auctionlab.market.price_takers import players
from auctionlab.questions.expressions import NETWORK_MONEY, Quantity


def is_traced_by_period(market: Market, auction: Auction) -> bool:
    return auction.separable and auction.bids_per_plant(market) > 1 and not is_entangled(market)


def is_entangled(market: Market) -> bool:
    """One draw decides every period's ties, so the chance of a start-up is no sum over periods."""
    return market.rules.ties == "random" and any(plant.startup_cost for plant in market.plants)


def cleared_day(market: Market, accounts: Market, auction: Auction, rows: Rows) -> Cleared:
    """Clear the market, and keep accounts for the plants in `accounts`, at their costs there."""
    lottery = lottery_of(market, auction, immutabledict(zip(market.names, rows, strict=True)))
    settled = settle_lottery(accounts, lottery)
    days = [own.dispatch for own in settled.scenarios or ()]
    return Cleared(
        tuple(settled.dispatch.values()),
        settled.cost,
        settled.unserved,
        settled.prices,
        tuple(settled.payments.values()),
        tuple(settled.profits.values()),
        running_in(
            day.get(name, ()) for day in days or [settled.dispatch] for name in market.names
        ),
        bought=tuple((settled.bought or {}).values()),
        forgone=ZERO if settled.forgone is None else settled.forgone,
        scenarios=tuple(tuple(day.values()) for day in days),
        on_network=immutabledict(_network_amounts(settled)),
    )


def _network_amounts(settled: Settlement) -> Iterator[tuple[Quantity, Fraction | None]]:
    if settled.bus_prices is None or settled.flows is None:
        return
    yield from ((Quantity(kind), getattr(settled, kind)) for kind in NETWORK_MONEY)
    for bus, prices in settled.bus_prices.items():
        yield from ((Quantity("price", bus, t), price) for t, price in enumerate(prices))
    for line, flows in enumerate(settled.flows, 1):
        yield from ((Quantity("flow", str(line), t), flow) for t, flow in enumerate(flows))


def are_losers_out(market: Market, auction: Auction) -> bool:
    """Whether a bid changes nothing unless it sells. On a network it can set a price all the same."""
    return auction == CENTRAL or (auction in STACKED and hsc.pricing(market) in BY_ACCEPTED_BIDS)


def without_startups(market: Market) -> Market:
    plants = tuple(unchecked(plant, startup_cost=ZERO) for plant in market.plants)
    return unchecked(market, plants=plants)  # type: ignore[no-any-return]


def players_only(market: Market) -> Market:
    """Accounts for the players' profits, which spare the work on all other owners' plants."""
    owners = {market.owners[owner] for owner in players(market)}
    return unchecked(  # type: ignore[no-any-return]
        market,
        plants=tuple(plant for plant in market.plants if plant.owner in owners),
        contracts=tuple(contract for contract in market.contracts if contract.owner in owners),
    )


class PeriodClearing:
    """Clears one period, without start-up costs, in a day whose other bids are all `idle`.

    The function gives payments only for a whole day. So the first period takes all of that day's,
    and a later one what its bids add to a day of idle bids. Over the periods that sums to the truth.
    """

    def __init__(
        self, market: Market, accounts: Market, auction: Auction, period: int, idle: Rows
    ) -> None:
        self._clear = partial(cleared_day, market, without_startups(accounts), auction)
        self._period, self._later, self._idle = period, len(market.demand) - period - 1, idle
        self._names, self._accounted = market.names, accounts.names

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

        def now(days: Sequence[Sequence[Fraction]]) -> tuple[tuple[Fraction, ...], ...]:
            return tuple((own[t],) for own in days)

        dispatch, scenarios = now(day.dispatch), tuple(map(now, day.scenarios))
        named = (dict(zip(self._accounted, own, strict=True)) for own in scenarios or [dispatch])
        own = day._replace(
            dispatch=dispatch,
            prices=(day.prices[t],),
            running=running_in(outputs.get(name, ()) for outputs in named for name in self._names),
            bought=now(day.bought),
            scenarios=scenarios,
        )
        if not t:
            return own
        idle = self._idle_day
        return own._replace(
            cost=day.cost - idle.cost,
            unserved=day.unserved - idle.unserved,
            forgone=day.forgone - idle.forgone,
            payments=_less(day.payments, idle.payments),
            profits=_less(day.profits, idle.profits),
        )


def _less(amounts: Sequence[Fraction], others: Sequence[Fraction]) -> tuple[Fraction, ...]:
    return tuple(amount - other for amount, other in zip(amounts, others, strict=True))
