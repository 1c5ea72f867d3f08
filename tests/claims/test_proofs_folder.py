"""The published evidence is what `verify` computes today, and others' tools confirm it."""

import json
import re
from pathlib import Path

import pytest

import auctionlab as al
from auctionlab.claims.proof_pages import NOTES
from auctionlab.claims.verification import PAPERS
from tests.claims.expected import EXPECTED, FIGURES
from tests.symbolic.families import answer_of_cvc5

PROOFS = Path(__file__).parents[2] / "proofs"
STALE = "stale: run `auctionlab verify --evidence proofs`"

README = PROOFS.parent / "README.md"


def substance(file):
    """A file's content, less the witnesses and lemmas, which another release of z3 may choose differently."""
    text = file.read_text(encoding="utf-8")
    if text.startswith("; Evidence from auctionlab"):
        return re.search(r"The result:.*?; This step", text, re.DOTALL)[0]
    if not file.name.endswith(".certificate.json"):
        return text.partition(NOTES)[0].strip()
    content = json.loads(text)
    return (
        content["auction"],
        content["market"],
        [(e["dispatch"], e["cost"]) for e in content["equilibria"]],
    )


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_verdicts_and_published_evidence(paper, tmp_path):
    result = al.verify(paper, save=tmp_path)
    assert {claim.id: (claim.source, claim.verdict) for claim in result.claims} == {
        name: expected for name, expected in EXPECTED.items() if name.startswith(f"{paper}/")
    }
    for claim in result.claims:
        assert all(figure in claim.evidence for figure in FIGURES.get(claim.id, ())), claim.id
        assert bool(claim.checked) == ("Argued in part" in claim.evidence)
        if claim.verdict == "refuted":
            assert f"`{claim.replay}`" in claim.evidence
            assert set(claim.replay.split()) & set(claim.files)
    fresh, published = (sorted((folder / paper).iterdir()) for folder in (tmp_path, PROOFS))
    assert [file.name for file in published] == [file.name for file in fresh], STALE
    for new, old in zip(fresh, published, strict=True):
        assert substance(old) == substance(new), f"{old.name} is {STALE}"


def test_the_readme_blames_the_authors_only_for_what_they_wrote():
    failing = set()
    for row in re.findall(r"(?m)^\| .*proofs/.*", README.read_text(encoding="utf-8")):
        _, holds, fails = (
            {"/".join(link) for link in re.findall(r"proofs/([\w-]+)/README.md#([\w-]+)", cell)}
            for cell in row.strip("|").split("|")
        )
        assert holds
        assert {EXPECTED[name][1] for name in holds} <= {"proved", "verified"}
        failing |= fails
    assert failing == {name for name, found in EXPECTED.items() if found == ("paper", "refuted")}


def test_the_published_certificates_hold():
    result = al.recheck(PROOFS)
    assert result.holds
    assert len(result.certificates) == len(list(PROOFS.rglob("*.certificate.json")))


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(PROOFS.rglob("*.smt2")), ids=lambda path: path.name)
def test_a_second_solver_agrees(script):
    answer = answer_of_cvc5(script)
    assert answer == re.search(r":status (\w+)", script.read_text(encoding="utf-8"))[1]
    assert answer == "sat" or ".guard." not in script.name


def replay_commands():
    for page in sorted(PROOFS.rglob("README.md")):
        text = " ".join(page.read_text(encoding="utf-8").split())
        for command in sorted(set(re.findall(r"`auctionlab ([^`]*)`", text))):
            # `verify` itself has just done the work of the last two.
            if not command.startswith(("verify", "prove", "derive")):
                yield pytest.param(page.parent, command, id=f"{page.parent.name}: {command}")


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "command"), list(replay_commands()))
def test_the_commands_on_the_pages_run(run, monkeypatch, folder, command):
    monkeypatch.chdir(folder)
    assert run(*command.split())[0] == 0
