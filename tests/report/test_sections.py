"""A report has a section for each further question."""

import pytest

import auctionlab as al


def page(tmp_path, example, **questions):
    al.save_report(al.load_market(al.example(example)), tmp_path / "r.html", **questions)
    return (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_refuted_claim_gets_its_condition(tmp_path):
    claim = {"every": "price == c", "given": "D <= kA", "owner": "B"}
    text = page(tmp_path, "duopoly", auction="dsc", **claim)
    assert all(words in text for words in ("refuted", "D*(P - c) &lt; P*kB", "<math", "(a limit)"))
    assert text.count("<img") == 2


def test_an_optimum_and_mixed_equilibria_follow_the_comparison(tmp_path):
    text = page(
        tmp_path, "bertrand", auction=["dsc"], maximize="payment", where="price < 3", mixed=True
    )
    assert text.index("The market") < text.index("maximum of payment is 6") < text.index("mixed")


@pytest.mark.parametrize(
    ("example", "questions", "cause"),
    [
        ("duopoly", {}, "symbols"),
        ("duopoly", {"auction": "dsc", "every": "true", "where": "efficient"}, "symbols"),
        ("duopoly", {"every": "true"}, "every needs an auction"),
        ("duopoly", {"auction": "dsc", "given": "D < 1"}, "needs a claim"),
    ],
)
def test_what_is_missing_is_named(example, questions, cause, tmp_path):
    with pytest.raises(al.InputError, match=cause):
        page(tmp_path, example, **questions)
