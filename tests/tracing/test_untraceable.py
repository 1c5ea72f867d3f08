"""A function that cannot be traced is enumerated with a note, or refused; never solved wrongly."""

import copy
import itertools
import json
import math
import pickle
import random
import statistics
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
import pytest

import auctionlab as al
from auctionlab.equilibria.tracing import cells
from tests.generators import market
from tests.own_auctions import AUCTIONS, at_price, day, incumbency, offers_in, peak_as_bid

COARSE = market([3], ("X", 2, 0, 0), ("Y", 2, 0, 1), cap=8, tick="1/2")
FINE = COARSE.with_grid(cap=1000, tick="0.01")


def priced_by(change):
    """A uniform price, which the user's function then changes."""

    def clear(found, bids):
        offers = offers_in(bids)

        def period(t, load):
            outputs = al.merit_order(found, offers, load)
            price = max((bid for name, bid in offers.items() if outputs[name]), default=None)
            return at_price(outputs, None if price is None else change(price))

        return day(found, period)

    return clear


def swallowing(price):
    try:
        return 9 if int(price) == 3 else price
    except BaseException:
        return price


def only_in_one_cell(price):
    return round(price) if 3 < price < 4 else price


def is_plain(price):
    return type(price) is Fraction


@dataclass(frozen=True)
class Offer:
    price: Fraction


class Rule:
    def __call__(self, price):
        return self.prize(price) + price

    @staticmethod
    def prize(price):
        return 9 * (is_plain(price) and price == 3)


LEAKS = {
    "float": lambda price: Fraction(float(price)),
    "times a float": lambda price: Fraction(price * 0.5),
    "round": round,
    "round to places": lambda price: round(price, 1),
    "floor": math.floor,
    "remainder": lambda price: price % 3,
    "floor division": lambda price: 7 // (price + 1),
    "text": lambda price: len(f"{price}"),
    "repr": lambda price: len(repr(price)),
    "numerator": lambda price: price.numerator,
    "ratio": lambda price: price.as_integer_ratio()[1],
    "constructor": lambda price: Fraction(price, 2),
    "set": lambda price: 9 if price in {3} else price,
    "table": lambda price: {Fraction(3): 9}.get(price, price),
    "cache": lru_cache(lambda price: price),
    "pickle": lambda price: pickle.loads(pickle.dumps(price)),
    "decimal": lambda price: 9 if Decimal(3) == price else price,
    "statistics": lambda price: statistics.mean([price, Fraction(1)]),
    "float array": lambda price: int(np.array([price], float)[0]),
    "square": lambda price: price * price,
    "power": lambda price: price**2,
    "reciprocal": lambda price: 1 / (price + 1),
    "swallowed": swallowing,
    "in one cell": only_in_one_cell,
    "type": lambda price: 9 if type(price) is Fraction and price == 3 else price,
    "type in a helper": partial(Rule()),
}
HARMLESS = {
    "isinstance": lambda price: 9 if isinstance(price, Fraction) and price == 3 else price,
    "class": lambda price: 9 if price.__class__ is Fraction and price == 3 else price,
    "infinity": lambda price: min(price, math.inf),
    "float constant": lambda price: 9 if price == 2.5 or price > 7.25 else price,
    "nan": lambda price: 9 if price < math.nan or price >= math.nan or price == math.nan else price,
    "truth": lambda price: price or 9,
    "list": lambda price: 9 if price in [3, None, "3"] else price,
    "abs": lambda price: 9 - abs(3 - price),
    "copy": copy.deepcopy,
    "object array": lambda price: np.array([price, Fraction(3)]).max() * np.int64(2),
    "seeded": lambda price: price + random.Random(1).randrange(3),
    "shared and seeded": lambda price: random.seed(1) or price + random.randrange(3),
    "frozen dataclass": lambda price: Offer(price).price,
    "cancelling": lambda price: round(price - price) + price,
}


def answer(solution):
    return solution.complete, [e.dispatch for e in solution.equilibria], solution.ranges


@pytest.mark.parametrize("name", LEAKS)
def test_a_plain_number_is_noticed(name):
    clear = priced_by(LEAKS[name])
    solution = al.solve(COARSE, clear, ranges=True)
    assert solution.method == "enumerate"
    assert answer(solution) == answer(al.solve(COARSE, clear, ranges=True, method="enumerate"))
    assert "test_untraceable.py, line" in solution.notes[0]
    assert al.check(COARSE, clear, {"a": 1, "b": 2}).notes == solution.notes
    for found in (FINE, FINE.with_grid(tick="continuous")):
        with pytest.raises(al.TooLargeError, match=r"test_untraceable\.py, line"):
            al.solve(found, clear, time_limit=60)
    with pytest.raises(al.InputError, match="try --method enumerate"):
        al.solve(COARSE, clear, method="grid-free")


@pytest.mark.parametrize("name", HARMLESS)
def test_what_only_looks_like_a_leak_is_traced(name):
    clear = priced_by(HARMLESS[name])
    solution = al.solve(COARSE, clear, ranges=True)
    assert (solution.method, solution.notes) == ("grid-free", ())
    assert answer(solution) == answer(al.solve(COARSE, clear, ranges=True, method="enumerate"))


def test_an_output_that_varies_with_a_bid_is_enumerated():
    def clear(found, bids):
        (bid,) = bids["a"]
        return al.Outcome({"a": [0 if bid is None else bid / 4]}, {"a": 1})

    assert "output vary" in al.solve(COARSE, clear).notes[0]


def test_a_clock_that_ticks_is_refused_at_a_fine_tick():
    def clock(price):
        shown = Fraction(0)
        while shown < price:
            shown += Fraction(1, 100)
        return shown

    with pytest.raises(al.TooLargeError, match="5,000 different comparisons"):
        al.solve(FINE, priced_by(clock))


def with_state(kind):
    calls, seen, own = itertools.count(), [], random.Random()

    def latch(price):
        seen.extend([True] * (price == Fraction(7, 2)))
        return price + bool(seen)

    def last_price(price):
        seen.append(price)
        return seen[-2] if seen[1:] else price

    return {
        "alternating": lambda price: price + next(calls) % 2,
        "late": lambda price: price + (next(calls) > 70),
        "latch": latch,
        "last price": last_price,
        "coin": lambda price: price + own.randrange(2),
        "rare draw": lambda price: price + (random.random() < 1e-9),
        "rare numpy draw": lambda price: price + int(np.random.random() < 1e-9),
    }[kind]


@pytest.mark.parametrize("method", ["auto", "enumerate"])
@pytest.mark.parametrize(
    "kind", ["alternating", "late", "latch", "last price", "coin", "rare draw", "rare numpy draw"]
)
def test_state_and_randomness_are_refused(kind, method):
    with pytest.raises(al.InputError, match="does not always give the same outcome"):
        al.solve(COARSE, priced_by(with_state(kind)), method=method)


def test_state_that_changes_no_outcome_is_harmless():
    log = []
    clear = priced_by(lambda price: log.append(price) or price)
    assert al.solve(FINE, clear).complete
    assert len(log) < 1_000
    assert "traced" in repr(log)


HOURLY = market([1, 3], ("X", 2, 1, 0), ("Y", 2, 0, 1), cap=1000, tick="0.01")


def test_a_false_declaration_is_refused():
    false = al.Auction(incumbency, hourly=True, separable=True)
    for work in (al.solve, partial(al.check, bids={"a": [1, 1], "b": [2, 2]})):
        with pytest.raises(al.InputError, match="does not clear its periods separately"):
            work(HOURLY, false)


def test_a_declaration_is_named_as_an_assumption(run, tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "from tests.own_auctions import peak_as_bid as clear\nhourly = separable = True\n"
    )
    al.save_market(HOURLY, market_file := tmp_path / "m.toml")
    (assumption,) = json.loads(run("solve", market_file, "--auction", file, "--json")[1])[
        "assumptions"
    ]
    for command in ("solve", "compare"):
        assert assumption in " ".join(run(command, market_file, "--auction", file)[1].split())
    assert not al.solve(HOURLY, al.Auction(peak_as_bid, hourly=True)).assumptions
    swept = "sweep", market_file, "--auction", file, "--vary", "rules.ties=order", "--workers", "1"
    for _first_and_resumed in range(2):
        assert assumption in " ".join(run(*swept, "-o", tmp_path / "s.csv")[1].split())


def test_an_error_in_one_cell_shows_the_line_and_the_bids():
    def fragile(price):
        return 1 / 0 if price == Fraction("777.77") else price

    with pytest.raises(al.InputError, match=r"(?s)on the bids .*777\.77.*ZeroDivision.*1 / 0 if"):
        al.solve(FINE, priced_by(fragile))


def many_plants(count, **rules):
    return market(
        [count // 2], *((f"G{i}", 1, 0, i) for i in range(count)), cap=100, tick="0.01", **rules
    )


def test_too_many_cells_are_refused_with_their_number(monkeypatch):
    with pytest.raises(al.TooLargeError, match=r"65,536 cells or more.*--time-limit"):
        al.solve(many_plants(16), AUCTIONS["first rejected"])
    fleet = [al.Plant(f"P{number}", capacity=1) for number in range(500)]
    for auction in ("dsc", "horizontal"):
        with pytest.raises(al.TooLargeError, match="500 numbers are bid at once"):
            al.solve(replace(FINE.with_grid(tick="continuous"), plants=fleet), auction)
    monkeypatch.setattr(cells, "MAX_CELLS", 1_500)
    with pytest.raises(al.TooLargeError, match=r"some \d,000 cells or more"):
        al.solve(many_plants(12, withdrawal=False), AUCTIONS["first rejected"])
    with pytest.raises(al.TooLargeError, match="declaring separable"):
        al.solve(market([1] * 8, *[("X", 1, 0, 0)] * 2, cap=100), AUCTIONS["incumbency"])


def test_under_a_time_limit_a_search_finds_checked_equilibria(stop_after):
    stop_after(1)
    found = many_plants(16)
    solution = al.solve(found, AUCTIONS["first rejected"], time_limit=600)
    assert (solution.complete, solution.method, len(solution.equilibria)) == (
        False,
        "local-search",
        1,
    )
    same_rule = found.with_rules(pricing="first-rejected")
    assert al.check(same_rule, "dsc", solution.equilibria[0].bids).equilibrium
