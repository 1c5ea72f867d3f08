"""`search`: look for a counterexample to a conjecture about an auction's equilibria."""

import random
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import hypothesis
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from hypothesis.errors import NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from auctionlab.auctions.auction import (
    CENTRAL,
    ON_NETWORKS,
    STACKED,
    TARIFF,
    Auction,
    AuctionLike,
    Sequential,
    auction_named,
)
from auctionlab.auctions.bids import count_profiles
from auctionlab.auctions.own import (
    OwnFunctionError,
    load_from_file,
    names_a_file,
)
from auctionlab.claims.certificates import save_certificate, unknown_to_checker
from auctionlab.claims.claim import REFUTED, SUPPORTED, UNDECIDED, VERIFIED
from auctionlab.equilibria.results import Equilibrium, Solution, covers
from auctionlab.errors import InputError, TooLargeError, unknown
from auctionlab.explore.calls import Conjecture
from auctionlab.explore.explanation import explain
from auctionlab.explore.families import markets
from auctionlab.explore.judging import ConditionClaim, FunctionClaim, Judgement
from auctionlab.formats.files import PathLike
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.formats.market_file import save_market
from auctionlab.market.fields import count
from auctionlab.market.model import Market, Plant, grid_of
from auctionlab.questions.parsing import AbsentError, parse_condition
from auctionlab.result import Result
from auctionlab.watch import Progress, Watch, finish

CONJECTURES: dict[str, Conjecture] = {
    "exists": lambda market, equilibria: bool(equilibria),
    "some-efficient": lambda market, equilibria: any(entry.efficient for entry in equilibria),
    "all-efficient": lambda market, equilibria: all(entry.efficient for entry in equilibria),
}
FINER = 100
# A user's own auction is enumerated, at some thousand profiles a second.
_FINER_PROFILES = 50_000
_SAMPLE = Market(
    demand=(1, 3),
    plants=(Plant("P1", "G1", 2, 1, 0), Plant("P2", "G2", 2, 0, 1), Plant("P3", "G3", 1, 0, 2)),
    bids={"floor": 0, "cap": 20, "tick": "0.01"},
)


@dataclass(frozen=True)
class Finding(Result):
    """`tried` counts the distinct markets that were solved, and `skipped` those too large.

    Of the markets tried, `without_equilibrium` have no pure equilibrium, and in `partly_seen` a Python
    conjecture was shown only some of the outcomes. `unfit` markets of a sample lack a plant, an owner
    or a period that the condition names. `witness` is an equilibrium that refutes the claim.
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
    witness: Equilibrium | None = None
    without_equilibrium: int = 0
    partly_seen: int = 0
    unfit: int = 0
    covers: str = "pure equilibria"
    claim: str | None = None
    assumptions: tuple[str, ...] = ()


class _Trial:
    """Tests markets, once each, and none after a stop."""

    def __init__(
        self, claim: ConditionClaim | FunctionClaim, auction: Auction | Sequential, watch: Watch
    ) -> None:
        self.claim, self.auction, self.watch = claim, auction, watch
        self.failures: dict[Market, Judgement | InputError] = {}
        # What is left of a judgement that refutes nothing: `holds`, `saw_all`, and if there are equilibria.
        self.others: dict[Market, tuple[bool | None, bool, bool]] = {}
        self.skipped: set[Market] = set()
        self.unfit: dict[Market, AbsentError] = {}
        self.stopped: str | None = None
        self.assumptions: dict[str, None] = {}

    def fails(self, market: Market) -> bool:
        if not isinstance(market, Market):
            raise InputError(f"family: expected markets, got {market!r:.60}")
        known = self.failures, self.others, self.skipped, self.unfit
        if not self.stopped and not any(market in own for own in known):
            try:
                self._test(market)
            except TooLargeError:
                self.skipped.add(market)
            except AbsentError as error:
                self.unfit[market] = error
            except InputError as error:
                self.failures[market] = error
        return market in self.failures

    def _test(self, market: Market) -> None:
        with self.watch.stopping() as stop:
            self.watch.subject = f"market {len(self.others) + len(self.failures) + 1}"
            judged = self.claim.judge(market, self.auction, self.watch)
            self.assumptions |= dict.fromkeys(judged.solution.assumptions)
            if judged.holds is False:
                self.failures[market] = judged
            else:
                self.others[market] = (
                    judged.holds,
                    judged.saw_all,
                    bool(judged.solution.any_equilibrium),
                )
        self.stopped = stop.reason

    def finding(self, stopped: str | None, *, sampled: bool) -> Finding:
        """The counts so far, and the verdict if there is no counterexample."""
        tried, others = len(self.others) + len(self.failures), self.others.values()
        partly_seen = sum(not saw_all for _, saw_all, _ in others)
        verdict = SUPPORTED if sampled or self.skipped or partly_seen else VERIFIED
        if stopped or not tried or not all(holds for holds, _, _ in others):
            verdict = UNDECIDED
        return Finding(
            verdict=verdict,
            auction=self.auction.name,
            tried=tried,
            skipped=len(self.skipped),
            counterexample=None,
            explanation=None,
            survives_finer_tick=None,
            files=(),
            stopped=stopped,
            solution=None,
            without_equilibrium=sum(not exists for _, _, exists in others),
            partly_seen=partly_seen,
            unfit=len(self.unfit),
            claim=str(self.claim) if isinstance(self.claim, ConditionClaim) else None,
            covers=covers([*self.others, *self.failures]),
            assumptions=tuple(self.assumptions),
        )

    def survives_finer_tick(self, market: Market) -> bool | None:
        if (grid := grid_of(market)).is_continuous:
            return None
        finer, rule = market.with_grid(tick=grid.spacing / FINER), self.auction
        if count_profiles(finer, rule) > _FINER_PROFILES and not _suits_fine_ticks(finer, rule):
            return None
        if self.fails(finer):
            if isinstance(error := self.failures[finer], OwnFunctionError):
                raise error
            return True
        holds, saw_all, _ = self.others.get(finer, (None, False, False))
        return False if holds and saw_all else None


def _suits_fine_ticks(market: Market, auction: Auction | Sequential) -> bool:
    """Whether the time to solve it does not depend on the tick."""
    from auctionlab.equilibria.tracing.game import compares_single_bids

    return (
        isinstance(auction, Sequential)
        or auction in STACKED
        or compares_single_bids(market, auction)
    )


def _default_family(auction: Any) -> SearchStrategy[Market]:
    if auction == TARIFF:
        return markets(periods=1, startup_cost=0, tariff={"price": 10, "rate": 1})
    if auction in STACKED:
        return markets()
    if auction == CENTRAL:
        return markets(
            plants=(2, 3),
            periods=1,
            startup_cost=(0, 2),
            variable_cost=(0, 2),
            startup_cap=2,
            tick=1,
        )
    if auction in ON_NETWORKS:
        return markets(
            periods=1,
            startup_cost=0,
            capacity=(2, 4),
            buses=(2, 3),
            tick="1/2",
            variable_cost=(0, 4),
        )
    hourly = auction.hourly
    if _suits_fine_ticks(_SAMPLE, auction):
        # Unless periods clear separately, a day's cells are the product of theirs.
        return (
            markets(plants=(2, 3), periods=(1, 2))
            if hourly and not auction.separable
            else markets()
        )
    return markets(
        plants=(2, 3 - hourly),
        periods=(1, 2),
        startup_cost=(0, 2),
        variable_cost=(0, 1 if hourly else 2),
        tick=1 if hourly else "1/2",
    )


def _claim(
    conjecture: Any, conditions: Mapping[str, Any]
) -> tuple[ConditionClaim | FunctionClaim, Any]:
    """The claim, and the family if the claim's file defines one."""
    given = {name: text for name, text in conditions.items() if text is not None}
    if len(given) + (conjecture is not None) != 1:
        raise InputError("claim: give exactly one of claim, every, some and none")
    for scope, text in given.items():
        parse_condition(text, scope, None)
        return ConditionClaim(scope, text), None
    family = None
    if names_a_file(conjecture):
        conjecture, defined = load_from_file(str(conjecture), "conjecture")
        family = defined.get("family")
    elif isinstance(conjecture, str):
        if conjecture.lower() not in CONJECTURES:
            raise InputError(f"claim: {unknown('claim', conjecture, CONJECTURES)}")
        conjecture = CONJECTURES[conjecture.lower()]
    if not callable(conjecture):
        raise InputError(
            f"claim: expected a function of a market and its equilibria, got {conjecture!r:.60}"
        )
    return FunctionClaim(conjecture), family


def search(
    conjecture: str | Conjecture | None = None,
    auction: AuctionLike | None = None,
    family: SearchStrategy[Market] | Iterable[Market] | None = None,
    *,
    every: str | None = None,
    some: str | None = None,
    none: str | None = None,
    examples: int = 200,
    seed: int = 0,
    output: PathLike | None = None,
    save: PathLike | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Finding:
    """Look for a market on which a claim about the auction's pure equilibria is false.

    The claim is a condition that holds in `every` equilibrium, in `some` or in `none`, which is
    decided exactly. Or it is ``conjecture(market, equilibria)``; "exists", "some-efficient" or
    "all-efficient"; or a Python file that defines `conjecture` and perhaps `family`. A function
    that reads prices, profits, payments or bids gets several witnesses for each dispatch.

    A Hypothesis strategy, by default `markets()`, is sampled `examples` times for ``supported``, and
    a find is shrunk. A list of markets is searched in full, for ``verified`` if the claim was judged
    on every outcome. `output`, or `save`, names the counterexample's market file; its certificate is
    written beside it. The same seed gives the same answer.
    """
    claim, own_family = _claim(conjecture, {"every": every, "some": some, "none": none})
    if auction is None:
        raise InputError("auction: a search needs an auction")
    rule = auction_named(auction)
    trial = _Trial(claim, rule, Watch(time_limit, progress))
    family = own_family if family is None else family
    family = _default_family(rule) if family is None else family
    sampled, found = isinstance(family, SearchStrategy), None
    with trial.watch.stopping() as stop:
        if isinstance(family, SearchStrategy):
            found = _sample(family, trial, count(examples, "examples"), seed)
        else:
            found = next(
                (m for m in family if trial.fails(m) or trial.stopped or trial.unfit), None
            )
    result = trial.finding(stop.reason or trial.stopped, sampled=sampled)
    if trial.unfit and not (sampled and (result.tried or result.stopped)):
        raise next(reversed(trial.unfit.values()))
    found = found if found in trial.failures else next(reversed(trial.failures), None)
    if found is None:
        return finish(result)
    if isinstance(judged := trial.failures[found], InputError):
        raise judged
    files = _save(judged.solution, Path(file)) if (file := output or save) else ()
    survives = trial.survives_finer_tick(found)
    refuted = replace(
        result,
        verdict=REFUTED,
        counterexample=found,
        explanation=explain(judged, claim, rule),
        survives_finer_tick=survives,
        files=files,
        stopped=result.stopped or trial.stopped,
        solution=judged.solution,
        witness=judged.witness,
        partly_seen=result.partly_seen + (not judged.saw_all),
    )
    return finish(refuted)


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

    with _caches_elsewhere(), suppress(NoSuchExample, Unsatisfiable, _Stopped):
        return hypothesis.find(family, fails, settings=settings, random=random.Random(seed))
    return None


@contextmanager
def _caches_elsewhere() -> Iterator[None]:
    """Hypothesis would leave a folder of caches in the working directory."""
    home = storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            # Older releases of Hypothesis give the path itself.
            set_hypothesis_home_dir(Path(str(getattr(home, "path", home))))


class _Stopped(BaseException):
    """Hypothesis would take an ordinary exception for a failing example."""


def _save(solution: Solution, path: Path) -> tuple[str, ...]:
    save_market(solution.market, path)
    if unknown_to_checker(solution.market, solution.auction) or not solution.equilibria:
        return (str(path),)
    save_certificate(solution, certificate := path.with_suffix(".certificate.json"))
    return str(path), str(certificate)
