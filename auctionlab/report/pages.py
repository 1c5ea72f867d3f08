"""`save_report`: one self-contained HTML page, for a market or for the papers' verdicts."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from auctionlab.auctions.tariff import tariff_of
from auctionlab.claims.claim import MEANINGS, SOURCES, Figures
from auctionlab.claims.verdict import Verdict, account, summary, verdict_words
from auctionlab.claims.verification import PAPERS, Verification, load_paper, verify
from auctionlab.equilibria.comparing import compare
from auctionlab.equilibria.results import Comparison
from auctionlab.equilibria.solving import solve
from auctionlab.errors import InputError
from auctionlab.formats.example_files import example
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.formats.market_file import load_market
from auctionlab.market.model import Market
from auctionlab.report import answers, auctions, comparisons, html
from auctionlab.report.blocks import Block, Heading, Table, blocks_of, describe
from auctionlab.report.figures.auctions import band_figure, dispatch_figure
from auctionlab.report.figures.canvas import figure_of
from auctionlab.report.figures.comparisons import cost_figure
from auctionlab.report.figures.leaders import has_leaders_figure
from auctionlab.report.figures.networks import has_network_figure, network_figure
from auctionlab.report.markets import auction_title, fleet_table
from auctionlab.result import Result
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.studies.tariff.forms import tariff_forms
from auctionlab.watch import Interrupted, Progress, finish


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
    only: str | None = None,
    ranges: bool = False,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Report:
    """Write the page for a market, or with None for the papers. It needs no network.

    It holds a brief answer, as `solve` defines it. `ranges` adds the band of equilibrium prices.
    """
    if market is None:
        if only or ranges:
            raise InputError("only, ranges: these need a market, and the papers' page has none")
        verdicts = verify(time_limit=time_limit, progress=progress)
        write_whole(
            path,
            html.page("Claims about electricity auctions, checked by program", _papers(verdicts)),
        )
        return Report(str(path), verdicts.stopped)
    asked: dict[str, Any] = {"only": only, "ranges": ranges, "brief": True}
    asked |= {"time_limit": time_limit, "progress": progress}
    fleet, stopped = html.blocks([Heading("The market"), *fleet_table(market)]), None
    if not market.tariff:
        comparison = _even_if_interrupted(lambda: compare(market, **asked))
        stack = html.figure(figure_of(market), "The supply stack at variable cost")
        parts, stopped = [*_comparison(comparison), fleet, stack], comparison.stopped
    elif (
        market.bids and not market.bids.is_continuous and tariff_of(market).dispatch == "least-bid"
    ):
        solution = _even_if_interrupted(lambda: solve(market, "tariff", **asked))
        lead = f"{answers.yardsticks(solution)} {answers.answer(solution, 'On the grid, ')}"
        details = html.blocks([Heading("On the grid"), *auctions.details(solution)])
        parts, stopped = [_lead(lead), *_tariff(market), details, fleet], solution.stopped
    elif only or ranges:
        raise InputError("only, ranges: these need a bid grid and the least-bid dispatch")
    else:
        parts = [*_tariff(market), fleet]
    write_whole(path, html.page(market.name or "Market report", parts))
    return finish(Report(str(path), stopped))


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


def _illustration(paper: str) -> Iterator[str]:
    if paper == "elmaghraby-oren":
        market = load_market(example("three_firms"), tick="0.01", cap=1000)
        yield html.figure(
            dispatch_figure(solve(market, "horizontal", only="worst")),
            "The counterexample to Proposition 7",
        )
    if paper == "kotsan-douglas":
        forms = tariff_forms()
        assert forms.best_responses
        yield html.formula(
            "Generator 1's best response under the least-bid dispatch:", forms.best_responses[0]
        )
        yield html.formula("An equilibrium exists when:", forms.window)
        yield html.figure(
            figure_of(tariff(load_market(example("tariff_strategic")))),
            "The strategic dispatch's dynamics",
        )


def _papers(result: Verification) -> Iterator[str]:
    for meanings in (MEANINGS, SOURCES):
        items = (f"<li>{_badge(word)} {html.prose(text)}</li>" for word, text in meanings.items())
        yield f"<ul>{''.join(items)}</ul>"
    yield _paragraph("`auctionlab verify --save FOLDER` writes the files that are named below.")
    for name in PAPERS:
        paper = load_paper(name)
        claims = [claim for claim in result.claims if claim.id.startswith(f"{name}/")]
        yield html.blocks([Heading(paper.citation)])
        yield from map(_paragraph, (summary(paper, claims), paper.setting))
        yield from map(_claim, claims)
        if not result.stopped:
            yield from _illustration(name)


def _paragraph(text: str) -> str:
    return f"<p>{html.prose(text)}</p>"


def _claim(claim: Verdict) -> str:
    parts = [_paragraph(f"`{claim.id}`")]
    for part in account(claim):
        if isinstance(part, Figures):
            parts.append(html.blocks([Table(part.header, part.rows)]))
        else:
            parts.append(_paragraph(part))
    badges = f"{_badge(claim.verdict, verdict_words(claim))} {_badge(claim.source)}"
    return (
        f"<details><summary>{badges} {html.prose(claim.statement)}</summary>"
        f"{''.join(parts)}</details>"
    )


def _badge(word: str, text: str | None = None) -> str:
    return f'<span class="verdict {word}">{text or word}</span>'
