"""`verify`: compute the verdicts of the papers' claims."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from auctionlab.claims.claim import UNDECIDED, Claim, Finding, Paper
from auctionlab.claims.lab import Lab
from auctionlab.claims.proof_pages import save_evidence
from auctionlab.claims.verdict import Verdict, verdict_of
from auctionlab.errors import InputError, unknown
from auctionlab.formats.files import PathLike
from auctionlab.market.fields import count, optional
from auctionlab.result import Result
from auctionlab.spare_cores import SpareCores
from auctionlab.watch import INTERRUPTED, LimitReached, Progress, Watch, finish

PAPERS = ("elmaghraby-oren", "kotsan-douglas", "negrete-pincetic", "munoz", "visudhiphan")


@dataclass(frozen=True)
class Verification(Result):
    """``result["paper/name"]`` gives one claim. `stopped` says why some are undecided."""

    _topic: ClassVar[str] = "claims"

    claims: tuple[Verdict, ...]
    stopped: str | None

    def __getitem__(self, claim: str) -> Verdict:
        return {entry.id: entry for entry in self.claims}[claim]

    def _entries(self) -> Iterator[dict[str, Any]]:
        for claim in self.claims:
            yield {key: value for key, value in vars(claim).items() if key != "table"}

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


def _compute(claim: Claim, lab: Lab) -> Finding:
    try:
        return claim.compute(lab)
    except LimitReached:
        raise
    except Exception as error:
        # On a changed model a derivation can break down. That must not cost the other verdicts.
        cause = f"{type(error).__name__}: {error!s:.200}"
        raise LimitReached(f"the computation failed ({cause})") from error


@cache
def _lab_of_this_process() -> Lab:
    return Lab(Watch())


def _on_another_core(
    claim_id: str, with_texts: bool
) -> tuple[Finding, dict[str, Callable[[], str]]]:
    (claim,), lab = _select(claim_id), _lab_of_this_process()
    lab.files = {}
    found = _compute(claim, lab)
    return found, {
        name: partial(str, text() if with_texts else "") for name, text in lab.files.items()
    }


def verify(
    *names: str,
    evidence: PathLike | None = None,
    save: PathLike | None = None,
    workers: int | None = 1,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Verification:
    """Compute the verdicts of these papers and claims, or of all.

    `evidence`, or `save`, names a folder for market files, certificates and SMT-LIB scripts, and a
    page for each paper that is verified in full. A claim is ``undecided`` if it reaches a limit,
    or if its evidence does not fit the model. So many `workers` share the claims; None is all cores.
    """
    save = save if evidence is None else evidence
    claims = list(dict.fromkeys(claim for name in names or PAPERS for claim in _select(name)))
    lab, stopped = Lab(Watch(time_limit, progress)), None
    verdicts, files = [], {}
    tasks = {claim.id: partial(_on_another_core, claim.id, save is not None) for claim in claims}
    with SpareCores(tasks, optional(count)(workers, "workers")) as cores:
        for number, claim in enumerate(claims, 1):
            lab.watch.subject, lab.files = f"{claim.id} ({number} of {len(claims)})", {}
            if stopped != INTERRUPTED:
                with lab.watch.stopping() as stop, cores.racing(claim.id, lab.watch):
                    lab.watch.step("computing")
                    found = _compute(claim, lab)
            if theirs := cores.result(claim.id):
                found, lab.files = theirs
            elif stop.reason:
                lab.files, found = {}, Finding(UNDECIDED, [f"No verdict: {stop.reason}."])
            stopped = stop.reason or stopped
            if found.verdict == UNDECIDED:
                stopped = stopped or "an example does not settle its claim"
            files[claim.id] = lab.files
            verdicts.append(verdict_of(claim, found, tuple(lab.files)))
    result = Verification(tuple(verdicts), stopped)
    if save is not None:
        _save(result, files, Path(save))
    return finish(result)


def _save(
    result: Verification, files: Mapping[str, Mapping[str, Callable[[], str]]], folder: Path
) -> None:
    for name in PAPERS:
        if verdicts := [entry for entry in result.claims if entry.id.startswith(f"{name}/")]:
            texts = {file: text for entry in verdicts for file, text in files[entry.id].items()}
            save_evidence(load_paper(name), verdicts, texts, folder / name)
