"""The published evidence is what `verify` computes today, and others' tools confirm it."""

import json
import re
from pathlib import Path

import cvc5
import pytest

import auctionlab as al
from auctionlab.claims.proof_pages import NOTES
from auctionlab.claims.verification import PAPERS

PROOFS = Path(__file__).parents[2] / "proofs"
STALE = "stale: run `auctionlab verify --save proofs`"

# Computed independently of this package; the repairs are our own results.
EXPECTED = {
    "elmaghraby-oren": {
        "proved": "proposition-5 table-2 efficient-dispatch-repaired price-order-repaired break-even",
        "verified": "proposition-6 figure-10 two-base-plants uplift",
        "supported": "proposition-7-repaired",
        "refuted": "proposition-7 table-3 efficient-dispatch inefficient-dispatches price-order "
        "several-winners proposition-7-fine-tick proposition-7-no-bids-below-cost "
        "proposition-7-one-plant-any-tick proposition-7-existence",
    },
    "kotsan-douglas": {
        "proved": "no-tariff least-bid-window least-bid-never-efficient least-bid-never-stable "
        "conditional-efficiency strategic-efficient strategic-stable linear-equilibria "
        "linear-efficient-repaired vickrey-profit",
        "verified": "any-number-linear",
        "unverifiable": "any-number-strategic",
        "refuted": "no-tariff-with-a-floor least-bid-efficient least-bid-stable any-rate "
        "linear-cost-term any-number-least-bid linear-efficient vickrey-profit-always",
    },
    "negrete-pincetic": {
        "proved": (
            "optimality-conditions proposition-1-repaired proposition-2 proposition-3 linear-case"
        ),
        "verified": "example-inefficiency example-exclusion example-concentration",
        "supported": "proposition-4-repaired variable-load-repaired",
        "unverifiable": "table-1",
        "refuted": "proposition-1 proposition-4 different-generators homogeneous-mix variable-load",
    },
    "munoz": {
        "verified": (
            "table-1 ranking-at-1400 ranking-depends peaking-tilt take-or-pay production-credit"
        ),
        "refuted": "ranking-at-1200 equation-8 start-cost zero-rule pivotal-count",
    },
    "visudhiphan": {
        "proved": "equation-5-repaired",
        "verified": "example-3a-effect price-above-merit price-below-merit false-detection "
        "low-off-peak-bids split-blocks lower-minimum",
        "unverifiable": "example-3a",
        "refuted": "equation-4 equation-5 lower-maximum withholding",
    },
}


def substance(file):
    """A file's content, less the witnesses, which another release of z3 may choose differently."""
    text = file.read_text(encoding="utf-8")
    if not file.name.endswith(".certificate.json"):
        return text.partition(NOTES)[0].strip()
    content = json.loads(text)
    return (
        content["auction"],
        content["market"],
        [(e["dispatch"], e["cost"]) for e in content["equilibria"]],
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_verdicts_and_published_evidence(paper, tmp_path):
    result = al.verify(paper, save=tmp_path)
    expected = {
        f"{paper}/{name}": verdict
        for verdict, names in EXPECTED[paper].items()
        for name in names.split()
    }
    assert {claim.id: claim.verdict for claim in result.claims} == expected
    fresh, published = (sorted((folder / paper).iterdir()) for folder in (tmp_path, PROOFS))
    assert [file.name for file in published] == [file.name for file in fresh], STALE
    for new, old in zip(fresh, published, strict=True):
        assert substance(old) == substance(new), f"{old.name} is {STALE}"
    assert all(claim.files for claim in result.claims if claim.verdict == "refuted")


def test_the_published_certificates_hold():
    result = al.recheck(PROOFS)
    assert result.holds
    assert len(result.certificates) == len(list(PROOFS.rglob("*.certificate.json")))


@pytest.mark.parametrize("script", sorted(PROOFS.rglob("*.smt2")), ids=lambda path: path.name)
def test_a_second_solver_agrees(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "300000")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(script))
    answer = ""
    while not (command := parser.nextCommand()).isNull():
        answer += command.invoke(solver, parser.getSymbolManager())
    assert answer.strip() == re.search(r":status (\w+)", script.read_text(encoding="utf-8"))[1]
    assert answer.strip() == "sat" or ".guard." not in script.name


def replay_commands():
    for page in sorted(PROOFS.rglob("README.md")):
        text = " ".join(page.read_text(encoding="utf-8").split())
        for command in sorted(set(re.findall(r"`auctionlab ([^`]*)`", text))):
            if not command.startswith("verify") and "FILE" not in command:
                yield pytest.param(page.parent, command, id=f"{page.parent.name}: {command}")


@pytest.mark.parametrize(("folder", "command"), list(replay_commands()))
def test_the_commands_on_the_pages_run(run, monkeypatch, folder, command):
    monkeypatch.chdir(folder)
    assert run(*command.split())[0] == 0
