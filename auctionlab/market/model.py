"""The market: frozen, validated values with exact numbers.

Fields are named as the keys of the market file. Numbers go in as ints, fractions, decimals,
strings, floats (read as typed) or numpy values, and are stored as fractions.
"""

import math
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ONE, ZERO, exact, non_negative, positive, show
from auctionlab.limits import MAX_LINES, MAX_PLANTS, MAX_SCENARIOS
from auctionlab.market.fields import (
    NOT_A_KEY,
    Reader,
    count,
    flag,
    label,
    list_of,
    one_of,
    optional,
    store,
    table,
)
from auctionlab.market.network_keys import (
    Line,
    Load,
    Summed,
    bus_name,
    buses_of,
    check_buses,
    check_load_periods,
)
from auctionlab.market.opportunity_keys import Opportunity
from auctionlab.market.richer_keys import (
    Buyer,
    Contract,
    Scenario,
    check_contracts,
    check_periods,
    check_probabilities,
    check_values,
    demand_in,
)

TIE_RULES = ("capacity", "order", "pro-rata", "random", "cost")
PRICING_RULES = ("uniform", "pay-as-bid", "first-rejected", "vickrey")
CONTINUOUS, AT_COST = "continuous", "cost"


def _read_offer(value: Any, field: str) -> Fraction | str | None:
    # A file has no null, so `--set` turns a price taker back into a bidder with false.
    if value is None or value is False:
        return None
    offer: Fraction | str = _number_or(AT_COST, exact, value, field)
    return offer


def _number_or(word: str, read: Reader, value: Any, field: str) -> Any:
    if not (isinstance(value, str) and value.strip()[:1].isalpha()):
        return read(value, field)
    if value.strip().lower() != word:
        raise InputError(f"{field}: expected a number or {word!r}, got {value!r:.60}")
    return word


def read_tick(value: Any, field: str) -> Fraction | str:
    tick: Fraction | str = _number_or(CONTINUOUS, positive, value, field)
    return tick


@dataclass(frozen=True)
class Plant:
    """A generating unit. An hour at output x costs ``variable_cost·x + quadratic_cost·x²``.

    The owner is the player, by default the plant itself. A capacity of None is unlimited. A plant
    with an `offer` is a *price taker*: it always bids that number, or with "cost" its variable cost.
    """

    name: str
    owner: str = ""
    capacity: Fraction | None = None
    startup_cost: Fraction = ZERO
    variable_cost: Fraction = ZERO
    quadratic_cost: Fraction = ZERO
    min_output: Fraction = ZERO
    min_up: int = 1
    min_down: int = 1
    shutdown_cost: Fraction = ZERO
    initially_on: bool = False
    offer: Fraction | str | None = None
    bus: str | None = None

    if TYPE_CHECKING:  # The constructors take more kinds of value than the fields hold.

        def __init__(self, name: str, *args: Any, **kwargs: Any) -> None: ...

    def __post_init__(self) -> None:
        store(
            self,
            name=label,
            owner=lambda owner, field: self.name if owner in ("", None) else label(owner, field),
            capacity=optional(non_negative),
            startup_cost=non_negative,
            variable_cost=exact,
            quadratic_cost=exact,
            min_output=non_negative,
            min_up=count,
            min_down=count,
            shutdown_cost=non_negative,
            initially_on=flag,
            offer=_read_offer,
            bus=optional(bus_name),
        )
        if self.quadratic_cost < 0:
            raise InputError(
                f"quadratic_cost: {show(self.quadratic_cost)} is negative, which makes the cost "
                "concave"
            )
        if self.capacity is not None and self.min_output > self.capacity:
            raise InputError(
                f"min_output: {show(self.min_output)} is above the capacity {show(self.capacity)}"
            )

    @property
    def fixed_bid(self) -> Fraction | None:
        """A price taker's offer as a number; None for a plant whose owner chooses its bids."""
        return self.variable_cost if isinstance(self.offer, str) else self.offer

    def hourly_cost(self, output: Fraction) -> Fraction:
        if self.quadratic_cost:
            return output * (self.variable_cost + self.quadratic_cost * output)
        return output * self.variable_cost


@dataclass(frozen=True, kw_only=True)
class BidGrid:
    """The bids floor, floor + tick, ..., cap. Solvers count them in steps from the floor.

    A tick of "continuous" allows every real number from the floor to the cap. Under central
    commitment a plant also bids a price for a start, from 0 to the `startup_cap`.
    """

    floor: Fraction
    cap: Fraction
    tick: Fraction | str
    startup_cap: Fraction | None = None

    if TYPE_CHECKING:

        def __init__(self, *, floor: Any, cap: Any, tick: Any, startup_cap: Any = None) -> None: ...

    def __post_init__(self) -> None:
        store(self, floor=exact, cap=exact, tick=read_tick, startup_cap=optional(non_negative))
        if self.cap < self.floor:
            raise InputError(f"cap: {show(self.cap)} is below the floor {show(self.floor)}")
        if not self.is_continuous and (self.cap - self.floor) % self.spacing:
            raise InputError(f"cap: {self.off_grid(self.cap)}")

    @property
    def is_continuous(self) -> bool:
        return isinstance(self.tick, str)

    @property
    def spacing(self) -> Fraction:
        """The tick, for work that needs a grid."""
        if isinstance(self.tick, str):
            raise InputError(
                "bids.tick: this needs bids on a grid, not continuous ones; give a tick, such as "
                "--tick 1"
            )
        return self.tick

    def at_least(self, price: Fraction) -> Fraction:
        """The lowest bid that is not below this price, were there no cap."""
        return max(self.floor, price) if self.is_continuous else self.bid(self.step_at_least(price))

    @cached_property
    def top(self) -> int:
        """The step of the cap."""
        return self.step_at_most(self.cap)

    def bid(self, step: int) -> Fraction:
        return self.floor + step * self.spacing

    def step_at_least(self, price: Fraction) -> int:
        return max(0, math.ceil((price - self.floor) / self.spacing))

    def step_at_most(self, price: Fraction) -> int:
        return math.floor((min(price, self.cap) - self.floor) / self.spacing)

    def off_grid(self, price: Fraction) -> str:
        below = price - (price - self.floor) % self.spacing
        return (
            f"{show(price)} is off the grid that starts at {show(self.floor)} with tick "
            f"{show(self.spacing)}; the nearest bids are {show(below)} and {show(below + self.spacing)}"
        )


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The rules of an auction. A pricing of None is the auction's own default.

    `make_whole` is for central commitment, and other auctions ignore it.
    """

    ties: str = "capacity"
    withdrawal: bool = True
    startups: str = "daily"
    pricing: str | None = None
    below_cost: bool = True
    make_whole: bool = True

    def __post_init__(self) -> None:
        store(
            self,
            ties=one_of(*TIE_RULES),
            withdrawal=flag,
            startups=one_of("daily", "each"),
            pricing=optional(one_of(*PRICING_RULES)),
            below_cost=flag,
            make_whole=flag,
        )


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """A fixed price, and the rate at which the gap between price and bid is taxed."""

    price: Fraction
    rate: Fraction
    dispatch: str = "least-bid"

    if TYPE_CHECKING:

        def __init__(self, *, price: Any, rate: Any, dispatch: str = ...) -> None: ...

    def __post_init__(self) -> None:
        store(self, price=exact, rate=exact, dispatch=one_of("least-bid", "strategic"))
        if not 0 <= self.rate <= 1:
            raise InputError(f"rate: must lie between 0 and 1, got {show(self.rate)}")


@dataclass(frozen=True, kw_only=True)
class DemandBid:
    """The load above a level is curtailed if its energy would cost more than this price."""

    above: Fraction
    price: Fraction

    if TYPE_CHECKING:

        def __init__(self, *, above: Any, price: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, above=non_negative, price=exact)


@dataclass(frozen=True, kw_only=True)
class Adder:
    """In slices above a level, a plant is ranked as if its bid were higher by this amount."""

    plant: str
    above: Fraction
    amount: Fraction

    if TYPE_CHECKING:

        def __init__(self, *, plant: str, above: Any, amount: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, plant=label, above=non_negative, amount=non_negative)


@dataclass(frozen=True, kw_only=True)
class Horizontal:
    """Options of the horizontal auction (Elmaghraby and Oren, section 4). Others ignore them."""

    thickness: Fraction | None = None
    dutch: bool = False
    demand_bids: tuple[DemandBid, ...] = ()
    adders: tuple[Adder, ...] = ()

    if TYPE_CHECKING:

        def __init__(self, **kwargs: Any) -> None: ...

    def __post_init__(self) -> None:
        store(
            self,
            thickness=optional(positive),
            dutch=flag,
            demand_bids=list_of(table(DemandBid)),
            adders=list_of(table(Adder)),
        )
        if self.dutch and self.adders:
            raise InputError("adders: a Dutch auction has one clock for all plants, so no adders")


@dataclass(frozen=True, kw_only=True)
class Market:
    """A fleet, the load of each period in time order, and the terms on which plants bid.

    Loads and capacities are power, and a period lasts `period_hours`. A network has `lines`, and
    `loads` in place of the `demand`, which is then their sum. `symbol_values` holds the numbers
    that were given for the symbols of its file, so that a question can name them.
    """

    name: str | None = None
    demand: tuple[Fraction, ...] = Summed()
    plants: tuple[Plant, ...]
    bids: BidGrid | None = None
    rules: Rules = Rules()
    horizontal: Horizontal = Horizontal()
    tariff: Tariff | None = None
    opportunity: Opportunity = Opportunity()  # noqa: RUF009 - it is frozen
    period_hours: Fraction = ONE
    buyers: tuple[Buyer, ...] = ()
    contracts: tuple[Contract, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    lines: tuple[Line, ...] = ()
    loads: tuple[Load, ...] = ()
    # If the market is one scenario of another, ties still go by the capacities of that one.
    _own_capacities: Mapping[str, Fraction] | None = field(
        default=None, compare=False, repr=False, metadata=NOT_A_KEY
    )
    symbol_values: Mapping[str, Fraction] = field(
        default=immutabledict(), compare=False, repr=False, metadata=NOT_A_KEY
    )

    if TYPE_CHECKING:

        def __init__(self, *, plants: Any, **kwargs: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, lines=list_of(table(Line), MAX_LINES), loads=list_of(table(Load), MAX_PLANTS))
        store(
            self,
            name=optional(label),
            demand=self._read_demand,
            plants=list_of(table(Plant), MAX_PLANTS),
            bids=optional(table(BidGrid)),
            rules=table(Rules),
            horizontal=table(Horizontal),
            tariff=optional(table(Tariff)),
            opportunity=table(Opportunity),
            period_hours=positive,
            buyers=list_of(table(Buyer), MAX_PLANTS),
            contracts=list_of(table(Contract), MAX_PLANTS),
            scenarios=list_of(table(Scenario), MAX_SCENARIOS),
        )
        self._check_network()
        drawn = [demand_in(own, self.demand, self.loads) for own in self.scenarios]
        check_periods(self.demand, self.buyers, self.contracts, drawn)
        if not self.plants:
            raise InputError("plants: give at least one plant")
        for kind, given in (("plant", self.names), ("buyer", [b.name for b in self.buyers])):
            for name, times in Counter(given).items():
                if times > 1:
                    raise InputError(
                        f"{kind}s: the name {name!r} is repeated; each {kind} needs its own"
                    )
        spelt = Counter(unicodedata.normalize("NFC", owner) for owner in self.owners)
        if (owner := spelt.most_common(1)[0])[1] > 1:
            raise InputError(
                f"plants: the owner {owner[0]!r} is written with its accents encoded in two ways; use one"
            )
        named = {
            "horizontal.adders": [adder.plant for adder in self.horizontal.adders],
            "opportunity.plants": [contract.name for contract in self.opportunity.plants],
            **{f"scenarios[{n}].capacity": [*s.capacity] for n, s in enumerate(self.scenarios, 1)},
        }
        for key, names in named.items():
            for name in set(names) - set(self.names):
                raise InputError(f"{key}: {unknown('plant', name, self.names)}")
        check_contracts(self.contracts, self.owners, self.rules.pricing)
        self._check_amounts()

    def _read_demand(self, given: Any, field: str) -> Any:
        if isinstance(given, Summed) and self.loads:
            check_load_periods({f"loads[{n}]": own for n, own in enumerate(self.loads, 1)})
            return Summed.of(self.loads)
        if self.lines and isinstance(given, Summed):
            raise InputError("loads: a network needs at least one, with its bus and demand")
        if self.lines or self.loads:
            raise InputError(f"{field}: a network has loads in its place, each with its bus")
        if isinstance(given, Summed) and not given:
            raise InputError(f"{field}: this key is missing")
        return list_of(non_negative)(given, field)

    def _check_network(self) -> None:
        loads = {f"loads[{number}]": load for number, load in enumerate(self.loads, 1)}
        for number, scenario in enumerate(self.scenarios, 1):
            key = f"scenarios[{number}]"
            if self.loads and scenario.demand is not None:
                raise InputError(f"{key}.demand: a network has loads in its place")
            loads |= {f"{key}.loads[{n}]": load for n, load in enumerate(scenario.loads, 1)}
        at: dict[str, str | None] = {f"plants.{plant.name}": plant.bus for plant in self.plants}
        at |= {f"buyers.{buyer.name}": buyer.bus for buyer in self.buyers}
        check_buses(self.lines, self.buses, {key: load.bus for key, load in loads.items()} | at)
        if loads:
            check_load_periods(loads)

    def _check_amounts(self) -> None:
        check_probabilities(self.scenarios)
        if self.bids:
            check_values(self.buyers, self.bids.cap)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_kept"}

    @cached_property
    def _kept(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The plants' names, in file order."""
        return tuple(plant.name for plant in self.plants)

    @cached_property
    def owners(self) -> tuple[str, ...]:
        """In order of first appearance. Those with a plant that is no price taker are the players."""
        return tuple(dict.fromkeys(plant.owner for plant in self.plants))

    @cached_property
    def buses(self) -> tuple[str, ...]:
        """The ends of the lines. There are none without a network."""
        return buses_of(self.lines, self.loads)

    @cached_property
    def _fleets(self) -> tuple[tuple[int, ...], ...]:
        owned: dict[str, list[int]] = {owner: [] for owner in self.owners}
        for index, plant in enumerate(self.plants):
            owned[plant.owner].append(index)
        return tuple(map(tuple, owned.values()))

    @cached_property
    def _load_levels(self) -> tuple[Fraction, ...]:
        return tuple(sorted(set(self.demand)))

    def with_grid(self, *, floor: Any = None, cap: Any = None, tick: Any = None) -> "Market":
        """The same market with some or all of its bid grid replaced."""
        given = {"floor": floor, "cap": cap, "tick": tick}
        changes = {key: value for key, value in given.items() if value is not None}
        if not changes:
            return self
        kept = (
            {key: getattr(self.bids, key) for key in (*given, "startup_cap")} if self.bids else {}
        )
        return replace(self, bids=table(BidGrid)(kept | changes, "bids"))

    def with_rules(self, **rules: Any) -> "Market":
        """The same market with some of its rules replaced."""
        return replace(self, rules=table(Rules)(vars(self.rules) | rules, "rules"))


def require_market(market: object) -> None:
    if not isinstance(market, Market):
        raise InputError(
            f"market: expected a Market, such as load_market returns, got {market!r:.60}"
        )


def fleets(market: Market) -> tuple[tuple[int, ...], ...]:
    """For each owner, the positions of its plants."""
    return market._fleets


def load_levels(market: Market) -> tuple[Fraction, ...]:
    """The different loads, from the lowest."""
    return market._load_levels


def grid_of(market: Market) -> BidGrid:
    if market.bids is None:
        raise InputError("bids: an auction needs a bid grid with a floor, a cap and a tick")
    return market.bids


def capacities(market: Market) -> tuple[Fraction, ...]:
    """The capacities, for a study in which every plant needs one."""
    found = []
    for plant in market.plants:
        if plant.capacity is None:
            raise InputError(f"plants.{plant.name}.capacity: this study needs a capacity")
        found.append(plant.capacity)
    return tuple(found)
