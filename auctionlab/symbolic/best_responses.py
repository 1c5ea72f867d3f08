"""`best_response`: an owner's best bids and profit, as piecewise closed forms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

from immutabledict import immutabledict
from sympy.printing.latex import latex_escape

from auctionlab.auctions.auction import AuctionLike, auction_named
from auctionlab.errors import InputError, unknown
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidding_fleets
from auctionlab.questions.expressions import Quantity
from auctionlab.result import Result
from auctionlab.symbolic.claims import game_of
from auctionlab.symbolic.game import Game, ReplyProblem
from auctionlab.symbolic.logic.formulas import FALSE, all_of
from auctionlab.symbolic.printing import AS_TEXT, latex_of
from auctionlab.symbolic.replies import best_replies
from auctionlab.symbolic.round_numbers import round_example
from auctionlab.symbolic.wording import Wording
from auctionlab.symbolic.work import limited, working_on
from auctionlab.watch import Progress, finish


@dataclass(frozen=True)
class ResponseCase:
    """`when` the rivals' bids and the symbols meet this, the owner can earn at most this `profit`.

    If that is `attained`, these `bids` earn it; None stays out. Otherwise bids near them come as
    close as one likes. In the horizontal auction they are for the last slice, and the case is for
    the subgame with this `capacity_left`.
    """

    when: Any = field(metadata=AS_TEXT)
    bids: Mapping[str, tuple[Any, ...]] = field(metadata=AS_TEXT)
    profit: Any = field(metadata=AS_TEXT)
    attained: bool
    capacity_left: Mapping[str, Any] | None = field(metadata=AS_TEXT)


@dataclass(frozen=True)
class BestResponse(Result):
    """Within the `domain`, the `cases` cover all legal bids of the rivals without overlap.

    Formulas are sympy's, in which a rival's bid is a symbol with a name such as ``bid[B]``. Unless
    the result is `complete`, some cases are missing.
    """

    _topic: ClassVar[str] = "closed_forms"
    _listing: ClassVar[str] = "cases"

    auction: str
    owner: str
    cases: tuple[ResponseCase, ...]
    latex: str
    complete: bool
    symbols: tuple[str, ...]
    domain: tuple[str, ...]
    implied: tuple[str, ...]
    assumptions: tuple[str, ...]
    stopped: str | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    # For the figure: the domain as a condition, values in it, and the ends of each rival bid's range.
    _within: Any = field(repr=False, metadata=NOT_IN_JSON)
    _example: Mapping[str, Fraction] = field(repr=False, metadata=NOT_IN_JSON)
    _rivals: Mapping[str, tuple[Any, ...]] = field(repr=False, metadata=NOT_IN_JSON)


def best_response(
    market: Market,
    auction: AuctionLike,
    owner: str,
    *,
    given: str | None = None,
    time_limit: Any = None,
    memory_limit: Any = None,
    progress: Progress | None = None,
) -> BestResponse:
    """Find the owner's best bids and profit, as formulas in its rivals' bids and the symbols.

    Where several bids are best, one of them is given. The other arguments are those of `prove`.
    """
    auction = auction_named(auction)
    cases, game, rivals = list[ResponseCase](), None, dict[str, Any]()
    with working_on(market, limited(time_limit, progress), given, memory_limit) as work:
        domain = work.domain
        if owner not in market.owners:
            raise InputError(f"owner: {unknown('owner', owner, market.owners)}")
        if not bidding_fleets(domain.shape)[market.owners.index(owner)]:
            raise InputError(
                f"owner: all plants of {owner!r} take prices, so it has no bid to choose"
            )
        with work.watch.stopping() as stop:
            game = game_of(work, auction, every_out_apart=True)
            place = market.owners.index(owner)
            for problem in game.reply_problems(place):
                cases += _cases(game, problem, bidding_fleets(domain.shape)[place], rivals)
    return finish(
        BestResponse(
            auction=auction.name,
            owner=owner,
            cases=tuple(cases),
            latex=_latex(cases),
            complete=stop.reason is None,
            **domain.described(),
            assumptions=game.assumptions if game else (),
            stopped=stop.reason,
            market=market,
            _within=Wording(domain, work.example).condition(domain.formula),
            _example=domain.values_at(work.example),
            _rivals=immutabledict(rivals),
        )
    )


def _cases(
    game: Game, problem: ReplyProblem, fleet: Sequence[int], ranges: dict[str, Any]
) -> Iterator[ResponseCase]:
    names, has_one_bid = game.market.names, game.vocabulary.bids == 1
    rivals = {
        Quantity("bid", names[plant], None if has_one_bid else position): slot
        for plant, row in enumerate(problem.slots)
        if plant not in fleet
        for position, slot in row
    }
    wording = Wording(game.domain, round_example(game.work), rivals)
    for quantity, slot in rivals.items():
        ranges.setdefault(str(quantity), tuple(map(wording.expression, slot.ends)))
    left = problem.left and immutabledict(
        zip(names, map(wording.expression, problem.left), strict=True)
    )
    solver = game.work.solver(problem.within, all_of(slot.legal for slot in rivals.values()))
    own = [slot for plant in fleet for _, slot in problem.slots[plant]]
    for reply, where in best_replies(game.work, problem, own, solver).items():
        if (when := wording.shortened(where, solver)) is not FALSE:
            amounts = (bid and wording.expression(bid) for bid in reply.bids)
            bids = {names[p]: tuple(next(amounts) for _ in problem.slots[p]) for p in fleet}
            profit = wording.expression(reply.profit)
            yield ResponseCase(
                wording.condition(when), immutabledict(bids), profit, reply.attained, left or None
            )


def _latex(cases: Sequence[ResponseCase]) -> str:
    def words(text: str) -> str:
        return rf"\text{{{latex_escape(text)}}}"

    rows = []
    for case in cases:
        sign = "=" if case.attained else r"\to"
        bids = (
            rf"b_{{{words(plant)}}} {sign} "
            + ", ".join(words("out") if bid is None else latex_of(bid) for bid in own)
            for plant, own in case.bids.items()
        )
        left = (
            f"{words(f'{p} has ')}{latex_of(x)}, " for p, x in (case.capacity_left or {}).items()
        )
        reply = r",\ ".join([*bids, rf"\pi {sign} {latex_of(case.profit)}"])
        rows.append(f"{reply} & {words('if ')}{''.join(left)}{latex_of(case.when)}")
    return "\\begin{cases}\n" + " \\\\\n".join(rows) + "\n\\end{cases}"
