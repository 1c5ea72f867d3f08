"""A paper's folder of evidence, with the page that a referee reads."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from auctionlab.claims.claim import MEANINGS, UNDECIDED, Paper
from auctionlab.formats.files import make_folder, read_text, write_whole

if TYPE_CHECKING:
    from auctionlab.claims.verification import Verdict

# From this heading on, a page is prose that no program can check, and is kept as it stands.
NOTES = "## Notes on the text"


def save_evidence(
    paper: Paper,
    verdicts: Sequence["Verdict"],
    files: Mapping[str, Callable[[], str]],
    folder: Path,
) -> None:
    make_folder(folder)
    for name, text in files.items():
        write_whole(folder / name, text())
    if len(verdicts) == len(paper.claims) and all(v.verdict != UNDECIDED for v in verdicts):
        page = folder / "README.md"
        _, heading, notes = (read_text(page) if page.exists() else "").partition(NOTES)
        write_whole(page, page_text(paper, verdicts) + (f"\n{heading}{notes}" if heading else ""))


def _wrapped(text: str) -> str:
    return "\n\n".join(
        textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False)
        for paragraph in text.split("\n\n")
    )


def page_text(paper: Paper, verdicts: Sequence["Verdict"]) -> str:
    named = [(entry.id.partition("/")[2], entry) for entry in verdicts]
    used = {entry.verdict for entry in verdicts}
    parts = [
        f"# {paper.citation}",
        _wrapped(
            f"`auctionlab verify {paper.name} --save proofs` computes this page and the files "
            "beside it. The commands on it are run in this folder."
        ),
        _wrapped(paper.setting),
        "\n".join(
            [
                "| Claim | Verdict | Statement |\n|---|---|---|",
                *(f"| [{name}](#{name}) | **{v.verdict}** | {v.statement} |" for name, v in named),
            ]
        ),
        "\n".join(
            f"- **{verdict}**: {text}." for verdict, text in MEANINGS.items() if verdict in used
        ),
    ]
    for name, entry in named:
        parts += [
            f"## {name}",
            _wrapped(f"**{entry.verdict.capitalize()}.** {entry.statement} ({entry.place})"),
            _wrapped(f"*Assumptions.* {entry.assumptions}"),
            _wrapped(entry.evidence),
        ]
        if entry.files:
            parts.append("*Files.* " + ",\n".join(f"[{file}]({file})" for file in entry.files))
    return "\n\n".join(parts) + "\n"
