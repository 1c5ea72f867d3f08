"""`prove`: whether every, some or no equilibrium meets a condition, for all values of the symbols."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.auctions.auction import AuctionLike, auction_named
from auctionlab.auctions.bids import Witness
from auctionlab.equilibria.results import Check, covers
from auctionlab.errors import NotCoveredError
from auctionlab.formats.files import PathLike, make_folder
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.formats.market_file import save_market
from auctionlab.market.model import Market, grid_of
from auctionlab.result import Result
from auctionlab.symbolic import evidence as smt_files
from auctionlab.symbolic.claims import SOME, Claim, game_of, in_words, scope_and_text
from auctionlab.symbolic.logic.formulas import TRUE
from auctionlab.symbolic.logic.polynomials import Point
from auctionlab.symbolic.round_numbers import clumsiness, round_example, rounded
from auctionlab.symbolic.work import limited, working_on
from auctionlab.watch import LimitReached, Progress, finish

_LEAST_SECONDS_FOR_EXTRAS = 5.0


@dataclass(frozen=True)
class Counterexample:
    """The `market` with these `values` refutes the claim.

    `bids` are an equilibrium that does so, and `outcome` is what they lead to. For a claim about some
    equilibrium there are none. `replay` is the condition for `solve --where` that shows it.
    """

    values: Mapping[str, Fraction]
    bids: Witness | None
    replay: str
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    outcome: Check | None = field(default=None, repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class Proof(Result):
    """The `verdict` is proved (or without symbols verified), refuted or undecided.

    It is for all values that meet the `domain`, of which the `implied` conditions come from the
    market. `equilibria_exist` there always, sometimes or never; it is None if that is not known.
    `assumptions` are what the answer takes on trust.
    """

    _topic: ClassVar[str] = "proofs"

    auction: str
    claim: str
    verdict: str
    counterexample: Counterexample | None
    equilibria_exist: str | None
    symbols: tuple[str, ...]
    domain: tuple[str, ...]
    implied: tuple[str, ...]
    covers: str
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    files: tuple[str, ...]
    stopped: str | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)


def prove(
    market: Market,
    auction: AuctionLike,
    *,
    every: str | None = None,
    some: str | None = None,
    none: str | None = None,
    given: str | None = None,
    output: PathLike | None = None,
    evidence: PathLike | None = None,
    time_limit: Any = None,
    memory_limit: Any = None,
    progress: Progress | None = None,
) -> Proof:
    """Decide whether `every`, `some` or `none` of the pure equilibria meets a condition, for all
    values of the symbols that meet the market's assumptions and the condition `given`.

    A counterexample has small, round values where there are such, and is replayed by the ordinary
    solvers. `output` saves its market. `evidence` is a folder for the steps of the proof or the
    refutation, as SMT-LIB. After `time_limit` seconds, by default 600, or when z3 needs more than
    `memory_limit` MB, by default 2,000, the verdict is undecided.
    """
    scope, text = scope_and_text(every, some, none)
    auction, verdict, start = auction_named(auction), "undecided", time.monotonic()
    claim, counterexample, exist, scripts, notes = None, None, None, {}, list[str]()
    with working_on(market, limited(time_limit, progress), given, memory_limit) as work:
        domain = work.domain
        with work.watch.stopping() as stop:
            claim = Claim(game_of(work, auction), scope, text)
            if evidence is not None:
                make_folder(evidence)
            point = decide(claim)
            if point is None:
                verdict = "proved" if domain.symbols else "verified"
            else:
                counterexample = _counterexample(claim, point, notes)
                verdict = "refuted"
            if evidence is not None:
                scripts = scripts_for(claim, point)
            with work.optional(max(_LEAST_SECONDS_FOR_EXTRAS, (time.monotonic() - start) / 3)):
                exist = _existence(claim, point)
    files = smt_files.save(scripts, evidence) if evidence is not None else ()
    if counterexample and output is not None:
        save_market(counterexample.market, output)
        files = (str(output), *files)
    return finish(
        Proof(
            auction=auction.name,
            claim=in_words(scope, text),
            verdict=verdict,
            counterexample=counterexample,
            equilibria_exist=exist,
            **domain.described(),
            covers=covers([market]),
            assumptions=claim.game.assumptions if claim else (),
            notes=(*notes, *_warnings(scope, verdict, exist)),
            files=files,
            stopped=stop.reason,
            market=market,
        )
    )


def decide(claim: Claim) -> Point | None:
    """A counterexample, or None if the claim holds."""
    search, work = claim.deciding, claim.game.work
    symbols = list(work.domain.symbols.values())
    if claim.scope == SOME:
        point = search.gap()
        return None if point is None else rounded(work, point, search.gap, symbols, seconds=20)
    if (point := search.find()) is None:
        return None
    points = [point]
    # Within the point's own region it is quick to find round values; elsewhere they may be rounder.
    with suppress(NotCoveredError), work.optional(20):
        region = work.solver(search.add_region_around(point).formula)
        values = rounded(work, point, region.example, symbols, seconds=10)
        points.append(search.find(work.domain.fixed(values)) or point)
    points.append(rounded(work, points[-1], search.find, symbols, seconds=5))
    point = min(reversed(points), key=partial(clumsiness, unknowns=symbols))
    if not grid_of(work.domain.shape).is_continuous:
        return point
    plants = range(len(work.domain.shape.plants))
    bids = (slot.unknown for plant in plants for _, slot in claim.game.slots_of(plant))
    return rounded(work, point, partial(search.find, work.domain.fixed(point)), bids, seconds=1)


def scripts_for(claim: Claim, counterexample: Point | None) -> dict[str, str]:
    work, search = claim.game.work, claim.deciding
    statement = f"in the {claim.game.auction.name} auction, {in_words(claim.scope, claim.text)}"
    if counterexample is None:
        record = search.record_some if claim.scope == SOME else search.record_none
        record(TRUE, "anywhere in the domain")
    elif claim.scope == SOME:
        search.record_none(work.domain.fixed(counterexample), "at the counterexample")
    else:
        search.record_point(counterexample)
    smt_files.record_example(work, counterexample or round_example(work))
    opening = "under the assumptions," if counterexample is None else "it is not so that"
    return smt_files.scripts(work, f"{opening} {statement}.")


def _existence(claim: Claim, counterexample: Point | None) -> str:
    if claim.scope == SOME and counterexample is None:
        return "always"
    if claim.equilibria.find() is None:
        return "never"
    return "always" if claim.equilibria.gap() is None else "sometimes"


def _warnings(scope: str, verdict: str, exist: str | None) -> list[str]:
    if scope == SOME or verdict not in ("proved", "verified") or exist == "always":
        return []
    return [
        {
            "never": "WARNING: the claim holds only because there is no pure equilibrium.",
            "sometimes": "For some values there is no pure equilibrium, and the claim says nothing "
            "there. `derive --some true` tells where.",
            None: "It was not settled whether there are pure equilibria. Where there are none, the "
            "claim says nothing; `prove --some true` asks.",
        }[exist]
    ]


def _counterexample(claim: Claim, point: Point, notes: list[str]) -> Counterexample:
    from auctionlab.symbolic.replaying import replayed

    domain, bids = claim.game.domain, None if claim.scope == SOME else claim.game.bids_at(point)
    is_confirmed, outcome = replayed(claim, market := domain.market_at(point), bids)
    if is_confirmed is False:
        raise LimitReached("`solve` disputes a counterexample, which is a fault of this program")
    if is_confirmed is None:
        notes.append("`solve` could not replay the counterexample, so it rests on z3 alone.")
    values = immutabledict(domain.values_at(point))
    return Counterexample(values, bids, claim.deciding_text, market, outcome)
