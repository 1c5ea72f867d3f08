"""`save_report`: one self-contained HTML page, for a market or for the papers' verdicts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from auctionlab.auctions.auction import AuctionLike
from auctionlab.auctions.tariff import tariff_of
from auctionlab.claims.verification import verify
from auctionlab.equilibria.comparing import compare
from auctionlab.equilibria.results import Comparison
from auctionlab.equilibria.solving import solve
from auctionlab.errors import InputError
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.market.fields import is_list
from auctionlab.market.model import Market
from auctionlab.market.symbols import SymbolicMarket, shape_of
from auctionlab.report import answers, auctions, comparisons, html
from auctionlab.report.blocks import Block, Heading, blocks_of, describe
from auctionlab.report.figures.auctions import band_figure, dispatch_figure
from auctionlab.report.figures.canvas import figure_of
from auctionlab.report.figures.comparisons import cost_figure
from auctionlab.report.figures.leaders import has_leaders_figure
from auctionlab.report.figures.networks import has_network_figure, network_figure
from auctionlab.report.markets import auction_title, fleet_table
from auctionlab.report.papers_page import paper_sections
from auctionlab.report.sections import Further, section
from auctionlab.result import Result
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.watch import INTERRUPTED, Interrupted, Progress, Watch, finish


@dataclass(frozen=True)
class Report(Result):
    _topic: ClassVar[str] = "pages"

    file: str
    stopped: str | None


@describe.register
def _(report: Report) -> Iterator[Block]:
    yield f"Wrote {report.file}." + f" It is INCOMPLETE ({report.stopped})." * bool(report.stopped)


def save_report(
    market: Market | None,
    path: PathLike,
    *,
    auction: AuctionLike | Sequence[AuctionLike] | None = None,
    only: str | None = None,
    ranges: bool = False,
    where: str | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    mixed: bool = False,
    every: str | None = None,
    some: str | None = None,
    none: str | None = None,
    given: str | None = None,
    owner: str | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Report:
    """Write the page for a market, or with None for the papers. It needs no network.

    It opens with the brief answer of `compare`, which takes the first four arguments. Each of the
    others adds a section for each `auction`, from `solve`, `solve_mixed`, `prove` or `best_response`.
    """
    claim = {"every": every, "some": some, "none": none, "given": given}
    further = Further(minimize=minimize, maximize=maximize, mixed=mixed, owner=owner, **claim)
    asked: dict[str, Any] = {"only": only, "ranges": ranges, "where": where}
    if market is None:
        if named := [*filter(asked.get, asked), *["auction"] * bool(auction), *further.asked]:
            raise InputError(
                f"{', '.join(named)}: a market is needed, and the papers' page has none"
            )
        verdicts = verify(time_limit=time_limit, progress=progress)
        write_whole(
            path,
            html.page(
                "Claims about electricity auctions, checked by program", paper_sections(verdicts)
            ),
        )
        return Report(str(path), verdicts.stopped)
    if further.asked and auction is None:
        raise InputError(f"auction: {further.asked[0]} needs an auction")
    if further.asked == ["given"]:
        raise InputError("given: this needs a claim or an owner")
    watch, parts, stopped = Watch(time_limit, progress), list[str](), None
    if not (isinstance(market, SymbolicMarket) and further.asked) or any(asked.values()):
        limits = {"brief": True, "time_limit": time_limit, "progress": progress}
        parts, stopped = _overview(market, auction, asked | limits)
    chosen: Any = auction if is_list(auction) else [auction]
    results = (r for own in chosen for r in further.results(market, own, where, watch, progress))
    while stopped != INTERRUPTED and (result := _even_if_interrupted(lambda: next(results, None))):
        parts.append(section(result))
        stopped = result.stopped or stopped
    write_whole(path, html.page(shape_of(market).name or "Market report", parts))
    return finish(Report(str(path), stopped))


def _overview(market: Market, auction: Any, asked: dict[str, Any]) -> tuple[list[str], str | None]:
    """Its parts, and why it stopped early."""
    if isinstance(market, SymbolicMarket):
        market._require_values()
    fleet = html.blocks([Heading("The market"), *fleet_table(market)])
    if auction is not None or not market.tariff:
        comparison = _even_if_interrupted(lambda: compare(market, auction=auction, **asked))
        stack = html.figure(figure_of(market), "The supply stack at variable cost")
        return [*_comparison(comparison), fleet, stack], comparison.stopped
    if market.bids and not market.bids.is_continuous and tariff_of(market).dispatch == "least-bid":
        solution = _even_if_interrupted(lambda: solve(market, "tariff", **asked))
        lead = f"{answers.yardsticks(solution)} {answers.answer(solution, 'On the grid, ')}"
        details = html.blocks([Heading("On the grid"), *auctions.details(solution)])
        return [_lead(lead), *_tariff(market), details, fleet], solution.stopped
    if asked["only"] or asked["ranges"] or asked["where"]:
        raise InputError("only, ranges, where: these need a bid grid and the least-bid dispatch")
    return [*_tariff(market), fleet], None


def _even_if_interrupted(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Interrupted as interrupt:
        return interrupt.result


def _lead(text: str) -> str:
    return f'<p class="answer">{html.safe(text)}</p>'


def _comparison(comparison: Comparison) -> Iterator[str]:
    yield _lead(comparisons.lead(comparison))
    yield html.blocks(comparisons.details(comparison))
    yield html.figure(cost_figure(comparison), "The range of equilibrium costs by auction")
    for label, solution in comparison.auctions.items():
        yield html.blocks(
            [Heading(f"The {auction_title(label)} auction"), answers.answer(solution)]
        )
        if has_leaders_figure(solution):
            yield html.figure(figure_of(solution), "The equilibrium prices, and who can set them")
        elif solution.ranges:
            yield html.figure(band_figure(solution), "The band of equilibrium prices")
        if solution.equilibria:
            yield html.figure(
                dispatch_figure(solution), "An equilibrium and the efficient dispatch"
            )
        if has_network_figure(solution):
            yield html.figure(network_figure(solution), "Its flows and prices on the network")
        details = html.blocks(auctions.details(solution), level=3)
        yield f"<details><summary>Details</summary>{details}</details>"


def _tariff(market: Market) -> Iterator[str]:
    try:
        result = tariff(market)
    except InputError as error:
        if not market.bids:
            raise
        yield html.blocks([f"Continuous bids are left out ({error})."])
        return
    yield html.blocks(blocks_of(result))
    for number, reply in enumerate((result.best_responses or {}).values(), 1):
        yield html.formula(f"The best response a_{number}:", reply)
    with suppress(InputError):
        yield html.figure(figure_of(result), "Best-response curves and the path of the dynamics")
