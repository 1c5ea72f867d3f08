"""A unit commitment problem, from a market or a PGLib-UC file, and the cost of a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from auctionlab.errors import InputError
from auctionlab.exact import ONE, ZERO
from auctionlab.market.coverage import refuse_plant_keys, refuse_richer_keys
from auctionlab.market.economic_dispatch import Supply
from auctionlab.market.model import Market, capacities
from auctionlab.market.period_length import per_hour

LONG_AGO = 10**6


class Status(NamedTuple):
    """On or off, for so many hours so far; and whether a start-up has been paid."""

    on: bool
    hours: int
    started: bool = False


class Ramps(NamedTuple):
    """`up` and `down` limit the change of output above the minimum. `start` and `stop` limit
    output and reserve in the first and last hour of a run."""

    up: Fraction
    down: Fraction
    start: Fraction
    stop: Fraction


@dataclass(frozen=True)
class Unit:
    """An hour on costs `base_cost` at the minimum, and then each block's price on its width.

    `startups` lists (hours off, cost) from hot to cold. `adders` shift the price by the hour.
    """

    name: str
    minimum: Fraction
    base_cost: Fraction
    blocks: tuple[tuple[Fraction, Fraction], ...]
    startups: tuple[tuple[int, Fraction], ...]
    min_up: int
    min_down: int
    initial: Status
    initial_output: Fraction = ZERO
    shutdown_cost: Fraction = ZERO
    pays_once: bool = False
    must_run: bool = False
    ramps: Ramps | None = None
    adders: tuple[Fraction, ...] = ()

    @cached_property
    def maximum(self) -> Fraction:
        return self.minimum + sum(width for width, _ in self.blocks)

    @property
    def first_price(self) -> Fraction:
        return self.blocks[0][1] if self.blocks else self.base_cost / (self.minimum or 1)

    def adder(self, hour: int) -> Fraction:
        return self.adders[hour] if self.adders else ZERO

    def supplies(self, hour: int) -> list[Supply]:
        return [Supply(price + self.adder(hour), ZERO, width) for width, price in self.blocks]

    def running_cost(self, hour: int, output: Any) -> Any:
        cost, rest = self.base_cost + self.adder(hour) * output, output - self.minimum
        for width, price in self.blocks:
            cost, rest = cost + price * max(0, min(width, rest)), rest - width
        return cost

    def startup_cost(self, hours_off: int) -> Fraction:
        return next(
            (cost for lag, cost in reversed(self.startups) if lag <= hours_off), self.startups[0][1]
        )

    def step(self, status: Status, on: bool) -> tuple[Status, Fraction] | None:
        """The next status and the cost of switching; None if that is not allowed."""
        if self.must_run and not on:
            return None
        if on == status.on:
            remembered = self.min_up if on else max(self.min_down, self.startups[-1][0])
            return status._replace(hours=min(status.hours + 1, remembered)), ZERO
        if status.hours < (self.min_up if status.on else self.min_down):
            return None
        if not on:
            return Status(False, 1, status.started), self.shutdown_cost
        return Status(True, 1, self.pays_once), ZERO if status.started else self.startup_cost(
            status.hours
        )

    def switching_costs(self, on: Sequence[bool]) -> tuple[list[Fraction], Status] | None:
        status, costs = self.initial, []
        for now in on:
            if (step := self.step(status, now)) is None:
                return None
            status = step[0]
            costs.append(step[1])
        return costs, status

    def cost(self, on: Sequence[bool], outputs: Sequence[Any]) -> Any:
        switching = self.switching_costs(on)
        assert switching is not None
        return sum(switching[0]) + sum(
            self.running_cost(t, x) for t, x in enumerate(outputs) if on[t]
        )


class Renewable(NamedTuple):
    name: str
    minimum: tuple[Fraction, ...]
    maximum: tuple[Fraction, ...]


@dataclass(frozen=True)
class Case:
    """The units' money is per hour of a period, so true amounts are `period_hours` times theirs."""

    demand: tuple[Fraction, ...]
    units: tuple[Unit, ...]
    reserves: tuple[Fraction, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    period_hours: Fraction = ONE

    @property
    def hours_are_separate(self) -> bool:
        """Whether, given who is on, each hour is a plain economic dispatch."""
        return not (any(self.reserves) or self.renewables or any(unit.ramps for unit in self.units))

    def first_hours(self, hours: int) -> "Case":
        return replace(self, demand=self.demand[:hours], reserves=self.reserves[:hours])


class Schedule(NamedTuple):
    on: Mapping[str, Sequence[bool]]
    dispatch: Mapping[str, Sequence[Any]]


def case_of(market: Market) -> Case:
    refuse_richer_keys(market, "unit commitment")
    refuse_plant_keys(market, ["quadratic_cost"], "unit commitment")
    units = (
        Unit(
            name=plant.name,
            minimum=plant.min_output,
            base_cost=plant.variable_cost * plant.min_output,
            blocks=((size - plant.min_output, plant.variable_cost),),
            startups=((1, plant.startup_cost),),
            min_up=plant.min_up,
            min_down=plant.min_down,
            initial=Status(plant.initially_on, LONG_AGO),
            shutdown_cost=plant.shutdown_cost,
            pays_once=market.rules.startups == "daily",
        )
        for plant, size in zip(per_hour(market).plants, capacities(market), strict=True)
    )
    return Case(market.demand, tuple(units), period_hours=market.period_hours)


def refuse_concave(name: str, blocks: Sequence[tuple[Fraction, Fraction]]) -> None:
    # Published curves are rounded, which can bend a straight one by a hair.
    if any(
        later < earlier - max(Fraction(1), abs(earlier)) / 10**6
        for (_, earlier), (_, later) in pairwise(blocks)
    ):
        raise InputError(f"{name}: its cost curve is not convex")
