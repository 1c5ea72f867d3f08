"""What expressions mean, and how bad ones are refused."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import HSC
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.questions.parsing import parse_condition
from tests.generators import market

# The lone plant sells 2 at the cap of 4, and in the second period there is no load and no price.
LONE = market([2, 0], ("E.ON AG", 3, 1, 1))
METHODS = ["grid-free", "enumerate"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("term", "amount"),
    [
        ("payment - cost - profit['E.ON AG']", 0),
        (' profit["E.ON AG"]\n/ least_cost', Fraction(5, 3)),
        ("0.1 + 0.2", Fraction(3, 10)),
        ("-2**2 + 2**-1 + 1_000", Fraction(1993, 2)),
        ("12 / 3 / 2 - 1 - 1", 0),
        ("output[a] * price[1] - payment[a] + output[a, 2] + unserved", 0),
        ("price[1]**20", 4**20),
        ("1e99**20 * price[1] + cost", 4 * 10**1980 + 3),
        ("+".join(["cost"] * 1_500), 4_500),
        ("price[2]", None),
        ("0 * price[2]", None),
        ("price[2]**0", None),
        ("1 / unserved", None),
        ("1 / (1 - 1)", None),
    ],
    ids=lambda given: str(given)[:30],
)
def test_terms(method, term, amount):
    solution = al.solve(LONE, "hsc", maximize=term, method=method)
    assert (solution.optimum, solution.complete, solution.any_equilibrium) == (amount, True, True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("condition", "is_met"),
    [
        ("3 < price[1] <= 4 != cost", True),
        ("3 < price[1] < 4", False),
        ("price[2] == 0 or price[2] != 0", False),
        ("not price[2] == 0", True),
        ("efficient and not false", True),
        ("False or True", True),
        ("out[a]", False),
        ("out[a, 2]", True),
        ("bid[a, 2] == 3", True),
        ("out[a, 2] and bid[a, 2] >= 0", False),
    ],
)
def test_conditions(method, condition, is_met):
    solution = al.solve(LONE, "hsc", where=condition, method=method)
    assert (len(solution.equilibria), solution.complete, solution.cycle) == (is_met, True, None)


def test_a_price_that_is_never_set_has_no_range():
    assert al.solve(LONE, "hsc", ranges=True).ranges.prices == ((4, 4), (None, None))


def test_an_accent_may_be_typed_either_way():
    named = replace(LONE, plants=[al.Plant("Su\u0308d", capacity=3)])
    assert al.solve(named, "dsc", maximize="output[S\u00fcd]").optimum == 2


@pytest.mark.parametrize(
    ("text", "cause", "marked"),
    [
        ("cost > 0 and prise[1] > 3", "did you mean 'price'", "prise"),
        ("profit['Süd'] + profit['E.ON'] > 0", "unknown owner", "'Süd'"),
        ("profit['E.ON'] > 0", "did you mean 'E.ON AG'", "'E.ON'"),
        ("output[b] > 0", "unknown plant 'b'", "b"),
        ("price[3] > 0", "the last is 2", "3"),
        ("price[0] > 0", "counted from 1", "0"),
        ("price[1.5] > 0", "counted from 1", "1.5"),
        ("price > 0", "there are 2 periods", "price"),
        ("bid[a] > 0", "there are 2 periods", "bid[a]"),
        ("profit > 0", r"write profit\[OWNER\]", "profit"),
        ("cost = 3", "equality is written ==", "="),
        ("profit[E.ON AG] > 0", "needs quotes", "E"),
        ("cost > > 3", "cannot read", ">"),
        ("(cost > 3", "never closed", "("),
        ("cost + 1", "a condition is needed", "cost + 1"),
        ("efficient + 1 > 0", "a number is needed", "efficient"),
        ("cost^2 > 0", r"written \*\*", "cost^2"),
        ("cost > 1,000", "a comma", "cost > 1,000"),
        ("cost in [3]", "the comparisons are", "cost in [3]"),
        ("cost > 3 # or more", "not allowed", "#"),
        ("cost / 0 > 1", "divides by zero", "0"),
        ("cost**21 > 0", "20th", "21"),
        ("(cost**5)**5 > 0", "20th", "5"),
        ("cost**20 * cost > 0", "20th", "cost**20 * cost"),
        ("2**cost > 0", "whole number", "cost"),
        ("9**9**9**9 > 0", "whole number", "9**9**9"),
        ("1e999999999 > 0", "digits", "1e999999999"),
        ("1e99**20 * 1e99**20 > 0", "digits", "1e99"),
        ("(" * 101 + "true" + ")" * 101, "100 levels", "("),
        ("not " * 101 + "true", "100 levels", "not true"),
        ("-" * 9_000 + "1 > 0", "100 levels", "-" * 30),
        ("cost > 0" + " " * 10_000 + "or true", "10,000 characters", " "),
        ("__import__('os').remove('x') > 0", "no functions", "__import__('os').remove('x')"),
        ("cost.real > 0", "not allowed", "cost.real"),
    ],
    ids=lambda given: given[:20],
)
def test_a_bad_condition_is_refused_with_its_place(text, cause, marked):
    with pytest.raises(al.InputError, match=rf"^where, at character [\d,]+: .*{cause}") as error:
        al.solve(LONE, "hsc", where=text)
    _, shown, marks = str(error.value).split("\n")
    assert "".join(c for c, mark in zip(shown, marks, strict=False) if mark == "^") == marked


def test_nothing_in_an_expression_is_run(run, tmp_path):
    text = f"open({str(tmp_path / 'made')!r}, 'w').write('x') > 0"
    status, out, err = run("solve", al.example("bertrand"), "--auction", "dsc", "--where", text)
    assert (status, out, "^^^" in err, list(tmp_path.iterdir())) == (2, "", True, [])


def test_the_deepest_expression_is_answered():
    assert al.solve(LONE, "hsc", where="not " * 98 + "(cost > 0)").equilibria


PIECES = [
    "cost",
    "price",
    "bid",
    "out",
    "a",
    "1",
    "0",
    "2.5",
    "é",
    "'",
    "\\",
    "\0",
    "\ud800",
    " not ",
]


@given(st.lists(st.sampled_from([*PIECES, *"[](),*/-<=:. ", " and "]), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        assert parse_condition(text, "where", vocabulary_of(LONE, HSC)) is not None
    except al.InputError as error:
        assert str(error).startswith("where")


def test_a_question_beyond_a_solver_is_refused_by_name():
    pair = market([2, 1], ("X", 2, 1, 0), ("Y", 2, 1, 0), cap=2)
    huge = "(cost + payment + price[1] + price[2] + output[a] + unserved + profit[X])**20"
    assert al.solve(pair, "hsc", maximize=huge).method == "enumerate"
    with pytest.raises(al.InputError, match="does not cover a question with so many products"):
        al.solve(pair, "hsc", maximize=huge, method="grid-free")
    with pytest.raises(al.InputError, match="depends on how earlier ties fell"):
        al.solve(pair.with_rules(ties="random"), "horizontal", where="bid[a, 2] > 0")
