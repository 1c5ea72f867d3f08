"""What a person sees: the answer first, whole numbers at 80 columns, and honest labels."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import auctionlab as al
from auctionlab.equilibria.answering import search
from auctionlab.report.answers import answer, highest_price
from auctionlab.report.blocks import Table, cell
from auctionlab.report.layout import GAP, fitted
from tests.generators import market

BERTRAND = al.load_market(al.example("bertrand"))


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.slow
def test_the_comparison_of_an_ordinary_day_fits_one_screen(run, monkeypatch):
    for name, seconds in (("LISTING_SECONDS", 0), ("PAYMENT_SECONDS", 600)):
        monkeypatch.setattr(search, name, seconds)
    status, out, _ = run("compare", al.example("one_day"))
    lines, lead = out.splitlines(), " ".join(out.split("\n\n")[1].split())
    assert (status, len(lines) <= 24, max(map(len, lines)) <= 80) == (0, True, True)
    assert lead.startswith("The least cost is 2,196,144")
    assert "the worst costs 3,281,550, or 49% more. Buyers pay 3,99" in lead


def test_hours_run_down_the_page(run):
    out = run("solve", al.example("one_day"), "--auction", "hsc", "--only", "worst")[1]
    assert max(map(len, out.splitlines())) <= 80
    assert [line.split()[:2] for line in out.splitlines()].count(["18", "3,020"]) == 1


@given(
    st.lists(
        st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=4), min_size=1, max_size=12
    ),
    st.integers(40, 100),
)
def test_no_number_is_broken_or_lost(cells, width):
    texts = [" ".join(cell(Fraction(n, 100)) for n in numbers) for numbers in cells]
    parts = list(fitted(Table(["", *["a long heading"] * len(texts)], [["row", *texts]]), width))
    assert all(sum(column.width + GAP for column in part) - GAP <= width for part in parts)
    assert [" ".join(c.wrapped()[1]) for part in parts for c in part[1:]] == texts


@pytest.mark.parametrize(
    ("found", "question", "words"),
    [
        (BERTRAND, {"ranges": True}, "Every equilibrium is efficient. Buyers pay 0 to 15."),
        (BERTRAND, {"where": "price > 5"}, "There are pure equilibria, but none meets"),
        (BERTRAND, {"maximize": "price"}, "The maximum of price over all pure equilibria is 5,"),
        (
            BERTRAND,
            {"maximize": "price", "where": "price < 3"},
            'meet "price < 3", the maximum of price is 2',
        ),
        (BERTRAND, {"only": "best"}, "in this witness"),
        (BERTRAND, {"maximize": "1/unserved"}, "none gives the term a value"),
        (BERTRAND, {"time_limit": 1e-9}, "No equilibrium was found"),
        (market([1], ("X", 1, 0, 9)), {}, "Every equilibrium costs 0 and leaves 1 unserved"),
        (
            market([8], ("A", 6, 0, 0), ("B", 5, 0, 4), cap=10),
            {},
            "the worst costs 20, or 150% more",
        ),
    ],
)
def test_the_answer_in_words(found, question, words):
    assert words in answer(al.solve(found, "dsc", **question))


def test_the_competitive_payment_covers_start_ups_and_prices_a_shortage_at_the_cap():
    found = market([1, 3, 9], ("X", 2, 0, 1), ("Y", 2, 50, 2), cap=10)
    competitive = al.solve(found, "hsc", only="best").competitive
    assert (competitive.prices, competitive.uplift, competitive.payment) == ((1, 2, 10), 34, 81)


def test_wide_characters_keep_to_the_width(run):
    name = f"name={'電力市場 ' * 30}", f"plants.A.owner={'東京電力' * 15}"
    out = run("compare", al.example("bertrand"), "--ranges", "--set", name[0], "--set", name[1])[1]
    assert max(map(cell_len, out.splitlines())) <= 80


def test_a_witness_says_when_it_bids_below_cost():
    def text(found):
        return al.solve(found, "dsc", minimize="price")._repr_html_()

    assert "Here B bids below variable cost" in text(BERTRAND)
    assert "below variable cost" not in text(BERTRAND.with_rules(below_cost=False))


def test_a_results_repr_is_one_short_line(three_firms):
    solution = al.solve(three_firms, "hsc", ranges=True)
    others = (
        al.compare(BERTRAND),
        al.solve_mixed(BERTRAND, "dsc"),
        al.search("exists", "dsc", [BERTRAND]),
    )
    for result in (solution, solution.equilibria[0], solution.least_cost_dispatch, *others):
        assert re.fullmatch(r"<\w+ .{10,150}>", repr(result))
    assert "equilibria=(28)" in repr(solution)


def test_the_band_shows_the_ranges():
    day = replace(BERTRAND, demand=[3, 7])
    band = al.plot(al.solve(day, "hsc", ranges=True)).axes[-1]
    (highs, _, lows), competitive = band.patches[0].get_data(), band.patches[-1].get_data().values
    assert (list(lows), list(highs), list(competitive)) == ([0, 10], [5, 10], [0, 4])


LONG = replace(
    BERTRAND,
    plants=[al.Plant(f"A plant with a very long name, unit {n}", f"O{n}", 3) for n in range(3)],
).with_grid(cap=2)


@pytest.mark.parametrize(
    "result",
    [
        lambda: LONG,
        lambda: al.solve(LONG, "hsc", ranges=True),
        lambda: al.solve_mixed(LONG, "dsc"),
        lambda: al.compare(LONG, vary={"rules.pricing": "uniform,pay-as-bid"}, ranges=True),
        lambda: al.invest(al.load_investment(al.example("investment"))),
        lambda: al.tariff(al.load_market(al.example("tariff_least_bid"))),
    ],
)
def test_axes_have_units_and_everything_is_inside_the_file(result):
    figure = al.plot(result())
    figure.draw_without_rendering()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.02
    assert all(re.search(r"\(.+\)|slice", axes.get_xlabel()) for axes in figure.axes if axes.axison)


def test_the_points_of_amounts_stand_in_line():
    table = Table(["", "money"], [["a", "1,200"], ["b", "61.4"], ["c", "0.25"]])
    ((_, money),) = fitted(table, 80)
    assert money.cells[1:] == [["1,200   "], ["61.4 "], ["0.25"]]


def test_a_day_names_its_highest_price():
    day = market([1, 3, 3], ("X", 2, 0, 0), ("Y", 2, 0, 0))
    assert highest_price(al.solve(day, "hsc", ranges=True)) == (
        "Over all equilibria, the price can reach 4, in periods 2 and 3."
    )
    dearer = market([1, 1], ("X", 2, 0, 0), ("Y", 2, 0, 3), tick="continuous", ties="cost")
    below = al.solve(dearer, "dsc", ranges=True, where="price[1] < 2")
    assert "that count, the price can approach 2, in periods 1 and 2" in highest_price(below)


def test_variants_share_what_is_true_of_them_all(run):
    varied = "compare", al.example("bertrand"), "--auction", "dsc", "--vary"
    by_ties = " ".join(run(*varied, "rules.ties=cost,order")[1].split())
    assert ("2 plants, 2 owners" in by_ties, "tie rule" in by_ties) == (True, False)
    by_cap = " ".join(run(*varied, "bids.cap=9,10")[1].split())
    assert ("bids from" in by_cap, 'The tie rule is "capacity".' in by_cap) == (False, True)
