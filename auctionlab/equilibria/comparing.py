"""`compare`: several auctions, or variants of one market, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from immutabledict import immutabledict

from auctionlab.auctions.auction import (
    Auction,
    AuctionLike,
    Sequential,
    auction_named,
    refuse_what_it_cannot_honour,
)
from auctionlab.equilibria.answering.running import run_together
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Comparison
from auctionlab.errors import InputError, NotCoveredError, TooLargeError
from auctionlab.exact import show_count
from auctionlab.market.fields import count, is_list, optional
from auctionlab.market.keys import market_keys
from auctionlab.market.model import Market, require_market
from auctionlab.market.symbols import SymbolicMarket, market_from, shape_of
from auctionlab.market.variants import Axis, as_text, point, with_values
from auctionlab.watch import INTERRUPTED, Interrupted, Progress, Watch

COMPARED = ("dsc", "hsc", "horizontal")
MAX_COLUMNS = 100


def compare(
    market: Market,
    *,
    auction: AuctionLike | Sequence[AuctionLike] | None = None,
    vary: Mapping[str, Any] | None = None,
    method: str = "auto",
    only: str | None = None,
    where: str | None = None,
    ranges: bool = False,
    brief: bool = False,
    workers: int | None = 1,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Comparison:
    """Solve some auctions for one market, under one time limit.

    By default they are DSC, HSC and horizontal, with central commitment if the market has a
    `startup_cap`; or on a network, nodal and zonal.

    `vary` maps keys of the market file to their values, as for `sweep`. Each auction is then solved
    for each combination, under a label such as ``"hsc rules.pricing=uniform"``. The other arguments
    are those of `solve`.
    """
    require_market(market)
    watch = Watch(time_limit, progress)
    request = Request(method=method, only=only, where=where, ranges=ranges, brief=brief)
    rules, searches = _auctions(_usual(shape_of(market)) if auction is None else auction), []
    variants = list(_variants(market, vary or {}, len(rules)))
    left_out = {} if auction is not None else _cannot_honour(rules, [own for _, own in variants])
    for name, rule in rules.items():
        if name in left_out:
            continue
        for settings, variant in variants:
            searches.append(search := Search(variant, rule, watch, request))
            search.label = " ".join([name, *settings])
    if not searches:
        raise InputError("; ".join(left_out.values()))
    found, was_interrupted = run_together(searches, optional(count)(workers, "workers"))
    pairs = list(zip(searches, found, strict=True))
    refused = {search.label: str(search.refusal) for search, own in pairs if own is None}
    solutions = {search.label: own for search, own in pairs if own is not None}
    if not solutions:
        raise TooLargeError("; ".join(f"{name}: {reason}" for name, reason in refused.items()))
    least_costs = {solution.least_cost for solution in solutions.values()} - {None}
    stops = [solution.stopped for solution in solutions.values() if solution.stopped]
    comparison = Comparison(
        complete=not refused and all(solution.complete for solution in solutions.values()),
        least_cost=least_costs.pop() if len(least_costs) == 1 else None,
        auctions=immutabledict(solutions),
        refused=immutabledict(refused),
        stopped=INTERRUPTED if INTERRUPTED in stops else next(iter(stops), None),
        market=variants[0][1] if isinstance(market, SymbolicMarket) else market,
        left_out=immutabledict(left_out) or None,
    )
    if was_interrupted:
        raise Interrupted(comparison)
    return comparison


def _usual(market: Market) -> Sequence[str]:
    if market.lines:
        return "nodal", "zonal"
    has_startup_cap = market.bids is not None and market.bids.startup_cap is not None
    has_minimums = any(plant.min_output for plant in market.plants)
    return *COMPARED, *["central"] * (has_startup_cap or has_minimums)


def _auctions(given: Any) -> dict[str, Auction | Sequential]:
    """Each auction by its name. Two with the same name are numbered."""
    chosen = list(given) if is_list(given) else [given]
    if not chosen:
        raise InputError("auction: give at least one auction")
    named: dict[str, Auction | Sequential] = {}
    for rule in dict.fromkeys(map(auction_named, chosen)):
        same = sum(other.name == rule.name for other in named.values())
        named[f"{rule.name} ({same + 1})" if same else rule.name] = rule
    return named


def _cannot_honour(
    rules: Mapping[str, Auction | Sequential], markets: Sequence[Market]
) -> dict[str, str]:
    reasons: dict[str, str] = {}
    for (name, rule), market in product(rules.items(), markets):
        try:
            refuse_what_it_cannot_honour(market, rule)
        except NotCoveredError as refusal:
            reasons.setdefault(name, str(refusal))
    return reasons


def _variants(
    market: Market, vary: Mapping[str, Any], auctions: int
) -> Iterator[tuple[list[str], Market]]:
    """Each combination of values, as texts KEY=VALUE and as a market."""
    if not isinstance(vary, Mapping):
        raise InputError(f"vary: expected each key with its values, got {vary!r:.60}")
    axes = [Axis.read(key, values) for key, values in vary.items()]
    if (points := prod(axis.size for axis in axes)) * auctions > MAX_COLUMNS:
        raise TooLargeError(
            f"vary: that is {show_count(points * auctions)} columns, and the limit is "
            f"{MAX_COLUMNS}; try fewer values, or `sweep`"
        )
    if not axes:
        yield [], market
        return
    keys = market_keys(market, defaults=True)
    for number in range(points):
        changes = dict(zip(vary, point(axes, number), strict=True))
        settings = [f"{key}={as_text(value)}" for key, value in changes.items()]
        changed = with_values(keys, changes)
        try:
            yield settings, market_from(changed)
        except InputError as error:
            raise InputError(f"vary: with {' and '.join(settings)}, {error}") from None
