"""Writing certificates, and the library's door to the stand-alone checker."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from auctionlab.auctions.bids import path_witness
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.claims.recheck import FORMAT, NOT_CONFIRMED, UNCHECKED, VERSION, recheck_files
from auctionlab.equilibria.horizontal.stages import Stages
from auctionlab.equilibria.methods import path_solver
from auctionlab.equilibria.results import Solution
from auctionlab.errors import InputError
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.formats.json_files import to_json
from auctionlab.market.coverage import richer_keys
from auctionlab.market.keys import market_keys
from auctionlab.market.least_cost import find_least_cost
from auctionlab.market.model import Market, grid_of
from auctionlab.market.opportunity_keys import Opportunity
from auctionlab.result import Result
from auctionlab.watch import Progress, Watch

if TYPE_CHECKING:
    from auctionlab.equilibria.mixed.solving import MixedSolution

CERTIFIED_AUCTIONS = ("dsc", "hsc", "horizontal", "tariff")


def save_certificate(
    solution: "Solution | MixedSolution", path: PathLike, *, progress: Progress | None = None
) -> None:
    """Write the solution's equilibria as one JSON file that `recheck` can confirm.

    For the horizontal auction this solves the subgames again, to record the continuation after
    every deviation.
    """
    write_whole(path, certificate_text(solution, Watch(progress=progress)))


def unknown_to_checker(market: Market, auction: str) -> str | None:
    if auction not in CERTIFIED_AUCTIONS:
        return f"the rules of {auction!r}"
    if grid_of(market).is_continuous:
        return "continuous bids"
    if keys := richer_keys(market):
        return " or ".join(what if what == key else f"{what} ({key})" for what, key in keys.items())
    pricing = market.rules.pricing
    return None if pricing in (None, *BY_ACCEPTED_BIDS) else f"{pricing} pricing"


def require_checker(market: Market, auction: str) -> None:
    if unknown := unknown_to_checker(market, auction):
        raise InputError(f"certificate: the checker does not know {unknown}")


def certificate_text(solution: "Solution | MixedSolution", watch: Watch) -> str:
    market = solution.market
    require_checker(market, solution.auction)
    least = solution.least_cost_dispatch or find_least_cost(market, watch)
    content = {
        "format": FORMAT,
        "version": VERSION,
        "auction": solution.auction,
        "market": _checkers_keys(market),
        "least_cost": to_json(least.cost),
        "least_cost_dispatch": to_json(least.dispatch),
        "equilibria": [
            {key: value for key, value in to_json(entry).items() if key != "spot"}
            for entry in solution.equilibria
        ],
    }
    if solution.auction == "horizontal":
        content["subgames"] = (
            list(_subgames(market, solution.method, watch)) if solution.equilibria else []
        )
    return (
        "{\n"
        + ",\n".join(f'"{key}": {_by_lines(value)}' for key, value in content.items())
        + "\n}\n"
    )


def _checkers_keys(market: Market) -> dict[str, Any]:
    """Without the keys that only other auctions and studies read, which the checker does not know."""
    bids = replace(grid_of(market), startup_cap=None)
    rules = market_keys(market.rules, defaults=True)
    del rules["make_whole"]
    return {**market_keys(replace(market, bids=bids, opportunity=Opportunity())), "rules": rules}


def _by_lines(value: Any) -> str:
    """One list entry to a line: short enough to keep, and still easy to compare."""
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n]"
    return json.dumps(value)


def _subgames(market: Market, method: str, watch: Watch) -> Iterator[dict[str, Any]]:
    rules = SliceAuction(market)
    solver, stages = path_solver(rules, method, watch), Stages(rules)
    solver.solve_later_subgames()
    layer = [rules.start]
    for _ in rules.slices[1:]:
        draws = (
            stages[state].after(bids, pattern)
            for state in layer
            for pattern, bids in stages[state].tender.patterns()
        )
        layer = list(dict.fromkeys(after for draw in draws for _, after in draw))
        for state in layer:
            watch.step("writing the certificate")
            plans = zip(market.owners, solver.punishments(state), strict=True)
            yield to_json(
                {
                    "slice": state.slice + 1,
                    "capacity_left": dict(zip(market.names, state.left, strict=True)),
                    "clock": state.clock,
                    "continuations": {
                        o: path_witness(market, plan.path) for o, plan in plans if plan.path
                    },
                }
            )


@dataclass(frozen=True)
class Rechecked:
    """`message` has a line for each thing that was or was not confirmed, and then the market. If
    the certificate is false, it says which statement is. `in_part` means that it holds, but that
    its least cost, and so its efficiency, could not be checked."""

    file: str
    holds: bool
    message: str
    in_part: bool = False


@dataclass(frozen=True)
class Recheck(Result):
    _topic: ClassVar[str] = "claims"
    _listing: ClassVar[str] = "certificates"

    holds: bool
    certificates: tuple[Rechecked, ...]
    not_confirmed: str = NOT_CONFIRMED


def recheck(path: PathLike) -> Recheck:
    """Check a certificate, or every one under a folder, without the solvers.

    Raises `InputError` if one is damaged or of a newer version.
    """
    checked = []
    for file, status, message in recheck_files(Path(path)):
        if status == 2:
            raise InputError(f"{file}: {message}")
        checked.append(Rechecked(str(file), status == 0, message, f"\n{UNCHECKED}" in message))
    unchecked = sum(entry.in_part for entry in checked)
    limits = NOT_CONFIRMED + f" {UNCHECKED} in {unchecked:,} of the files." * bool(unchecked)
    return Recheck(all(entry.holds for entry in checked), tuple(checked), limits)
