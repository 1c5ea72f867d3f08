"""`sweep`: solve a market at every combination of some keys' values, and resume after a stop."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import prod
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from auctionlab.auctions.auction import BUILT_IN, Auction, AuctionLike, Sequential, auction_for
from auctionlab.equilibria.search import Request, Search
from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import show_count
from auctionlab.explore.ledger import open_ledger, read_rows
from auctionlab.explore.workers import run_points
from auctionlab.formats.files import PathLike, naming
from auctionlab.market.fields import count, optional, table
from auctionlab.market.keys import market_keys
from auctionlab.market.model import Market
from auctionlab.market.variants import Axis, as_text, point, with_values
from auctionlab.result import Result
from auctionlab.studies.investment.model import STRATEGIC, Investment
from auctionlab.watch import Progress, Watch, finish

VERSION, MAX_POINTS = 1, 10_000_000


@dataclass(frozen=True)
class Sweep(Result):
    """`finished` of the `points` are in the file: `computed` of them by this run, and `failed`
    of them with an error. `rows` reads the file."""

    _topic: ClassVar[str] = "explore"

    file: str
    keys: tuple[str, ...]
    points: int
    finished: int
    computed: int
    failed: int
    stopped: str | None

    def _entries(self) -> Any:
        def value(text: str) -> Any:
            with suppress(ValueError):
                return Fraction(text)
            return {"true": True, "false": False, "": None}.get(text, text)

        return (
            {key: value(text) for key, text in row.items()} for row in read_rows(Path(self.file))
        )


class _Study(NamedTuple):
    """A file's keys, what else identifies the results, and how one point gives its columns."""

    keys: Mapping[str, Any]
    identity: Any
    columns: Sequence[str]
    evaluate: Callable[[Mapping[str, Any]], Sequence[Any]]


_AUCTION_COLUMNS = "equilibria", "least_cost", "best_cost", "worst_cost", "complete", "efficient"


def _solve_point(
    auction: Auction | Sequential, request: Request, columns: Sequence[str], keys: Mapping[str, Any]
) -> Sequence[Any]:
    solution = Search(table(Market)(keys, ""), auction, Watch(), request).run()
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
        prices = [price for ends in ranges.prices for price in ends if price is not None]
        named = {
            "payment": ranges.payment,
            "price": (min(prices, default=None), max(prices, default=None)),
            **{f"price_{t}": ends for t, ends in enumerate(ranges.prices, 1)},
        }
        for name, ends in named.items():
            cells[f"{name}_low"], cells[f"{name}_high"] = ends
    return [cells.get(column) for column in columns]


def _auction_study(market: Market, auction: AuctionLike | None, request: Request) -> _Study:
    if auction is None:
        raise InputError("auction: a sweep of a market needs an auction")
    found = auction_for(market, auction)
    identity: Any = found.name
    if isinstance(found, Auction) and found not in BUILT_IN:
        with suppress(OSError, TypeError):
            identity = [
                found.name,
                found.hourly,
                Path(inspect.getfile(found.clear)).read_text("utf-8", "replace"),
            ]
    ranged = ["payment", "price"] if request.ranges else []
    # The slices of the horizontal auction can differ from point to point.
    if request.ranges and isinstance(found, Auction) and len(market.demand) > 1:
        ranged += [f"price_{t}" for t in range(1, len(market.demand) + 1)]
    columns = *_AUCTION_COLUMNS, *(f"{name}_{end}" for name in ranged for end in ("low", "high"))
    # The mark leaves the defaults out, so that it survives a release that adds keys.
    return _Study(
        market_keys(market, defaults=True),
        [market_keys(market), identity, *[request.only] * bool(request.only)],
        columns,
        partial(_solve_point, found, request, columns),
    )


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


def _investment_study(game: Investment, auction: AuctionLike | None, request: Request) -> _Study:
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
    return _Study(market_keys(game, defaults=True), market_keys(game), columns, _invest_point)


def _evaluate(study: _Study, axes: Sequence[Axis], number: int) -> list[str] | InputError:
    changes = dict(zip((axis.key for axis in axes), point(axes, number), strict=True))
    try:
        return list(map(as_text, study.evaluate(with_values(study.keys, changes))))
    except InputError as error:
        return InputError(str(error).partition("\n")[0])


def sweep(
    market: Market | Investment,
    auction: AuctionLike | None,
    vary: Mapping[str, Any],
    output: PathLike,
    *,
    only: str | None = None,
    ranges: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve at each point, and add its row to a CSV file as soon as it is done.

    `vary` maps keys such as "bids.cap" or "plants.B1.startup_cost" to "FROM:TO:STEP", with both
    ends included, or to a list. The same call resumes. A point that fails gets its error in its
    row. The work runs on all local cores, on so many `workers`, or on a Dask `scheduler`.
    `only` finds just the "best" or the "worst" cost, and `ranges` adds columns for the least and the
    most payment and prices. An `Investment` is swept with None for the auction.
    """
    request = Request(only=only, ranges=ranges, extremes_first=False)
    study = (
        _investment_study(market, auction, request)
        if isinstance(market, Investment)
        else _auction_study(market, auction, request)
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
    digest = hashlib.sha256(json.dumps(study.identity, sort_keys=True).encode()).hexdigest()
    done, failed, computed = bytearray(points), 0, 0
    with open_ledger(
        Path(output), [*vary, *study.columns, "error"], f"v{VERSION}-{digest[:16]}"
    ) as ledger:
        with naming(output):
            for row in ledger.finished():
                if (number := _number_of(axes, row)) is not None:
                    done[number], failed = 1, failed + bool(row[-1])
        before, waiting = sum(done), (number for number in range(points) if not done[number])
        results = run_points(partial(_evaluate, study, axes), waiting, workers, scheduler, watch)
        with watch.stopping() as stop, closing(results):
            for number, result in results:
                cells = [*result, ""] if isinstance(result, list) else _failure(study, result)
                ledger.add([*map(as_text, point(axes, number)), *cells])
                computed, failed = computed + 1, failed + bool(cells[-1])
                watch.step(f"{before + computed:,} of {points:,} points")
    stopped = stop.reason if before + computed < points else None
    return finish(
        Sweep(str(output), tuple(vary), points, before + computed, computed, failed, stopped)
    )


def _failure(study: _Study, error: Exception) -> list[str]:
    # The cell begins with a word of ours, so that no spreadsheet takes it for a formula.
    return [
        *("false" if column == "complete" else "" for column in study.columns),
        f"{type(error).__name__}: {error}"[:500],
    ]


def _number_of(axes: Sequence[Axis], row: Sequence[str]) -> int | None:
    """None for a row outside today's ranges, which stays in the file."""
    number = 0
    for axis, text in zip(axes, row, strict=False):
        if (place := axis.place_of(text)) is None:
            return None
        number = number * axis.size + place
    return number
