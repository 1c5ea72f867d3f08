"""Descriptions of the results of `nash` and `solve_mixed`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from auctionlab.equilibria.mixed.solving import MixedSolution
from auctionlab.exact import grouped
from auctionlab.games.nash import Nash
from auctionlab.market.model import grid_of
from auctionlab.report.blocks import Block, Heading, Table, by_name, cell, counted, describe, series
from auctionlab.report.markets import auction_title, market_heading
from auctionlab.report.networks import network_tables
from auctionlab.report.outcomes import most_profitable

_REMOVALS_SHOWN = 20


def _summary(result: Nash | MixedSolution) -> Iterator[Block]:
    count = len(result.equilibria)
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})."
    if result.complete:
        yield (
            f"{counted(count, 'extreme equilibrium', 'extreme equilibria')} (complete; method: "
            f"{result.method})."
        )
    else:
        yield (
            f"{counted(count, 'profile')} found (method: {result.method}). There may be other "
            "equilibria."
        )
    if groups := [group for group in result.convex_sets or () if len(group) > 1]:
        listed = "; ".join(", ".join(str(k + 1) for k in group) for group in groups)
        yield f"Any mixture within one of these groups is an equilibrium too: {listed}."


def _quality(regret: Fraction) -> str:
    return f"APPROXIMATE, with a regret of {grouped(regret)}" if regret else "exact"


def _mixture(labels: Sequence[str], chances: Sequence[Fraction]) -> list[str]:
    return [f"{label}: {chance}" for label, chance in zip(labels, chances, strict=True) if chance]


@describe.register
def _(result: Nash) -> Iterator[Block]:
    yield from _summary(result)
    if weak := [removal for removal in result.removed if not removal.strictly]:
        names = ", ".join(f"{r.strategy} ({r.player})" for r in weak[:_REMOVALS_SHOWN])
        yield (
            "Removed as weakly dominated, which may lose equilibria: "
            f"{names}{', ...' * (len(weak) > _REMOVALS_SHOWN)}."
        )
    rows = zip(result.equilibria, result.payoffs, result.regrets, strict=True)
    yield Table(
        ["", *result.players, "payoffs", ""],
        [
            [str(n), *map(_mixture, result.strategies, profile), series(payoffs), _quality(regret)]
            for n, (profile, payoffs, regret) in enumerate(rows, 1)
        ],
    )


@describe.register
def _(solution: MixedSolution) -> Iterator[Block]:
    yield from market_heading(
        solution.market, f"{auction_title(solution.auction)} auction, mixed strategies"
    )
    yield from _summary(solution)
    yield from solution.assumptions
    for number, found in enumerate(solution.equilibria, 1):
        if grid_of(solution.market).is_continuous:
            yield from _closed_form(found, solution.least_cost)
            continue
        yield Heading(f"Profile {number}: {_quality(found.regret)}")
        yield Table(
            ["owner", "probability", "bids (- is out)"],
            [
                [owner, grouped(play.probability), ", ".join(by_name(play.bids))]
                for owner, plays in found.strategies.items()
                for play in plays
            ],
        )
        profits = {o: found.profits[o] for o in most_profitable(solution.market, found.profits)}
        yield (
            f"Expected cost {grouped(found.cost)} against a least cost of {grouped(solution.least_cost)}; "
            f"efficient with probability {grouped(found.probability_efficient)}. Expected prices "
            f"{series(found.prices)}; unserved {grouped(found.unserved)}; profits "
            f"{', '.join(by_name(profits))}."
        )
        yield from network_tables(solution.market, found)


def _with_digits(number: Any) -> str:
    return str(number) if isinstance(number, Fraction) else f"{number} ({cell(number)})"


def _closed_form(found: Any, least_cost: Fraction) -> Iterator[Block]:
    low, high = found.support or (None, None)
    if low != high:
        yield (
            f"Bids run from {_with_digits(low)} to {high}. Each formula holds from the first to just "
            "under the last."
        )
    yield Table(
        ["owner", "chance of bidding at most x", "chances of single bids", "profit"],
        [
            [
                owner,
                str(cdf),
                [f"{b}: {_with_digits(c)}" for b, c in found.atoms[owner].items()],
                _with_digits(profit),
            ]
            for (owner, cdf), profit in zip(found.cdf.items(), found.profits.values(), strict=True)
        ],
    )
    yield (
        "It is exact: every bid in play earns that profit, and no other earns more. The expected cost "
        f"is {cell(found.cost)}, against a least cost of {grouped(least_cost)}; the dispatch is "
        f"efficient with probability {cell(found.probability_efficient)}."
        + f" On average {cell(found.unserved)} of the load is unserved."
        * bool(found.unserved)
    )
