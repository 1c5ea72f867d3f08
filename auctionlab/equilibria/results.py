"""What `solve`, `check` and `compare` return. Fields are named as the JSON keys."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from auctionlab.auctions.bids import Witness
from auctionlab.auctions.network_results import OnNetwork
from auctionlab.auctions.outcome import ScenarioOutcome
from auctionlab.auctions.spot import SpotSale
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.buyers import Purchases
from auctionlab.market.competitive import Competitive
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market
from auctionlab.market.symbols import shape_of
from auctionlab.result import IF_GIVEN, Result, one_line, shown_fields

TOO_MANY_TO_LIST = "There are too many dispatches to list, mostly of plants with equal costs."


@dataclass(frozen=True)
class Equilibrium(OnNetwork):
    """A dispatch, with bids that support it. With random ties or scenarios, amounts are expectations.

    `prices`, `profits` and `payments` are the witness's; other equilibria with this dispatch
    may have others. `unserved` is energy, summed over the periods. `spot` is the resale of
    a horizontal auction's purchases by the hour. With buyers, the cost includes the value that
    they have `forgone`.
    """

    dispatch: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction
    efficient: bool
    unserved: Fraction
    prices: tuple[Fraction | None, ...]
    profits: Mapping[str, Fraction]
    payments: Mapping[str, Fraction]
    bids: Witness
    spot: SpotSale | None = None
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)
    forgone: Fraction | None = field(default=None, metadata=IF_GIVEN)
    scenarios: tuple[ScenarioOutcome, ...] | None = field(default=None, metadata=IF_GIVEN)

    __repr__ = one_line


def dispatch_key(entry: Equilibrium) -> Hashable:
    """What makes two equilibria one entry of a list."""
    return entry.dispatch, entry.cost, tuple(own.dispatch for own in entry.scenarios or ())


@dataclass(frozen=True)
class Response:
    """An owner's best response, and all bids after it. `skipped` others lead up to it."""

    owner: str
    gain: Fraction
    bids: Witness
    skipped: int


@dataclass(frozen=True)
class Cycle:
    """`length` strict best responses that end where they began: at the last one's bids."""

    length: int
    responses: tuple[Response, ...]


@dataclass(frozen=True)
class Subgame:
    """The start of a slice, counted from 1, and bids for the earlier slices that reach it."""

    slice: int
    capacity_left: Mapping[str, Fraction]
    bids: Witness


# The low and the high end. None is an end that is unknown, or a price that is never set.
Range = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Ranges:
    """The least and the most over all equilibria. Values between the ends need not occur."""

    cost: Range
    payment: Range
    prices: tuple[Range, ...]
    profits: Mapping[str, Range]
    bus_prices: Mapping[str, tuple[Range, ...]] | None = field(default=None, metadata=IF_GIVEN)
    buyers_pay: Range | None = field(default=None, metadata=IF_GIVEN)
    congestion_rent: Range | None = field(default=None, metadata=IF_GIVEN)
    redispatch_cost: Range | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class Bounds:
    """Where the best and the worst equilibrium's costs lie, as (low, high). None is no bound.

    The best can cost less than the least cost, by leaving load unserved. `optimum` encloses the
    optimum that was asked for, and `ranges` the true ranges.
    """

    best: Range
    worst: tuple[Fraction | None, Fraction]
    optimum: Range | None = None
    ranges: Ranges | None = None


@dataclass(frozen=True)
class Leaders:
    """The prices from `low` to `high` are equilibrium prices in this period, counted from 1.

    Any one of the `owners` can set them, or if `jointly`, two together. The competitive price has none.
    """

    period: int
    low: Fraction
    high: Fraction
    owners: tuple[str, ...]
    jointly: bool


def covers(markets: Iterable[Market]) -> str:
    """What an answer about these markets is about."""
    draws = " and ".join(sorted({draw for market in markets for draw in drawn_in(market)}))
    return "pure equilibria" + f"; amounts are expectations over {draws}" * bool(draws)


def drawn_in(market: Market) -> list[str]:
    """What is left to chance."""
    is_random, scenarios = market.rules.ties == "random", shape_of(market).scenarios
    return ["random ties"] * is_random + ["scenarios"] * bool(scenarios)


@dataclass(frozen=True)
class Solution(Result):
    """The pure equilibria of one auction, cheapest first.

    `complete` means that the list holds every equilibrium dispatch that meets `where`, or else the
    one extreme that was asked for, and that `optimum` and `ranges` are proven. Otherwise these are
    only what was seen, each entry is still an equilibrium, `proven` names the answers that are
    settled all the same, and `bounds` encloses the others. `stopped` says why, unless a brief list
    was asked for. `least_cost` is None only after an early stop.

    `any_equilibrium` says whether there is one at all, whatever the condition. When there is none,
    `cycle` or `subgame` shows why. `payments_seen` spans the equilibria that the search met, and
    all of them if "payment" is proven.

    On continuous bids, `not_attained` names each figure that equilibria only approach: "optimum", or
    an end of a range, as in "payment.high", "prices.1.low" and "profits.G1.high". `assumptions` are
    what the answer takes on trust, and `notes` say what else a reader should know. Where the
    closed form for large fleets applies, `leaders` has every equilibrium price and who can set it.
    """

    _topic: ClassVar[str] = "auctions"
    _listing: ClassVar[str] = "equilibria"

    auction: str
    complete: bool
    method: str
    least_cost: Fraction | None
    equilibria: tuple[Equilibrium, ...]
    only: str | None
    undominated: bool
    stopped: str | None
    cycle: Cycle | None
    subgame: Subgame | None
    least_cost_dispatch: LeastCost | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    bounds: Bounds | None = None
    covers: str = "pure equilibria"
    where: str | None = None
    minimize: str | None = None
    maximize: str | None = None
    optimum: Fraction | None = None
    ranges: Ranges | None = None
    any_equilibrium: bool | None = None
    proven: tuple[str, ...] = ()
    competitive: Competitive | None = None
    payments_seen: Range = field(default=(None, None), metadata=NOT_IN_JSON)
    not_attained: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    numbers_per_bid: int = field(default=1, metadata=NOT_IN_JSON)
    leaders: tuple[Leaders, ...] | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class Deviation:
    """An owner's largest gain, and its bids. In the horizontal auction it deviates at `slice`,
    and its later bids are those of the continuation that is worst for it.

    On continuous bids the gain may be a limit that is not `attained`; the bids then come close.
    """

    owner: str
    gain: Fraction
    bids: Witness
    slice: int | None = None
    attained: bool = True


@dataclass(frozen=True)
class Check(Result, OnNetwork):
    """Whether bids are an equilibrium, and what they lead to.

    `subgame` is one without a pure equilibrium, which rules out every horizontal path.
    `equilibrium` is None if the check was `stopped` before it could tell.
    """

    _topic: ClassVar[str] = "auctions"

    auction: str
    equilibrium: bool | None
    deviations: tuple[Deviation, ...]
    dispatch: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction
    unserved: Fraction
    prices: tuple[Fraction | None, ...]
    profits: Mapping[str, Fraction]
    spot: SpotSale | None
    subgame: Subgame | None
    stopped: str | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    numbers_per_bid: int = field(default=1, metadata=NOT_IN_JSON)
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)
    forgone: Fraction | None = field(default=None, metadata=IF_GIVEN)
    scenarios: tuple[ScenarioOutcome, ...] | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class Comparison(Result):
    """Each auction's solution by label. `refused` gives the reason for any that is too large.

    `least_cost` is None if it differs between the variants. If no auctions were named, those that
    cannot honour the market are `left_out`, each with its reason.
    """

    _topic: ClassVar[str] = "comparisons"

    complete: bool
    least_cost: Fraction | None
    auctions: Mapping[str, Solution]
    refused: Mapping[str, str]
    stopped: str | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    left_out: Mapping[str, str] | None = field(default=None, metadata=IF_GIVEN)

    def _entries(self) -> list[dict[str, object]]:
        return [
            {"auction": name} | {own.name: getattr(entry, own.name) for own in shown_fields(entry)}
            for name, s in self.auctions.items()
            for entry in s.equilibria
        ]
