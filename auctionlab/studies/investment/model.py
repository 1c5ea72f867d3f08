"""The investment file, and the spot market that follows a choice of capacities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, non_negative, positive, total
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.market_file import read_toml
from auctionlab.market.economic_dispatch import Supply, SupplyCurve
from auctionlab.market.fields import count, label, list_of, optional, store, table
from auctionlab.market.variants import override

MAX_FIRMS = 1000
# The designs in which firms look ahead to the spot market, and whether it is Cournot.
STRATEGIC = {"cost-based": False, "bid-based": True}
# Each firm's capacity of each technology.
Capacities = Sequence[Sequence[Fraction]]


@dataclass(frozen=True)
class Period:
    """Demand is ``demand_intercept - slope·price``. Give the slope, or the price at which demand
    ends; the slope then moves with the intercept."""

    name: str
    hours: Fraction
    demand_intercept: Fraction
    demand_slope: Fraction | None = None
    price_intercept: Fraction | None = None

    def __post_init__(self) -> None:
        store(
            self,
            name=label,
            hours=positive,
            demand_intercept=positive,
            demand_slope=optional(positive),
            price_intercept=optional(positive),
        )
        if (self.demand_slope is None) == (self.price_intercept is None):
            raise InputError("demand_slope: give either this key or price_intercept")

    def slope_at(self, intercept: Any) -> Any:
        return self.demand_slope or intercept / self.price_intercept

    @property
    def slope(self) -> Fraction:
        return Fraction(self.slope_at(self.demand_intercept))


@dataclass(frozen=True)
class Technology:
    name: str
    capital_cost: Fraction
    variable_cost: Fraction = ZERO

    def __post_init__(self) -> None:
        store(self, name=label, capital_cost=non_negative, variable_cost=non_negative)


@dataclass(frozen=True)
class CapacityGrid:
    """A firm builds 0, step, 2·step, ... up to `most` of each technology."""

    step: Fraction
    most: Fraction

    def __post_init__(self) -> None:
        store(self, step=positive, most=positive)


@dataclass(frozen=True, kw_only=True)
class Investment:
    """Equal firms choose capacities at once, and then meet in each period's spot market."""

    name: str | None = None
    firms: int
    periods: tuple[Period, ...]
    technologies: tuple[Technology, ...]
    grid: CapacityGrid | None = None

    if TYPE_CHECKING:

        def __init__(self, **kwargs: Any) -> None: ...

    def __post_init__(self) -> None:
        store(
            self,
            name=optional(label),
            firms=count,
            periods=list_of(table(Period)),
            technologies=list_of(table(Technology)),
            grid=optional(table(CapacityGrid)),
        )
        if self.firms > MAX_FIRMS:
            raise InputError(f"firms: there may be at most {MAX_FIRMS:,}")
        for key in ("periods", "technologies"):
            entries = getattr(self, key)
            if len({entry.name for entry in entries}) < max(1, len(entries)):
                raise InputError(f"{key}: give at least one, and each a name of its own")


def load_investment(path: PathLike, *, set: Mapping[str, Any] | None = None) -> Investment:
    with naming(path):
        return table(Investment)(override(read_toml(path), set), "")


class Spot(NamedTuple):
    price: Fraction
    outputs: list[Fraction]
    margins: list[Fraction]


def spot(
    period: Period, technologies: Sequence[Technology], capacities: Capacities, *, cournot: bool
) -> Spot:
    """One hour. A Cournot firm acts as if its marginal cost rose by its output over the slope.

    Demand enters as one more supplier, of load left unserved.
    """
    curvature = 1 / (2 * period.slope)
    order = sorted(range(len(technologies)), key=lambda k: technologies[k].variable_cost)
    supplies = []
    for own in capacities:
        below = ZERO
        for k in order:
            markup = curvature if cournot else ZERO
            supplies.append(
                Supply(technologies[k].variable_cost + 2 * markup * below, markup, own[k])
            )
            below += own[k]
    *outputs, unserved = SupplyCurve(
        [*supplies, Supply(ZERO, curvature, period.demand_intercept)]
    ).outputs(period.demand_intercept)
    price = unserved / period.slope
    by_firm = [outputs[start : start + len(order)] for start in range(0, len(outputs), len(order))]
    margins = [
        total(x * (price - technologies[k].variable_cost) for k, x in zip(order, own, strict=True))
        for own in by_firm
    ]
    return Spot(price, list(map(total, by_firm)), margins)


def profits(game: Investment, capacities: Capacities, spots: Sequence[Spot]) -> list[Fraction]:
    return [
        total(
            period.hours * hour.margins[firm]
            for period, hour in zip(game.periods, spots, strict=True)
        )
        - total(t.capital_cost * built for t, built in zip(game.technologies, own, strict=True))
        for firm, own in enumerate(capacities)
    ]


def spots_of(game: Investment, capacities: Capacities, *, cournot: bool) -> list[Spot]:
    return [spot(period, game.technologies, capacities, cournot=cournot) for period in game.periods]
