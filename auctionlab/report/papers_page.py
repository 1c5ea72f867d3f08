"""The parts of the HTML page of the papers' verdicts."""

from collections.abc import Iterator

from auctionlab.claims.claim import MEANINGS, SOURCES, Figures
from auctionlab.claims.verdict import Verdict, account, summary, verdict_words
from auctionlab.claims.verification import PAPERS, Verification, load_paper
from auctionlab.equilibria.solving import solve
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.report import html
from auctionlab.report.blocks import Heading, Table
from auctionlab.report.figures.auctions import dispatch_figure
from auctionlab.report.figures.canvas import figure_of
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.studies.tariff.forms import tariff_forms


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


def paper_sections(result: Verification) -> Iterator[str]:
    for meanings in (MEANINGS, SOURCES):
        items = (f"<li>{_badge(word)} {html.prose(text)}</li>" for word, text in meanings.items())
        yield f"<ul>{''.join(items)}</ul>"
    yield _paragraph("`auctionlab verify --evidence FOLDER` writes the files that are named below.")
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
