"""The benchmarks, both ways, and the strategies of Visudhiphan, Ilic and Mladjan's section 6."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import auctionlab as al
from auctionlab.claims.papers.visudhiphan import fleet

TRUTHFUL = al.load_market(al.example("truthful_fleet"))
PRICES = al.read_column(al.example("truthful_prices.csv"), "price")
STYLES = pytest.mark.parametrize("style", ["california", "new-england"])


@STYLES
def test_a_truthful_fleet_is_accused_only_by_the_naive_benchmark(style):
    assert al.commit(TRUTHFUL).prices["fixed"] == PRICES
    bids = {plant.name: [plant.variable_cost] * 6 for plant in TRUTHFUL.plants}
    found = al.market_power(TRUTHFUL, PRICES, style=style, bids=bids)
    assert (found.benchmarks["naive"].accuses, found.benchmarks[style].accuses) == (True, False)
    assert found.explained == found.benchmarks["naive"].markup > 0
    assert (found.unexplained, found.suspect_bids) == (0, ())


@STYLES
def test_a_planted_withholder_is_found(style):
    coal, *others = TRUTHFUL.plants
    dishonest = replace(TRUTHFUL, plants=[replace(coal, variable_cost=70), *others])
    bids = {plant.name: [plant.variable_cost] * 6 for plant in dishonest.plants}
    prices = al.commit(dishonest).prices["fixed"]
    found = al.market_power(TRUTHFUL, prices, style=style, bids=bids)
    assert found.benchmarks[style].accuses
    assert found.unexplained > 0
    assert {bid.plant for bid in found.suspect_bids} == {"coal"}


def test_each_day_begins_where_the_last_ended():
    found = al.market_power(fleet([1] * 4, (1, 1, 2, 6)), [5, 5, 2, 2], style="california", day=2)
    assert found.benchmarks["california"].prices == (5, 5, 2, 2)


def test_means_are_weighted_by_load():
    found = al.market_power(fleet([1, 7], (0, 4, 2, 0), (0, 4, 2, 0)), [1, 3], style="new-england")
    assert (found.observed_mean, found.unexplained) == (Fraction(11, 4), Fraction(3, 4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": PRICES[1:]}, "there are 5 values, but the load has 6"),
        ({"bids": {"cole": [1] * 6}}, "did you mean 'coal'"),
        ({"bids": {"coal": [1]}}, "expected 6 prices"),
        ({"style": "texas"}, "style"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(al.InputError, match=message):
        al.market_power(TRUTHFUL, **{"prices": PRICES, "style": "california"} | options)


def test_the_command_draws_the_benchmarks(run, tmp_path):
    status, out, _ = run(
        *("market-power", al.example("truthful_fleet"), "--style", "new-england", "--json"),
        *("--prices", al.example("truthful_prices.csv"), "--plot", tmp_path / "p.svg"),
    )
    assert (status, json.loads(out)["unexplained"]) == (0, "0")
    assert "naive benchmark" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("load", "rival", "truthful", "split"),
    [(1, 2, 0, 0), (3, 2, 0, 2), (5, 2, 4, 12), (5, 6, 4, 2)],
)
def test_split_blocks_pay_only_sometimes(load, rival, truthful, split):
    market = fleet([load], (0, 4, 1, 0), (0, rival, 2, 0), (0, 9, 6, 0))
    trials = al.experiment(market, "G1", split_markup=4).trials
    assert (trials["truthful"].profit, trials["split"].profit) == (truthful, split)


def test_a_lower_minimum_gets_a_unit_scheduled_and_a_lower_maximum_need_not():
    trials = al.experiment(fleet([1], (2, 2, 1, 0), (0, 2, 2, 0)), "G1", minimum_share=0).trials
    assert [trial.output for trial in trials.values()] == [(0,), (1,)]
    trials = al.experiment(fleet([3], (0, 4, 1, 2), (0, 4, 2, 0)), "G1", maximum_share="1/4").trials
    assert [(trial.output, trial.cost) for trial in trials.values()] == [((3,), 5), ((0,), 6)]


def test_a_low_off_peak_bid_keeps_a_unit_on():
    market = fleet([2, 1, 2], (1, 1, 3, 1), (0, 1, 1, 0), (0, 2, 5, 0))
    trials = al.experiment(market, "G1", off_peak_discount=2).trials
    assert [trial.output for trial in trials.values()] == [(1, 0, 1), (1, 1, 1)]
