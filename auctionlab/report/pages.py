"""`save_report`: one self-contained HTML page, for a market or for the papers' verdicts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from auctionlab.auctions.tariff import tariff_of
from auctionlab.claims.claim import MEANINGS
from auctionlab.claims.verification import PAPERS, Verification, load_paper, verify
from auctionlab.equilibria.solving import compare, solve
from auctionlab.errors import InputError
from auctionlab.formats.example_files import example
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.formats.market_file import load_market
from auctionlab.market.model import Market
from auctionlab.report import html
from auctionlab.report.auctions import fleet_table
from auctionlab.report.blocks import Block, Heading, blocks_of, describe
from auctionlab.result import Result
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.studies.tariff.forms import tariff_forms
from auctionlab.watch import Progress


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
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Report:
    """Write the page for a market, or with None for the papers. It needs no network."""
    if market is None:
        verdicts = verify(time_limit=time_limit, progress=progress)
        write_whole(
            path,
            html.page("Claims about electricity auctions, checked by program", _papers(verdicts)),
        )
        return Report(str(path), verdicts.stopped)
    parts, stopped = [html.blocks(fleet_table(market))], None
    if market.tariff:
        parts += _tariff(market)
        if market.bids and tariff_of(market).dispatch == "least-bid":
            solution = solve(market, "tariff", time_limit=time_limit, progress=progress)
            parts, stopped = [*parts, html.blocks(blocks_of(solution))], solution.stopped
    else:
        comparison = compare(market, time_limit=time_limit, progress=progress)
        parts += [
            html.figure(market, "The supply stack at variable cost"),
            html.blocks(blocks_of(comparison)),
            html.figure(comparison, "The range of equilibrium costs by auction"),
        ]
        for solution in comparison.auctions.values():
            heading, *details = blocks_of(solution)
            parts += [
                html.blocks([heading]),
                html.figure(solution, "The worst equilibrium beside the efficient dispatch"),
                f"<details><summary>Details</summary>{html.blocks(details)}</details>",
            ]
        stopped = comparison.stopped
    write_whole(path, html.page(market.name or "Market report", parts))
    return Report(str(path), stopped)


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
        yield html.figure(result, "Best-response curves and the path of the dynamics")


def _illustration(paper: str) -> Iterator[str]:
    if paper == "elmaghraby-oren":
        market = load_market(example("three_firms"), tick="0.01", cap=1000)
        yield html.figure(
            solve(market, "horizontal", only="worst"), "The counterexample to Proposition 7"
        )
    if paper == "kotsan-douglas":
        forms = tariff_forms()
        assert forms.best_responses
        yield html.formula(
            "Generator 1's best response under the least-bid dispatch:", forms.best_responses[0]
        )
        yield html.formula("An equilibrium exists when:", forms.window)
        yield html.figure(
            tariff(load_market(example("tariff_strategic"))), "The strategic dispatch's dynamics"
        )


def _papers(result: Verification) -> Iterator[str]:
    yield (
        "<ul>"
        + "".join(
            f"<li>{_badge(verdict)} {html.safe(meaning)}</li>"
            for verdict, meaning in MEANINGS.items()
        )
        + "</ul>"
    )
    yield (
        f"<p>{html.prose('`auctionlab verify --save FOLDER` writes the files that are named below.')}</p>"
    )
    for name in PAPERS:
        paper = load_paper(name)
        yield f"{html.blocks([Heading(paper.citation)])}<p>{html.prose(paper.setting)}</p>"
        for claim in result.claims:
            if claim.id.startswith(f"{name}/"):
                paragraphs = [
                    f"`{claim.id}`; {claim.place}.",
                    f"Assumptions: {claim.assumptions}",
                    *claim.evidence.split("\n\n"),
                ]
                argument = "".join(f"<p>{html.prose(paragraph)}</p>" for paragraph in paragraphs)
                yield (
                    f"<details><summary>{_badge(claim.verdict)} "
                    f"{html.prose(claim.statement)}</summary>{argument}</details>"
                )
        if not result.stopped:
            yield from _illustration(name)


def _badge(verdict: str) -> str:
    return f'<span class="verdict {verdict}">{verdict}</span>'
