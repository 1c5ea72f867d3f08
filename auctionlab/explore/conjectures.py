"""`search`: look for a counterexample to a conjecture about an auction's equilibria."""

import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import hypothesis
from hypothesis.errors import NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from auctionlab.auctions.auction import BUILT_IN, TARIFF, Auction, AuctionLike, auction_named
from auctionlab.auctions.own import (
    OwnFunctionError,
    blame,
    load_from_file,
    names_a_file,
    users_code,
)
from auctionlab.claims.certificates import save_certificate
from auctionlab.claims.claim import REFUTED, SUPPORTED, UNDECIDED, VERIFIED
from auctionlab.equilibria.methods import table_game
from auctionlab.equilibria.results import Equilibrium, Solution
from auctionlab.equilibria.solving import Search
from auctionlab.errors import InputError, TooLargeError, unknown
from auctionlab.explore.explanation import explain
from auctionlab.explore.families import markets
from auctionlab.formats.files import PathLike
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.formats.market_file import save_market
from auctionlab.market.fields import count, flag
from auctionlab.market.model import Market, grid_of
from auctionlab.result import Result
from auctionlab.watch import Progress, Watch, finish

Conjecture = Callable[[Market, Sequence[Equilibrium]], Any]
CONJECTURES: dict[str, Conjecture] = {
    "exists": lambda market, equilibria: bool(equilibria),
    "some-efficient": lambda market, equilibria: any(entry.efficient for entry in equilibria),
    "all-efficient": lambda market, equilibria: all(entry.efficient for entry in equilibria),
}
FINER = 100
# A user's own auction is enumerated, at some thousand profiles a second.
_FINER_PROFILES = 50_000


@dataclass(frozen=True)
class Finding(Result):
    """`tried` counts the distinct markets that were solved, and `skipped` those too large.

    `survives_finer_tick` says whether the counterexample still is one at a tick 100 times finer;
    it is None if that market is too large to solve.
    """

    _topic: ClassVar[str] = "explore"

    verdict: str
    auction: str
    tried: int
    skipped: int
    counterexample: Market | None
    explanation: str | None
    survives_finer_tick: bool | None
    files: tuple[str, ...]
    stopped: str | None
    solution: Solution | None = field(repr=False, metadata=NOT_IN_JSON)


class _Trial:
    """Tests markets, once each, and none after a stop."""

    def __init__(self, conjecture: Conjecture, auction: AuctionLike, watch: Watch) -> None:
        self.conjecture, self.auction, self.watch = conjecture, auction, watch
        self.failures: dict[Market, Solution | InputError] = {}
        self.passed: set[Market] = set()
        self.skipped: set[Market] = set()
        self.stopped: str | None = None

    def fails(self, market: Market) -> bool:
        if not isinstance(market, Market):
            raise InputError(f"family: expected markets, got {market!r:.60}")
        if not (
            self.stopped
            or market in self.failures
            or market in self.passed
            or market in self.skipped
        ):
            try:
                self._test(market)
            except TooLargeError:
                self.skipped.add(market)
            except InputError as error:
                self.failures[market] = error
        return market in self.failures

    def _test(self, market: Market) -> None:
        with self.watch.stopping() as stop:
            search = Search(market, self.auction, self.watch)
            self.watch.subject = f"market {len(self.passed) + len(self.failures) + 1}"
            solution = search.run("auto", None, profiles=False, explain=False)
            stop.reason = solution.stopped
            if solution.complete:
                with users_code(lambda: "your conjecture", market):
                    answer = self.conjecture(market, solution.equilibria)
                try:
                    holds = flag(answer, "")
                except InputError:
                    raise blame(
                        "your conjecture", f"returned {answer!r:.60}, not True or False", market
                    ) from None
                if holds:
                    self.passed.add(market)
                else:
                    self.failures[market] = solution
        self.stopped = stop.reason


def _default_family(auction: Any) -> SearchStrategy[Market]:
    if auction == TARIFF:
        return markets(periods=1, startup_cost=0, tariff={"price": 10, "rate": 1})
    if auction in BUILT_IN:
        return markets()
    # Enumeration calls the function once per profile, so the grid has to be small.
    hourly = auction.hourly
    return markets(
        plants=(2, 3 - hourly),
        periods=(1, 2),
        startup_cost=(0, 2),
        variable_cost=(0, 1 if hourly else 2),
        tick=1 if hourly else "1/2",
    )


def search(
    conjecture: str | Conjecture,
    auction: AuctionLike,
    family: SearchStrategy[Market] | Iterable[Market] | None = None,
    *,
    examples: int = 200,
    seed: int = 0,
    save: PathLike | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Finding:
    """Look for a market on which ``conjecture(market, equilibria)`` is false.

    The conjecture may also be "exists", "some-efficient", "all-efficient", or a Python file that
    defines `conjecture` and perhaps `family`. A Hypothesis strategy, by default `markets()`, is
    sampled `examples` times for ``supported``, and a find is shrunk. A list of markets is searched
    in full, for ``verified``. `save` names the counterexample's market file; its certificate is
    written beside it. The same seed gives the same answer.
    """
    if names_a_file(conjecture):
        conjecture, defined = load_from_file(str(conjecture), "conjecture")
        family = defined.get("family") if family is None else family
    elif isinstance(conjecture, str):
        if conjecture not in CONJECTURES:
            raise InputError(f"claim: {unknown('claim', conjecture, CONJECTURES)}")
        conjecture = CONJECTURES[conjecture]
    if not callable(conjecture):
        raise InputError(
            f"claim: expected a function of a market and its equilibria, got {conjecture!r:.60}"
        )
    rule = auction_named(auction)
    trial = _Trial(conjecture, rule, Watch(time_limit, progress))
    family = _default_family(rule) if family is None else family
    found = None
    with trial.watch.stopping() as stop:
        if isinstance(family, SearchStrategy):
            found = _sample(family, trial, count(examples, "examples"), seed)
        else:
            found = next(
                (market for market in family if trial.fails(market) or trial.stopped), None
            )
    stopped, tried = stop.reason or trial.stopped, len(trial.passed) + len(trial.failures)
    found = found if found in trial.failures else next(reversed(trial.failures), None)
    if found is None:
        sampled = isinstance(family, SearchStrategy)
        verdict = (
            UNDECIDED
            if stopped or not tried
            else SUPPORTED
            if sampled or trial.skipped
            else VERIFIED
        )
        return finish(
            Finding(
                verdict, rule.name, tried, len(trial.skipped), None, None, None, (), stopped, None
            )
        )
    solution, skipped = trial.failures[found], len(trial.skipped)
    if isinstance(solution, InputError):
        raise solution
    files = _save(solution, Path(save), certify=rule in BUILT_IN) if save else ()
    finer = found.with_grid(tick=grid_of(found).tick / FINER)
    quick = True
    if isinstance(rule, Auction) and rule not in BUILT_IN:
        quick = table_game(finer, rule, trial.watch).strategies.count <= _FINER_PROFILES
    survives = True if quick and trial.fails(finer) else False if finer in trial.passed else None
    if isinstance(error := trial.failures.get(finer), OwnFunctionError):
        raise error
    return finish(
        Finding(
            REFUTED,
            rule.name,
            tried,
            skipped,
            found,
            explain(solution, rule),
            survives,
            files,
            stopped or trial.stopped,
            solution,
        )
    )


def _sample(
    family: SearchStrategy[Market], trial: _Trial, examples: int, seed: int
) -> Market | None:
    settings = hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )

    def fails(market: Market) -> bool:
        if trial.stopped:
            raise _Stopped
        return trial.fails(market)

    with suppress(NoSuchExample, Unsatisfiable, _Stopped):
        return hypothesis.find(family, fails, settings=settings, random=random.Random(seed))
    return None


class _Stopped(BaseException):
    """Hypothesis would take an ordinary exception for a failing example."""


def _save(solution: Solution, path: Path, *, certify: bool) -> tuple[str, ...]:
    save_market(solution.market, path)
    if not (certify and solution.equilibria):
        return (str(path),)
    save_certificate(solution, certificate := path.with_suffix(".certificate.json"))
    return str(path), str(certificate)
