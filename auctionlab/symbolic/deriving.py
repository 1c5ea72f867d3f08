"""`derive`: the exact condition on the symbols under which a claim about equilibria holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

import sympy as sp

from auctionlab.auctions.auction import AuctionLike, auction_named
from auctionlab.equilibria.results import covers
from auctionlab.errors import InputError, unknown
from auctionlab.formats.files import PathLike, make_folder
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.limits import MAX_EXPRESSION_LENGTH
from auctionlab.market.fields import label, list_of
from auctionlab.market.model import Market
from auctionlab.questions.parsing import parse_condition
from auctionlab.result import Result
from auctionlab.symbolic import evidence as smt_files
from auctionlab.symbolic.claims import EVERY, SOME, Claim, game_of, in_words, scope_and_text
from auctionlab.symbolic.logic.formulas import FALSE, Formula, opposite
from auctionlab.symbolic.printing import AS_TEXT, latex_of, text_of
from auctionlab.symbolic.round_numbers import round_example
from auctionlab.symbolic.wording import Wording
from auctionlab.symbolic.work import Work, limited, working_on
from auctionlab.watch import LimitReached, Progress, finish


@dataclass(frozen=True)
class Derivation(Result):
    """Within the `domain`, the claim holds exactly where the `condition` does.

    Conditions are sympy's; `text` and JSON give them in the question language. `vacuous` is where
    there is no equilibrium, for a claim about every one; it is None if the work was `stopped` first.

    Unless the result is `complete`, `condition` is only where the claim is known to hold, and `fails`
    where it is known not to.
    """

    _topic: ClassVar[str] = "closed_forms"

    auction: str
    claim: str
    condition: Any = field(metadata=AS_TEXT)
    latex: str
    complete: bool
    fails: Any = field(metadata=AS_TEXT)
    vacuous: Any = field(metadata=AS_TEXT)
    symbols: tuple[str, ...]
    domain: tuple[str, ...]
    implied: tuple[str, ...]
    covers: str
    assumptions: tuple[str, ...]
    files: tuple[str, ...]
    stopped: str | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    # For the figure: the domain as a condition, values in it, and the symbols to draw.
    _within: Any = field(repr=False, metadata=NOT_IN_JSON)
    _example: Mapping[str, Fraction] = field(repr=False, metadata=NOT_IN_JSON)
    _axes: tuple[str, ...] = field(repr=False, metadata=NOT_IN_JSON)

    @property
    def text(self) -> str:
        return text_of(self.condition)


def derive(
    market: Market,
    auction: AuctionLike,
    *,
    every: str | None = None,
    some: str | None = None,
    none: str | None = None,
    given: str | None = None,
    axes: Sequence[str] | None = None,
    evidence: PathLike | None = None,
    time_limit: Any = None,
    memory_limit: Any = None,
    progress: Progress | None = None,
) -> Derivation:
    """Find for which values of the symbols `every`, `some` or `none` of the pure equilibria meets a
    condition. The answer is proved in both directions before it is returned.

    `axes` names the two symbols over which `plot` draws it. The other arguments are those of `prove`;
    at a limit the result is incomplete, and has the regions that are known so far.
    """
    scope, text = scope_and_text(every, some, none)
    auction = auction_named(auction)
    claim, condition, vacuous, scripts = None, None, None, {}
    with working_on(market, limited(time_limit, progress), given, memory_limit) as work:
        domain = work.domain
        chosen_axes = _read_axes(axes, list(domain.symbols))
        with work.watch.stopping() as stop:
            claim = Claim(game_of(work, auction), scope, text)
            if evidence is not None:
                make_folder(evidence)
            round_example(work)
            condition = exact_condition(claim)
            if evidence is not None:
                smt_files.record_example(work, work.example)
                statement = f"in the {auction.name} auction, {in_words(scope, text)}"
                result = f"under the assumptions, {statement} exactly where {text_of(condition)}."
                scripts = smt_files.scripts(work, result)
            if scope == EVERY:
                claim.equilibria.find_all_regions()
                vacuous = _proved_short(work, opposite(claim.equilibria.found))[1]
        wording, fails, complete = Wording(domain, work.example), None, condition is not None
        if condition is None:
            known = wording.condition(claim.found_so_far if claim else FALSE)
            condition, fails = (known, sp.false) if scope == SOME else (sp.false, known)
    return finish(
        Derivation(
            auction=auction.name,
            claim=in_words(scope, text),
            condition=condition,
            latex=latex_of(condition),
            complete=complete,
            fails=fails,
            vacuous=vacuous,
            **domain.described(),
            covers=covers([market]),
            assumptions=claim.game.assumptions if claim else (),
            files=smt_files.save(scripts, evidence) if evidence is not None else (),
            stopped=stop.reason,
            market=market,
            _within=wording.condition(domain.formula),
            _example=domain.values_at(work.example),
            _axes=chosen_axes,
        )
    )


def exact_condition(claim: Claim) -> Any:
    """Where the claim holds. The evidence for both directions is recorded."""
    search, is_some = claim.deciding, claim.scope == SOME
    search.find_all_regions()
    holds, shown = _proved_short(
        claim.game.work, search.found if is_some else opposite(search.found)
    )
    places = [(holds, "wherever the condition holds"), (opposite(holds), "wherever it does not")]
    search.record_some(*places[not is_some])
    search.record_none(*places[is_some])
    return shown


def _proved_short(work: Work, exact: Formula) -> tuple[Formula, Any]:
    """A short form, as a formula and as sympy's. Its very text is read back, and shown to hold
    wherever the exact one does and nowhere else."""
    domain, solver, wording = work.domain, work.solver(), Wording(work.domain, round_example(work))
    work.watch.step("shortening the condition")
    short = exact
    with work.optional((work.watch.seconds_left() or 0) / 2):
        short = wording.shortened(exact, solver)
    shown = wording.condition(short)
    if len(text := text_of(shown)) <= MAX_EXPRESSION_LENGTH:
        short = domain.truth(parse_condition(text, "condition", domain.words))
    if solver.allows(short, opposite(exact)) or solver.allows(exact, opposite(short)):
        raise LimitReached("z3 rejects the short condition, which is a fault of this program")
    return short, shown


def _read_axes(axes: Any, symbols: Sequence[str]) -> tuple[str, ...]:
    if axes is None:
        return ()
    given = axes.split(",") if isinstance(axes, str) else axes
    names = tuple(name.strip() for name in list_of(label)(given, "axes"))
    for name in names:
        if name not in symbols:
            raise InputError(f"axes: {unknown('symbol', name, symbols)}")
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError("axes: give two symbols, as in D,c")
    return names
