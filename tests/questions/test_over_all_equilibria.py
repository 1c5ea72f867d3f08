"""Every range, optimum and condition against the list of all equilibrium profiles.

Each question is drawn together with a plain Python function that answers it, so the parser and the
package's own reading of an outcome are tested too.
"""

import operator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions import dsc
from auctionlab.equilibria.answering import findings
from auctionlab.equilibria.enumeration import horizontal as horizontal_enumeration
from tests.generators import market, markets, with_slice_options

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")

MOST_PROFILES = 2_000
SIGNS = {
    "<=": operator.le,
    ">": operator.gt,
    "==": operator.eq,
    "<": operator.lt,
    ">=": operator.ge,
    "!=": operator.ne,
}
OPERATORS = {"+": operator.add, "-": operator.sub, "/": operator.truediv, "*": operator.mul}


class Asked(NamedTuple):
    text: str
    answer: Any


def quantities(found, entry, with_bids):
    """Lists of terms, one list for each kind."""
    periods, names, hours = range(len(found.demand)), found.names, found.period_hours

    def each(text, read, *axes):
        keys = (
            [(a,) for a in axes[0]]
            if len(axes) == 1
            else [(a, b) for a in axes[0] for b in axes[1]]
        )
        shown = ([repr(k) if isinstance(k, str) else k + 1 for k in key] for key in keys)
        return [
            Asked(text.format(*s), partial(read, *key)) for s, key in zip(shown, keys, strict=True)
        ]

    kinds = [
        each("price[{}]", lambda t, e: e.prices[t], range(len(entry.prices))),
        [Asked("payment", lambda e: sum(e.payments.values()))],
        each("profit[{}]", lambda o, e: e.profits[o], found.owners),
        [Asked("cost", lambda e: e.cost), Asked("unserved", lambda e: e.unserved)],
        each("payment[{}]", lambda p, e: e.payments[p], names),
        each("output[{}]", lambda p, e: hours * sum(e.dispatch[p]), names),
        each("output[{}, {}]", lambda p, t, e: hours * e.dispatch[p][t], names, periods),
    ]
    slots = range(with_bids)
    bids = each("bid[{}, {}]", lambda p, k, e: e.bids[p][k], names, slots)
    flags = each("out[{}, {}]", lambda p, k, e: e.bids[p][k] is None, names, slots)
    return [bids] * 2 * bool(bids) + kinds, [*flags, Asked("efficient", lambda e: e.efficient)]


@st.composite
def terms(draw, kinds):
    first = draw(st.sampled_from(kinds).flatmap(st.sampled_from))
    sign = draw(st.sampled_from([None] * 5 + ["-", "+", "-", "/", "*"]))
    if sign is None:
        return first
    second = draw(st.sampled_from(kinds).flatmap(st.sampled_from))

    def answer(entry):
        a, b = first.answer(entry), second.answer(entry)
        if a is None or b is None or (sign == "/" and not b):
            return None
        return OPERATORS[sign](Fraction(2, 3) * a, b)

    return Asked(f"2/3*{first.text} {sign} {second.text}", answer)


@st.composite
def conditions(draw, kinds, flags, everything, depth=2):
    shape = draw(st.sampled_from(["compare"] * 3 + ["flag"] + ["not", "and", "or"] * bool(depth)))
    if shape == "flag":
        return draw(st.sampled_from(flags))
    if shape == "compare":
        term, sign = draw(terms(kinds)), draw(st.sampled_from(list(SIGNS)))
        # A value that occurs makes the boundary matter.
        limit = draw(st.sampled_from(sorted({term.answer(e) or 0 for e in everything})))
        return Asked(
            f"{term.text} {sign} {limit}",
            lambda e: term.answer(e) is not None and SIGNS[sign](term.answer(e), limit),
        )
    a = draw(conditions(kinds, flags, everything, depth - 1))
    if shape == "not":
        return Asked(f"not ({a.text})", lambda e: not a.answer(e))
    b, join = draw(conditions(kinds, flags, everything, depth - 1)), all if shape == "and" else any
    return Asked(f"({a.text}) {shape} ({b.text})", lambda e: join([a.answer(e), b.answer(e)]))


def ends(values):
    numbers = [value for value in values if value is not None]
    return min(numbers, default=None), max(numbers, default=None)


def assert_ranges(ranges, entries):
    if not entries:
        assert ranges is None
        return
    assert ranges.cost == ends(e.cost for e in entries)
    assert ranges.payment == ends(sum(e.payments.values()) for e in entries)
    assert ranges.prices == tuple(map(ends, zip(*(e.prices for e in entries), strict=True)))
    assert ranges.profits == {o: ends(e.profits[o] for e in entries) for o in entries[0].profits}


def assert_questions_agree(found, auction, data):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(findings, "MAX_LISTED", MOST_PROFILES)
            patch.setattr(horizontal_enumeration, "MAX_OUTCOMES", MOST_PROFILES)
            everything = al.solve(found, auction, profiles=True).equilibria
    except al.TooLargeError:
        assume(False)
    profiles = {entry.bids for entry in everything}
    method = data.draw(st.sampled_from(["auto", "auto", "enumerate"]), "method")

    def ask(**question):
        solution = al.solve(found, auction, method=method, **question)
        assert (solution.complete, solution.any_equilibrium) == (True, bool(everything))
        assert {entry.bids for entry in solution.equilibria} <= profiles
        return solution

    assert_ranges(ask(ranges=True, only="best").ranges, everything)
    if not everything:
        return
    slots = len(everything[0].bids[found.names[0]])
    slots = 1 if auction == "horizontal" and found.rules.ties == "random" else slots
    kinds, flags = quantities(found, everything[0], slots * data.draw(st.booleans(), "bids"))
    term = data.draw(terms(kinds), "term")
    where = data.draw(conditions(kinds, flags, everything), "where")
    meeting = [entry for entry in everything if where.answer(entry)]

    listed = ask(where=where.text, ranges=True)
    assert [(e.cost, e.dispatch) for e in listed.equilibria] == list(
        dict.fromkeys((e.cost, e.dispatch) for e in meeting)
    )
    assert all(map(where.answer, listed.equilibria))
    assert_ranges(listed.ranges, meeting)
    for text, among in ((None, everything), (where.text, meeting)):
        for way, best in zip(("minimize", "maximize"), ends(map(term.answer, among)), strict=True):
            solution = ask(where=text, **{way: term.text})
            assert solution.optimum == best
            assert [term.answer(e) for e in solution.equilibria] == [best] * (best is not None)


SIZES = {"dsc": 3_000, "hsc": 3_000, "horizontal": 100}


@pytest.mark.parametrize("auction", SIZES)
@given(data=st.data())
def test_under_every_rule(auction, data):
    assert_questions_agree(data.draw(markets(auction, SIZES[auction])), auction, data)


@pytest.mark.parametrize("auction", SIZES)
@given(data=st.data(), ties=st.sampled_from(["capacity", "order"]))
def test_where_canonical_profiles_stand_for_the_rest(auction, data, ties):
    size = SIZES[auction] * (1 if auction == "horizontal" else 10)
    found = data.draw(markets(auction, size, ties=ties, withdrawal=True, startups="daily"))
    linear = [replace(plant, quadratic_cost=0) for plant in found.plants]
    assert_questions_agree(replace(found, plants=linear), auction, data)


@given(
    with_slice_options(markets("horizontal", 40).filter(lambda m: max(m.demand) <= 4)), st.data()
)
def test_with_slice_options(found, data):
    assert_questions_agree(found, "horizontal", data)


@given(
    markets("dsc", 300, pricing=None, below_cost=True), st.sampled_from([1, "1/2", 0]), st.data()
)
def test_the_tariff(found, rate, data):
    assume(found.bids.floor >= 0 or not any(plant.quadratic_cost for plant in found.plants))
    assert_questions_agree(replace(found, tariff={"price": 5, "rate": rate}), "tariff", data)


@given(markets("dsc", 40, ties="order"), st.data())
def test_an_auction_of_ones_own(found, data):
    assert_questions_agree(found, al.Auction(dsc.clear), data)


BERTRAND = market([3], ("A", 5, 0, 0), ("B", 5, 0, 4), cap=10)


@pytest.mark.parametrize("method", ["grid-free", "enumerate"])
@pytest.mark.parametrize(("below_cost", "prices"), [(True, (0, 5)), (False, (4, 5))])
@pytest.mark.parametrize("auction", SIZES)
def test_the_bertrand_prices(auction, method, below_cost, prices):
    found = BERTRAND.with_rules(below_cost=below_cost)
    solution = al.solve(found, auction, method=method, ranges=True)
    assert solution.ranges.prices == (prices,)
    assert [entry.dispatch["a"] for entry in solution.equilibria] == [(3,)]


def test_a_pivotal_duopoly_prices_at_the_cap():
    found = market([8], ("A", 6, 0, 0), ("B", 5, 0, 4), cap=10, tick="1/2")
    solution = al.solve(found, "dsc", ranges=True)
    assert solution.ranges.prices == ((10, 10),)
    assert [(*e.dispatch["a"], *e.dispatch["b"]) for e in solution.equilibria] == [(6, 2), (3, 5)]
