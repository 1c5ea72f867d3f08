"""What a clearing function returns, and what that is worth to each owner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.costs import schedule_cost
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market

Bids = Mapping[str, tuple[Bid, ...]]


@dataclass(frozen=True)
class Outcome:
    """Each plant's output per period, what each plant is paid in all, and the prices."""

    dispatch: Mapping[str, Sequence[Fraction]]
    payments: Mapping[str, Fraction]
    prices: Sequence[Fraction | None] = ()


# Outcomes with their probabilities. Only random ties give more than one.
Lottery = list[tuple[Fraction, Outcome]]


@dataclass(frozen=True)
class Settlement:
    """An outcome with its true cost and the owners' profits; expectations if ties are random."""

    dispatch: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction
    unserved: Fraction
    prices: tuple[Fraction | None, ...]
    payments: Mapping[str, Fraction]
    profits: Mapping[str, Fraction]


def settle_lottery(market: Market, lottery: Lottery) -> Settlement:
    chances = [chance for chance, _ in lottery]
    outcomes = [outcome for _, outcome in lottery]

    def mean(values: Sequence[Fraction]) -> Fraction:
        if len(values) == 1:
            return values[0]
        return total(chance * value for chance, value in zip(chances, values, strict=True))

    dispatch, payments = {}, {}
    profits = dict.fromkeys(market.owners, ZERO)
    cost, hours = ZERO, market.period_hours
    for plant in market.plants:
        schedules = [outcome.dispatch[plant.name] for outcome in outcomes]
        dispatch[plant.name] = tuple(map(mean, zip(*schedules, strict=True)))
        payments[plant.name] = mean([outcome.payments[plant.name] for outcome in outcomes])
        spent = mean([schedule_cost(plant, own, market.rules.startups, hours) for own in schedules])
        profits[plant.owner] += payments[plant.name] - spent
        cost += spent
    served = total(output for outputs in dispatch.values() for output in outputs if output)
    return Settlement(
        dispatch=immutabledict(dispatch),
        cost=cost,
        unserved=(total(market.demand) - served) * hours,
        prices=tuple(
            _mean_price(chances, prices)
            for prices in zip(*(outcome.prices for outcome in outcomes), strict=True)
        ),
        payments=immutabledict(payments),
        profits=immutabledict(profits),
    )


def _mean_price(chances: Sequence[Fraction], prices: Sequence[Fraction | None]) -> Fraction | None:
    """The expected price over the draws that have one."""
    if len(prices) == 1:
        return prices[0]
    priced = [(c, price) for c, price in zip(chances, prices, strict=True) if price is not None]
    return total(c * price for c, price in priced) / total(c for c, _ in priced) if priced else None
