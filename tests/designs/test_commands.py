"""Central commitment and networks in market files, in the commands, and in what refuses them."""

import json
from xml.etree import ElementTree

import pytest

import auctionlab as al
from auctionlab.equilibria.tracing import cell_by_cell
from tests.richer.test_commands import settings

TWO_NODES, MINIMUM = al.example("two_nodes"), al.example("minimum_output")
LINE = "{from = 'north', to = 'south', reactance = 1}"


@pytest.mark.parametrize(
    ("file", "auction", "texts", "cause"),
    [
        (
            TWO_NODES,
            "nodal",
            [f"lines=[{LINE}, {{from = 'a', to = 'b', reactance = 1}}]"],
            "island",
        ),
        (TWO_NODES, "nodal", ["plants.N1.bus=nort"], "did you mean 'north'"),
        (TWO_NODES, "nodal", ["loads.1.bus=east"], "loads[1].bus"),
        (TWO_NODES, "nodal", ["lines.1.reactance=0"], "reactance: must not be zero"),
        (TWO_NODES, "nodal", [f"lines=[{LINE}, {LINE}]", "lines.2.reactance=-1"], "not determined"),
        (TWO_NODES, "nodal", ["lines.1.limit=-1"], "lines[1].limit"),
        (TWO_NODES, "nodal", ["lines.1.to=north"], "both its ends"),
        (TWO_NODES, "nodal", ["demand=[5]"], "demand"),
        (TWO_NODES, "nodal", ["buyers=[{name = 'b', value = 1, quantity = 1}]"], "buyers.b.bus"),
        (TWO_NODES, "nodal", ["rules.pricing=pay-as-bid"], "rules.pricing"),
        (TWO_NODES, "zonal", ["rules.ties=pro-rata"], "by a priority"),
        (TWO_NODES, "dsc", [], "would ignore them"),
        (TWO_NODES, "horizontal", [], "would ignore them"),
        (TWO_NODES, al.example("first_rejected_bid.py"), [], "would ignore them"),
        (TWO_NODES, "central", ["bids.startup_cap=1"], "would ignore them"),
        (MINIMUM, "central", ["rules.ties=random"], "by a priority"),
        (MINIMUM, "central", ["bids.startup_cap=3.5"], "no multiple of the tick"),
        (MINIMUM, "nodal", [], "plants.B.min_output"),
        (MINIMUM, "hsc", [], "or use central"),
        (al.example("two_firms"), "central", [], "bids.startup_cap"),
    ],
)
def test_bad_input_names_its_cause(file, auction, texts, cause, run):
    status, _, err = run("solve", file, "--auction", auction, *settings(*texts))
    assert (status, cause in " ".join(err.split())) == (2, True)


def test_studies_refuse_a_network():
    market = al.load_market(TWO_NODES)
    studies = [al.tranche, al.products, al.commit, al.opportunity, al.tariff]
    studies += [
        lambda m: al.self_commit(m, [5]),
        lambda m: al.market_power(m, [5], style="california"),
    ]
    bids = dict.fromkeys(market.names, 5)
    studies += [lambda m: al.mitigate(m, "nodal", bids, conduct=1, impact=1)]
    for study in studies:
        with pytest.raises(al.InputError, match="lines"):
            study(market)


def test_studies_that_cannot_honour_a_minimum_output_refuse_it():
    market = al.load_market(al.example("two_firms"), set={"plants.B.min_output": 1})
    tariff = al.load_market(al.example("tariff_least_bid"), set={"plants.G1.min_output": 1})
    studies = [al.tranche, al.products, al.opportunity, lambda _: al.tariff(tariff)]
    studies += [lambda m: al.mitigate(m, "dsc", {"A": 1, "B": 4}, conduct=1, impact=1)]
    for study in studies:
        with pytest.raises(al.InputError, match="min_output"):
            study(market)


@pytest.mark.parametrize("name", ["two_nodes", "five_buses", "minimum_output"])
def test_a_file_reads_back(name, tmp_path):
    al.save_market(market := al.load_market(al.example(name)), tmp_path / "m.toml")
    assert al.load_market(tmp_path / "m.toml") == market


def test_a_comparison_tells_what_plants_get_from_what_buyers_pay(run, tmp_path):
    out = " ".join(run("compare", TWO_NODES, "--ranges", "--plot", tmp_path / "p.svg")[1].split())
    assert "Plants are paid 21 to 33" in out
    assert "Buyers pay 30 to 42" in out
    assert "congestion_rent 3 to 15 0 redispatch_cost 0 5 to 17" in out
    assert ElementTree.parse(tmp_path / "p.svg")
    entry = json.loads(run("solve", TWO_NODES, "--auction", "nodal", "--json")[1])["equilibria"][0]
    assert (entry["flows"], list(entry["bus_prices"])) == ([["3"]], ["north", "south"])


def test_the_figure_has_each_flow_and_price():
    market = al.load_market(al.example("five_buses"))
    bids = {plant.name: plant.variable_cost for plant in market.plants}
    for result in (al.solve(market, "nodal"), al.check(market, "nodal", bids)):
        labels = [own.get_text() for axes in al.plot(result).axes for own in axes.texts]
        assert {"240 of 240", "D: price 39.94\nload 400"} <= set(labels)
    assert "limit 240" in [own.get_text() for own in al.plot(market).axes[1].texts]


def test_a_witness_names_its_make_whole_payment(run):
    out = run("solve", MINIMUM, "--auction", "central", "--minimize", "payment")[1]
    assert "Buyers pay 14, of which 2 makes plants whole" in " ".join(out.split())


def test_compare_adds_central_commitment_where_the_market_asks_for_it():
    market = al.load_market(al.example("two_firms"), set={"bids.startup_cap": 1})
    assert list(al.compare(market).auctions) == ["dsc", "hsc", "horizontal", "central"]
    assert list(al.compare(al.load_market(MINIMUM)).auctions) == ["central"]


def test_a_sweep_has_the_money_and_the_bus_prices(tmp_path):
    market, limits = al.load_market(TWO_NODES), {"lines.1.limit": [3, 6]}
    done = al.sweep(market, "nodal", limits, tmp_path / "s.csv", ranges=True, workers=1)
    columns = "congestion_rent_high", "bus_price_north_high"
    assert [[row[key] for key in columns] for row in done.rows()] == [[15, 4], [0, 6]]


def test_a_conjecture_that_reads_the_rent_sees_all_its_values():
    def small_rent(market, equilibria):
        return all(entry.congestion_rent < 15 for entry in equilibria)

    found = al.search(small_rent, "nodal", [al.load_market(TWO_NODES)])
    assert (found.verdict, found.witness.congestion_rent) == ("refuted", 15)


def test_a_search_draws_networks_and_startup_bids():
    found = al.search(auction="zonal", every="redispatch_cost == 0", examples=30)
    assert (found.verdict, bool(found.counterexample.lines)) == ("refuted", True)
    assert al.search(auction="central", every="payment >= 0", examples=4).tried


def test_mixed_strategies_behind_a_congested_line():
    market = al.load_market(TWO_NODES)
    duopoly = al.Market(
        **{key: getattr(market, key) for key in ("bids", "rules", "lines", "loads")},
        plants=[al.Plant("N", capacity=8, bus="north"), al.Plant("S", capacity=8, bus="south")],
    ).with_grid(tick="1/2")
    assert al.solve(duopoly, "nodal").any_equilibrium is False
    for found in al.solve_mixed(duopoly, "nodal").equilibria:
        assert found.buyers_pay == 6 * found.bus_prices["south"][0]
        assert (found.regret, found.congestion_rent > 0) == (0, True)


def test_a_grid_that_is_too_slow_is_refused_with_advice(run, monkeypatch):
    monkeypatch.setattr(cell_by_cell, "SECONDS_FOR_A_CELL", 0)
    status, _, err = run("solve", MINIMUM, "--auction", "central", "--tick", "0.01")
    assert (status, "--tick continuous" in " ".join(err.split())) == (2, True)


def test_load_that_the_lines_cannot_carry_is_named(run):
    out = run("compare", TWO_NODES, *settings("loads.1.demand=[12]"))[1]
    assert "plants and lines, 1 unit of energy cannot be served" in " ".join(out.split())


def test_a_witness_names_the_plants_that_are_kept_warm(run):
    texts = "demand=[6, 1, 6]", "rules.startups=each", "plants.A.offer=3", "plants.B.capacity=3"
    texts += "plants.B.offer=9", "plants.C.offer=1"
    out = run("solve", MINIMUM, "--auction", "central", *settings(*texts))[1]
    assert "The operator keeps A warm" in out
