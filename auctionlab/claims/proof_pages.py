"""A paper's folder of evidence, with the page that a referee reads."""

import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from auctionlab.claims.claim import MEANINGS, OURS, PAPER, READING, UNDECIDED, Figures, Paper
from auctionlab.claims.verdict import WHOSE, Verdict, account, short_name, summary, verdict_words
from auctionlab.formats.files import make_folder, read_text, write_whole

# From this heading on, a page is prose that no program can check, and is kept as it stands.
NOTES = "## Notes on the text"
_MINOR = {
    PAPER: "Further statements of the paper",
    READING: "Further readings",
    OURS: "Further statements of our own",
}


def save_evidence(
    paper: Paper, verdicts: Sequence[Verdict], files: Mapping[str, Callable[[], str]], folder: Path
) -> None:
    make_folder(folder)
    for name, text in files.items():
        write_whole(folder / name, text())
    if len(verdicts) == len(paper.claims) and all(v.verdict != UNDECIDED for v in verdicts):
        page = folder / "README.md"
        _, heading, notes = (read_text(page) if page.exists() else "").partition(NOTES)
        text_of_page = "\n\n".join(_page(paper, verdicts)) + "\n"
        write_whole(page, text_of_page + (f"\n{heading}{notes}" if heading else ""))


def _wrapped(text: str) -> str:
    """A command stays on one line, and no line begins as a list or a quotation would."""
    parts = re.sub(r" (?=[-+>] |\d+[.)] )", "\0", text).split("`")
    glued = "`".join(p.replace(" ", "\0") if n % 2 else p for n, p in enumerate(parts))
    lines = textwrap.fill(glued, 100, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _section(entry: Verdict, title: str | None) -> Iterator[str]:
    name = short_name(entry)
    yield f'<a id="{name}"></a>\n\n### {title or name}: {verdict_words(entry)}'
    yield _wrapped(f"**{entry.statement}**")
    for part in account(entry):
        yield _table(part.header, part.rows) if isinstance(part, Figures) else _wrapped(part)
    if entry.files:
        yield _wrapped("Files: " + ", ".join(f"[{file}]({file})" for file in entry.files))


def _page(paper: Paper, verdicts: Sequence[Verdict]) -> Iterator[str]:
    by_id = {entry.id: entry for entry in verdicts}
    main = [(by_id[claim.id], claim.title) for claim in paper.claims if claim.title]
    minor = [by_id[claim.id] for claim in paper.claims if not claim.title]
    yield f"# {paper.citation}"
    yield _wrapped(summary(paper, verdicts))
    yield _table(
        ["Result", "Whose", "Statement", "Verdict"],
        [
            [
                f"[{title}](#{short_name(v)})",
                WHOSE[v.source],
                v.statement,
                f"**{verdict_words(v)}**",
            ]
            for v, title in main
        ],
    )
    yield "## The setting"
    yield _wrapped(paper.setting)
    yield "## Main results"
    for entry, title in main:
        yield from _section(entry, title)
    for source, heading in _MINOR.items():
        if group := [entry for entry in minor if entry.source == source]:
            yield f"## {heading}"
            for entry in group:
                yield from _section(entry, None)
    yield "## About this page"
    yield _wrapped(
        f"`auctionlab verify {paper.name} --evidence proofs` computes it and the files beside it. The "
        "commands on it are run in this folder."
    )
    used = {entry.verdict for entry in verdicts}
    yield "\n".join(f"- **{word}**: {text}." for word, text in MEANINGS.items() if word in used)
