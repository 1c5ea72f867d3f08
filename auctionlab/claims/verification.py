"""`verify`: compute the verdicts of the papers' claims."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from auctionlab.claims.claim import UNDECIDED, Claim, Finding, Lab, Paper
from auctionlab.errors import InputError, unknown
from auctionlab.formats.files import PathLike
from auctionlab.result import Result
from auctionlab.watch import INTERRUPTED, Progress, Watch, finish

PAPERS = ("elmaghraby-oren", "kotsan-douglas", "negrete-pincetic", "munoz", "visudhiphan")


@dataclass(frozen=True)
class Verdict:
    """A claim with its computed verdict. `files` names its evidence, which `verify` can save."""

    id: str
    statement: str
    verdict: str
    evidence: str
    place: str
    assumptions: str
    files: tuple[str, ...]


@dataclass(frozen=True)
class Verification(Result):
    """``result["paper/name"]`` gives one claim. `stopped` says why some are undecided."""

    _topic: ClassVar[str] = "claims"
    _listing: ClassVar[str] = "claims"

    claims: tuple[Verdict, ...]
    stopped: str | None

    def __getitem__(self, claim: str) -> Verdict:
        return {entry.id: entry for entry in self.claims}[claim]

    @property
    def verdict(self) -> str:
        """The verdict, when one claim was asked for."""
        if len(self.claims) != 1:
            raise AttributeError(f"there are {len(self.claims)} claims; look at each in .claims")
        return self.claims[0].verdict


def load_paper(name: str) -> Paper:
    paper: Paper = import_module(f"auctionlab.claims.papers.{name.replace('-', '_')}").paper
    return paper


def _select(name: str) -> list[Claim]:
    """A paper's claims, or one by its id; the paper may be left out where that is unambiguous."""
    name = str(name).lower()
    if name in PAPERS:
        return load_paper(name).claims
    papers = [paper for paper in PAPERS if name.startswith(f"{paper}/")] or PAPERS
    claims = [claim for paper in papers for claim in load_paper(paper).claims]
    found = [claim for claim in claims if name in (claim.id, claim.id.partition("/")[2])]
    if len(found) > 1:
        raise InputError(f"{name!r} is ambiguous; write {' or '.join(c.id for c in found)}")
    if not found:
        raise InputError(unknown("paper or claim", name, [*PAPERS, *(c.id for c in claims)]))
    return found


def verify(
    *names: str,
    save: PathLike | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Verification:
    """Compute the verdicts of these papers and claims, or of all.

    `save` names a folder for the evidence: market files, certificates and SMT-LIB scripts, and a
    page for each paper that is verified in full. A claim that reaches a limit is ``undecided``.
    """
    claims = list(dict.fromkeys(claim for name in names or PAPERS for claim in _select(name)))
    lab, stopped = Lab(Watch(time_limit, progress)), None
    verdicts, files = [], {}
    for number, claim in enumerate(claims, 1):
        lab.watch.subject, lab.files = f"{claim.id} ({number} of {len(claims)})", {}
        if stopped != INTERRUPTED:
            with lab.watch.stopping() as stop:
                lab.watch.step("computing")
                found = claim.compute(lab)
        if stop.reason:
            stopped, lab.files = stop.reason, {}
            found = Finding(UNDECIDED, f"No verdict: {stop.reason}.")
        files[claim.id] = lab.files
        verdicts.append(
            Verdict(
                claim.id, claim.statement, *found, claim.place, claim.assumptions, tuple(lab.files)
            )
        )
    result = Verification(tuple(verdicts), stopped)
    if save is not None:
        _save(result, files, Path(save))
    return finish(result)


def _save(
    result: Verification, files: Mapping[str, Mapping[str, Callable[[], str]]], folder: Path
) -> None:
    from auctionlab.claims.proof_pages import save_evidence

    for name in PAPERS:
        if verdicts := [entry for entry in result.claims if entry.id.startswith(f"{name}/")]:
            texts = {file: text for entry in verdicts for file, text in files[entry.id].items()}
            save_evidence(load_paper(name), verdicts, texts, folder / name)
