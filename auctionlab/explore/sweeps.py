"""`sweep`: solve a market at every combination of some keys' values, and resume after a stop."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from auctionlab.auctions.auction import (
    BUILT_IN,
    ON_NETWORKS,
    SEPARABLE,
    Auction,
    AuctionLike,
    Sequential,
    assumptions_of,
    auction_for,
)
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Range
from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import from_text, show_count
from auctionlab.explore.ledger import Ledger, open_ledger, read_rows
from auctionlab.explore.marks import Marks, OwnAuctionMarks
from auctionlab.explore.workers import run_points
from auctionlab.formats.files import PathLike, naming
from auctionlab.market.fields import count, optional, table
from auctionlab.market.keys import market_keys
from auctionlab.market.model import CONTINUOUS, Market, grid_of
from auctionlab.market.symbols import SymbolicMarket, market_from, shape_of
from auctionlab.market.variants import Axis, as_text, point, with_values
from auctionlab.questions.expressions import NETWORK_MONEY
from auctionlab.result import Result
from auctionlab.studies.investment.model import STRATEGIC, Investment
from auctionlab.watch import Progress, Watch, finish

MAX_POINTS = 10_000_000
# An error begins with a word of ours, so that no spreadsheet takes it for a formula.
_INVALID = "InputError: "
# What these stop depends on the machine, and not on the point.
_FAULTS = (ImportError, MemoryError, OSError)


@dataclass(frozen=True)
class Sweep(Result):
    """`finished` of the `points` are in the file: `computed` of them by this run, and `failed`
    of them with an error. `rows` reads the file. `assumptions` are what its points may take on
    trust about your own auction."""

    _topic: ClassVar[str] = "explore"

    file: str
    keys: tuple[str, ...]
    points: int
    finished: int
    computed: int
    failed: int
    stopped: str | None
    assumptions: tuple[str, ...] = ()

    def _entries(self) -> Any:
        def value(text: str) -> Any:
            with suppress(ValueError):
                return from_text(text)
            return {"true": True, "false": False, "": None}.get(text, text)

        return (
            {key: value(text) for key, text in row.items()} for row in read_rows(Path(self.file))
        )


class _Study(NamedTuple):
    """A file's keys, and how one point gives its columns."""

    keys: Mapping[str, Any]
    columns: Sequence[str]
    evaluate: Callable[[Mapping[str, Any]], Sequence[Any]]
    assumptions: tuple[str, ...] = ()


_AUCTION_COLUMNS = "equilibria", "least_cost", "best_cost", "worst_cost", "complete", "efficient"


def _solve_point(
    auction: Auction | Sequential, request: Request, columns: Sequence[str], keys: Mapping[str, Any]
) -> Sequence[Any]:
    solution = Search(market_from(keys), auction, Watch(), request).run()
    entries = solution.equilibria
    cells: dict[str, Any] = {"least_cost": solution.least_cost, "complete": solution.complete}
    # One extreme does not tell how many equilibria there are, unless there is none.
    if not (request.only and entries):
        cells |= {"equilibria": len(entries), "efficient": sum(e.efficient for e in entries)}
    for end, entry in zip(("best", "worst"), entries[:1] + entries[-1:], strict=False):
        if request.only in (None, end):
            cells[f"{end}_cost"] = entry.cost
    if ranges := solution.ranges:
        cells["best_cost"], cells["worst_cost"] = ranges.cost
        named = {
            "payment": ranges.payment,
            "price": _over_the_day(ranges.prices),
            **{key: getattr(ranges, key) for key in NETWORK_MONEY if ranges.bus_prices},
            **{
                f"bus_price_{b}": _over_the_day(own) for b, own in (ranges.bus_prices or {}).items()
            },
            **{f"price_{t}": ends for t, ends in enumerate(ranges.prices, 1)},
        }
        cells["not_attained"] = " ".join(solution.not_attained)
        for name, ends in named.items():
            cells[f"{name}_low"], cells[f"{name}_high"] = ends
    return [cells.get(column) for column in columns]


def _over_the_day(by_period: Sequence[Range]) -> Range:
    prices = [price for ends in by_period for price in ends if price is not None]
    return min(prices, default=None), max(prices, default=None)


def _auction_study(
    market: Market,
    auction: AuctionLike | None,
    request: Request,
    same_auction: bool,
    vary: Mapping[str, Any],
) -> tuple[_Study, Marks]:
    if auction is None:
        raise InputError("auction: a sweep of a market needs an auction")
    if isinstance(market, SymbolicMarket):
        market._require_values(varied=vary)
    found = auction_for(shape := shape_of(market), auction)
    # The mark leaves the defaults out, so that it survives a release that adds keys.
    keys, only = market_keys(market), [request.only] * bool(request.only)
    if isinstance(found, Auction) and found not in BUILT_IN:
        marks: Marks = OwnAuctionMarks(keys, found, only, same_auction)
    else:
        marks = Marks([keys, found.name, *only])
    ranged = ["payment", "price"] if request.ranges else []
    # The slices of the horizontal auction can differ from point to point.
    if request.ranges and isinstance(found, Auction) and len(shape.demand) > 1:
        ranged += [f"price_{t}" for t in range(1, len(shape.demand) + 1)]
    if request.ranges and found in ON_NETWORKS and shape.buses:
        ranged += [*NETWORK_MONEY, *(f"bus_price_{bus}" for bus in shape.buses)]
    columns = *_AUCTION_COLUMNS, *(f"{name}_{end}" for name in ranged for end in ("low", "high"))
    ticks = Axis.read("bids.tick", vary["bids.tick"]).listed if "bids.tick" in vary else ()
    if request.ranges and CONTINUOUS in (
        str(tick).lower() for tick in ticks or [grid_of(shape).tick]
    ):
        columns = *columns, "not_attained"
    solve = partial(_solve_point, found, request, columns)
    assumptions = _assumptions(shape, found, vary)
    return _Study(market_keys(market, defaults=True), columns, solve, assumptions), marks


def _assumptions(
    market: Market, auction: Auction | Sequential, vary: Mapping[str, Any]
) -> tuple[str, ...]:
    """Those of any point. The file does not keep them, and a resumed sweep must name them too."""
    if not isinstance(auction, Auction) or auction in BUILT_IN:
        return ()
    if "rules.ties" in vary:
        rules = Axis.read("rules.ties", vary["rules.ties"]).listed
        is_random = any(str(rule).lower() == "random" for rule in rules)
        market = market.with_rules(ties="random" if is_random else "order")
    is_split = auction.separable and auction.bids_per_plant(market) > 1
    return assumptions_of(market, auction) + (SEPARABLE,) * is_split


def _invest_point(keys: Mapping[str, Any]) -> Sequence[Any]:
    from auctionlab.studies.investment.designs import invest

    result = invest(table(Investment)(keys, ""))
    cells: list[Any] = [result.designs["planner"][0].welfare]
    for design in STRATEGIC:
        welfares = [built.welfare for built in result.designs[design]]
        cells += [len(welfares), max(welfares, default=None), min(welfares, default=None)]
    better = set(result.better)
    return (
        *cells,
        "depends" if len(better) > 1 else min(better, default=""),
        result.complete,
        result.grid and result.grid.step,
    )


def _investment_study(
    game: Investment, auction: AuctionLike | None, request: Request
) -> tuple[_Study, Marks]:
    if auction is not None:
        raise InputError("auction: a sweep of an investment file takes no auction")
    if request.only or request.ranges:
        raise InputError("only, ranges: these are for a market, not for an investment file")
    by_design = (
        f"{design.replace('-', '_')}_{what}"
        for design in STRATEGIC
        for what in ("equilibria", "best_welfare", "worst_welfare")
    )
    columns = "planner_welfare", *by_design, "better", "complete", "grid_step"
    return _Study(market_keys(game, defaults=True), columns, _invest_point), Marks(
        market_keys(game)
    )


def _evaluate(study: _Study, axes: Sequence[Axis], number: int) -> list[str]:
    """The point's results and its error."""
    changes = dict(zip((axis.key for axis in axes), point(axes, number), strict=True))
    try:
        return [*map(as_text, study.evaluate(with_values(study.keys, changes))), ""]
    except InputError as error:
        beneath = error.__cause__
        while beneath:
            if isinstance(beneath, _FAULTS):
                raise beneath from None
            beneath = beneath.__cause__
        cause = str(error).partition("\n")[0]
        empty = ("false" if column == "complete" else "" for column in study.columns)
        return [*empty, f"{_INVALID}{cause}"[:500]]


def sweep(
    market: Market | Investment,
    auction: AuctionLike | None,
    vary: Mapping[str, Any],
    output: PathLike,
    *,
    only: str | None = None,
    ranges: bool = False,
    same_auction: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve at each point, and add its row to a CSV file as soon as it is done.

    `vary` maps keys such as "bids.cap" or "plants.B1.startup_cost" to "FROM:TO:STEP", with both
    ends included, or to a list. The same call resumes; `same_auction` vouches that your own
    clearing function computes what it did before. A point that is invalid gets its error in its
    row. One at which the workers fail gets no row, and `stopped` says why.

    The work runs on all local cores, on so many `workers`, or on a Dask `scheduler`.
    `only` finds just the "best" or the "worst" cost, and `ranges` adds columns for the least and the
    most payment and prices. An `Investment` is swept with None for the auction.
    """
    request = Request(only=only, ranges=ranges, extremes_first=False)
    study, marks = (
        _investment_study(market, auction, request)
        if isinstance(market, Investment)
        else _auction_study(market, auction, request, same_auction, vary or {})
    )
    watch = Watch(time_limit, progress)
    workers = optional(count)(workers, "workers")
    if not vary:
        raise InputError("vary: give at least one key and its values")
    axes = [Axis.read(key, values) for key, values in vary.items()]
    with_values(study.keys, {axis.key: axis[0] for axis in axes})
    if (points := prod(axis.size for axis in axes)) > MAX_POINTS:
        raise TooLargeError(
            f"vary: that is {show_count(points)} points, and the limit is {MAX_POINTS:,}; try "
            "larger steps"
        )

    def describe(number: int) -> str:
        values = map(as_text, point(axes, number))
        return ", ".join(f"{key}={value}" for key, value in zip(vary, values, strict=True))

    done, failed, computed = bytearray(points), 0, 0
    with open_ledger(Path(output), [*vary, *study.columns, "error"], marks) as ledger:
        with naming(output):
            ledger.check()
            for _, row in ledger.rows():
                number = _number_of(axes, row)
                if number is not None and not done[number] and _is_result(row):
                    done[number], failed = 1, failed + bool(row[-1])
        before = sum(done)
        results = run_points(
            partial(_evaluate, study, axes),
            (number for number in range(points) if not done[number]),
            describe=describe,
            function=marks.function,
            workers=workers,
            scheduler=scheduler,
            watch=watch,
        )
        with watch.stopping() as stop, closing(results):
            for number, cells in results:
                ledger.add([*map(as_text, point(axes, number)), *cells])
                computed, failed = computed + 1, failed + bool(cells[-1])
                watch.step(f"{before + computed:,} of {points:,} points")
        if is_whole := before + computed == points:
            _put_in_order(ledger, axes)
    stopped = None if is_whole else stop.reason
    counts = points, before + computed, computed, failed
    return finish(Sweep(str(output), tuple(vary), *counts, stopped, study.assumptions))


def _is_result(row: Sequence[str]) -> bool:
    """A stored file may have a fault of the machines in place of a result."""
    return not row[-1] or row[-1].startswith(_INVALID)


def _put_in_order(ledger: Ledger, axes: Sequence[Axis]) -> None:
    """The last key changes fastest, and each point is left with one row."""
    texts: list[set[str]] = [set() for _ in axes]
    for _, row in ledger.rows():
        for seen, text in zip(texts, row, strict=False):
            seen.add(text)
    ranks = [axis.ranks(seen) for axis, seen in zip(axes, texts, strict=True)]
    places: dict[int, int] = {}
    in_order, last = True, -1
    for place, row in ledger.rows():
        number = 0
        for rank, text in zip(ranks, row, strict=False):
            number = number * len(rank) + rank[text]
        if number not in places or _is_result(row):
            places[number] = place
        in_order, last = in_order and number > last, number
    if not in_order:
        ledger.rearrange(places[number] for number in sorted(places))


def _number_of(axes: Sequence[Axis], row: Sequence[str]) -> int | None:
    """None for a row outside today's ranges, which stays in the file."""
    number = 0
    for axis, text in zip(axes, row, strict=False):
        if (place := axis.place_of(text)) is None:
            return None
        number = number * axis.size + place
    return number
