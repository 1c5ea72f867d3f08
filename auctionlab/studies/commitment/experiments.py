"""`experiment`: what the bidding strategies of the paper's section 6 do for one owner."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, non_negative, total
from auctionlab.market.model import Market
from auctionlab.result import Result
from auctionlab.studies.commitment.case import Unit, case_of
from auctionlab.studies.commitment.market_power import least_cost_schedule
from auctionlab.watch import Progress, Watch


@dataclass(frozen=True)
class Trial:
    """The owner's `profit` is at true costs and prices with the commitment fixed. `uplift` would
    come on top, to make its plants whole on what they offered. `cost` is the system's true cost."""

    prices: tuple[Fraction | None, ...]
    output: tuple[Fraction, ...]
    profit: Fraction
    gain: Fraction
    uplift: Fraction
    cost: Fraction


@dataclass(frozen=True)
class Experiment(Result):
    """`trials` has "truthful", and each strategy by itself. HiGHS chooses the schedules."""

    _topic: ClassVar[str] = "commitment"

    owner: str
    trials: Mapping[str, Trial]

    def _entries(self) -> Iterator[dict[str, Any]]:
        return ({"strategy": name} | vars(trial) for name, trial in self.trials.items())


def _offer(unit: Unit, low: Fraction, high: Fraction) -> Unit:
    return replace(
        unit,
        minimum=low,
        base_cost=unit.first_price * low,
        blocks=((high - low, unit.first_price),),
    )


def _share(value: Any, field: str) -> Fraction:
    if (share := non_negative(value, field)) > 1:
        raise InputError(f"{field}: expected a share from 0 to 1")
    return share


def experiment(
    market: Market,
    owner: str,
    *,
    off_peak_discount: Any = None,
    split_markup: Any = None,
    split_share: Any = "1/2",
    minimum_share: Any = None,
    maximum_share: Any = None,
    progress: Progress | None = None,
) -> Experiment:
    """Commit the market once with truthful offers, and once for each strategy that is given.

    - `off_peak_discount` lowers the owner's prices in hours with load below the mean.
    - `split_markup` raises the price of the top `split_share` of each plant's range.
    - `minimum_share` offers that share of each minimum output. A plant is taken to be able to
      run there, at its usual variable cost.
    - `maximum_share` offers that share of each capacity, but no less than the minimum.
    """
    if owner not in market.owners:
        raise InputError(f"owner: {unknown('owner', owner, market.owners)}")
    case, own = case_of(market), [plant.name for plant in market.plants if plant.owner == owner]
    strategies: dict[str, Callable[[Unit], Unit]] = {"truthful": lambda unit: unit}
    if off_peak_discount is not None:
        mean, discount = (
            total(market.demand) / len(market.demand),
            non_negative(off_peak_discount, "off_peak_discount"),
        )
        strategies["off-peak"] = lambda u: replace(
            u, adders=tuple(-discount * (load < mean) for load in market.demand)
        )
    if split_markup is not None:
        markup, top = non_negative(split_markup, "split_markup"), _share(split_share, "split_share")
        strategies["split"] = lambda u: replace(
            u,
            blocks=tuple(b for w, p in u.blocks for b in ((w - top * w, p), (top * w, p + markup))),
        )
    if minimum_share is not None:
        strategies["minimum"] = lambda u: _offer(
            u, u.minimum * _share(minimum_share, "minimum_share"), u.maximum
        )
    if maximum_share is not None:
        strategies["maximum"] = lambda u: _offer(
            u, u.minimum, max(u.minimum, u.maximum * _share(maximum_share, "maximum_share"))
        )
    watch = Watch(progress=progress)
    true = [_offer(unit, ZERO, unit.maximum) for unit in case.units]
    trials: dict[str, Trial] = {}
    for strategy, change in strategies.items():
        watch.subject = strategy
        offers = tuple(change(unit) if unit.name in own else unit for unit in case.units)
        (on, dispatch), prices = least_cost_schedule(replace(case, units=offers), watch)
        revenues = {
            name: total(x * (p or ZERO) for x, p in zip(dispatch[name], prices, strict=True))
            for name in own
        }
        costs, claimed = (
            {u.name: u.cost(on[u.name], dispatch[u.name]) for u in units}
            for units in (true, offers)
        )
        hours = market.period_hours
        profit = hours * total(revenues[name] - costs[name] for name in own)
        trials[strategy] = Trial(
            prices=prices,
            output=tuple(map(total, zip(*(dispatch[name] for name in own), strict=True))),
            profit=profit,
            gain=profit - trials["truthful"].profit if trials else ZERO,
            uplift=hours * total(max(ZERO, claimed[name] - revenues[name]) for name in own),
            cost=hours * total(costs.values()),
        )
    return Experiment(owner, immutabledict(trials))
