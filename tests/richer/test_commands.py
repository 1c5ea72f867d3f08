"""The keys of richer markets in files, in every command, and in users' auctions."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import auctionlab as al
from auctionlab.auctions import dsc

TWO_FIRMS = al.example("two_firms")
BUYER, CONTRACT = (
    "{name = 'mill', value = 7, quantity = 2}",
    "{owner = 'A', quantity = 1, price = 3}",
)
KEYS = {
    "price takers": "plants.B.offer=cost",
    "buyers": f"buyers=[{BUYER}]",
    "contracts": f"contracts=[{CONTRACT}]",
    "scenarios": "scenarios=[{probability = 0.5}, {probability = 0.5, demand = [3], capacity = {A = 2}}]",
}


def settings(*texts):
    return [word for text in texts for word in ("--set", text)]


def market_with(*texts, **grid):
    return al.load_market(TWO_FIRMS, set=dict(text.split("=", 1) for text in texts), **grid)


@pytest.mark.parametrize(
    ("texts", "field"),
    [
        (
            ["scenarios=[{probability = 0.5}, {probability = 0.4}]"],
            "scenarios.probability: the probabilities",
        ),
        (["scenarios=[{probability = 1}, {probability = 0}]"], "scenarios[2].probability"),
        (["scenarios=[{probability = 1, demand = [1, 2]}]"], "scenarios[1].demand"),
        (["scenarios=[{probability = 1, demand = []}]"], "scenarios[1].demand"),
        (["scenarios=[{probability = 1, demand = [0]}]"], "demand: there is no load"),
        (
            ["scenarios=[{probability = 1, capacity = {Z = 1}}]"],
            "scenarios[1].capacity: unknown plant",
        ),
        (["scenarios=[{probability = 1, capacity = {A = -1}}]"], "scenarios[1].capacity.A"),
        ([KEYS["contracts"], "contracts.1.owner=Z"], "contracts[1].owner: unknown owner"),
        ([KEYS["contracts"], "rules.pricing=pay-as-bid"], "contracts: they are settled"),
        ([KEYS["contracts"], "contracts.1.quantity=[1, 2]"], "contracts[1].quantity"),
        ([KEYS["buyers"], "buyers.mill.value=11"], "buyers.mill.value: 11 is above bids.cap"),
        ([KEYS["buyers"], "buyers.mill.quantity=[1, 2]"], "buyers.mill.quantity"),
        ([KEYS["buyers"], "buyers.mill.quantity=-1"], "buyers.mill.quantity"),
        ([f"buyers=[{BUYER}, {BUYER}]"], "buyers: the name 'mill' is repeated"),
        (["plants.A.offer=price"], "plants.A.offer"),
    ],
)
def test_bad_input_names_its_field(texts, field, run):
    status, _, err = run("solve", TWO_FIRMS, "--auction", "dsc", *settings(*texts))
    assert (status, field in err) == (2, True)


@pytest.mark.parametrize("what", KEYS)
def test_what_cannot_honour_a_key_refuses_it_by_name(what, run, tmp_path):
    market = market_with(KEYS[what])
    studies = [al.tranche, al.products, al.commit, al.opportunity, al.tariff]
    studies += [lambda m: al.self_commit(m, [5]), lambda m: al.solve(m, "tariff")]
    studies += [lambda m: al.mitigate(m, "dsc", {"A": 1, "B": 4}, conduct=1, impact=1)]
    studies += [lambda m: al.solve(m, "horizontal")] * (what != "price takers")
    for study in studies:
        with pytest.raises(al.InputError, match=f"cannot honour {what}"):
            study(market)
    options = "--auction", "dsc", "--certificate", tmp_path / "c.json", *settings(KEYS[what])
    status, out, err = run("solve", TWO_FIRMS, *options)
    assert (status, out, f"does not know {what}" in err) == (2, "", True)


def test_a_file_reads_back_and_an_old_one_gains_no_keys(tmp_path):
    al.save_market(market := market_with(*KEYS.values()), file := tmp_path / "m.toml")
    assert al.load_market(file) == market
    entry = al.to_json(al.solve(market_with(), "dsc"))["equilibria"][0]
    assert not {"bought", "forgone", "scenarios"} & set(entry)
    entry = al.to_json(al.solve(market, "dsc"))["equilibria"][0]
    assert (list(entry["bought"]), len(entry["scenarios"]), entry["bids"]["B"]) == (
        ["mill"],
        2,
        ["4"],
    )


@pytest.mark.parametrize(
    ("table", "offer"),
    [
        ("", 7),
        (", ignore = 'others'", None),
        (", columns = { variable_cost = 'offer' }", None),
        (", ignore = 'others', columns = { offer = 'offer' }", 7),
    ],
)
def test_a_column_of_offers_counts_only_if_nothing_else_explains_it(table, offer, tmp_path):
    (tmp_path / "fleet.csv").write_text("name,capacity,offer\nA,5,7\n")
    (tmp_path / "m.toml").write_text(f"demand = [3]\nplants = {{ file = 'fleet.csv'{table} }}\n")
    assert al.load_market(tmp_path / "m.toml").plants[0].offer == offer


def test_every_command_takes_them_all(run, tmp_path):
    file, shown = tmp_path / "m.toml", tmp_path / "figure.png"
    plants = [*market_with().plants, al.Plant("C", "", 1, 0, 5, offer="13/3")]
    al.save_market(replace(market_with(*list(KEYS.values())[1:], tick=2), plants=plants), file)
    (bids := tmp_path / "bids.json").write_text('{"A": [2], "B": [6]}')
    dsc = file, "--auction", "dsc"
    for command in [
        ("solve", *dsc, "--ranges", "--plot", shown),
        ("solve", *dsc, "--mixed", "--plot", shown),
        ("solve", *dsc, "--undominated"),
        ("check", *dsc, "--bids", bids),
        ("compare", file, "--ranges", "--vary", "plants.C.offer=cost,false", "--plot", shown),
        ("export", *dsc, "-o", tmp_path / "game.nfg"),
        ("report", file, "-o", tmp_path / "page.html"),
        ("prove", *dsc, "--every", "payment >= 0 and bid[C] < 5"),
        ("best-response", *dsc, "--owner", "A"),
        (
            "sweep",
            *dsc,
            "--vary",
            "buyers.mill.value=2,8",
            "--workers",
            1,
            "-o",
            tmp_path / "s.csv",
        ),
    ]:
        assert run(*command)[0] == 0, command
    assert al.load_game(tmp_path / "game.nfg").players == ("A", "B")
    assert list(json.loads(run("compare", file, "--json")[1])["left_out"]) == ["horizontal"]


def test_search_in_richer_markets(tmp_path):
    family = al.markets(
        plants=2,
        periods=1,
        startup_cost=0,
        variable_cost=(0, 3),
        cap=6,
        tick=1,
        buyers=[al.Buyer("b", 5, 2)],
    )
    found = al.search(None, "dsc", family, every="efficient", examples=30, save=tmp_path / "m.toml")
    assert (found.verdict, found.files) == ("refuted", (str(tmp_path / "m.toml"),))
    market = market_with(KEYS["scenarios"], "rules.below_cost=false")

    def never_dear(market, equilibria):
        return all(own.prices[0] < 10 for entry in equilibria for own in entry.scenarios)

    assert al.search(never_dear, "dsc", [market]).verdict == "refuted"


def test_a_price_taker_may_be_given_only_its_offer():
    market = market_with(KEYS["price takers"])
    assert al.check(market, "dsc", {"A": 10}) == al.check(market, "dsc", {"A": 10, "B": 4})
    for bid in (5, None):
        with pytest.raises(al.InputError, match="always bids 4"):
            al.check(market, "dsc", {"A": 10, "B": bid})


def test_a_market_of_price_takers_has_one_outcome():
    for auction, tick in [
        ("dsc", 1),
        ("hsc", "continuous"),
        ("horizontal", 1),
        ("horizontal", "continuous"),
    ]:
        market = market_with("plants.A.offer=cost", "plants.B.offer=cost", tick=tick)
        (entry,) = al.solve(market, auction).equilibria
        assert (entry.prices, entry.efficient) == ((4,), True)


def test_a_users_function_needs_to_know_only_of_buyers():
    market = market_with(
        KEYS["contracts"], KEYS["scenarios"], "period_hours=1/2", "rules.ties=capacity"
    )
    own, built_in = (al.solve(market, a, ranges=True) for a in (al.Auction(dsc.clear), "dsc"))
    assert own.ranges == built_in.ranges
    with pytest.raises(al.InputError, match="declare buyers = True"):
        al.solve(market_with(KEYS["buyers"]), dsc.clear)
    with pytest.raises(al.InputError, match="has no price, and contracts"):
        al.solve(market, lambda m, bids: replace(dsc.clear(m, bids), prices=()))


def test_the_merit_order_serves_buyers_in_a_period():
    market, bids = market_with(KEYS["buyers"]), {"A": Fraction(1), "B": Fraction(7)}
    assert al.merit_order(market, bids, 5) == {"A": 5, "B": 0}
    assert al.merit_order(market, bids, 5, period=0) == {"A": 6, "B": 1}
    assert al.merit_order(market, bids | {"B": Fraction(8)}, 5, period=0) == {"A": 6, "B": 0}


def test_a_large_fleet_is_shown_by_owner(run, tmp_path):
    plants = [al.Plant(f"p{k}", f"o{k % 20}", 1 + k % 7, 0, k) for k in range(60)]
    grid, rules = (
        {"floor": 0, "cap": 99, "tick": "continuous"},
        {"ties": "cost", "below_cost": False},
    )
    al.save_market(
        al.Market(demand=[200], plants=plants, bids=grid, rules=rules), file := tmp_path / "m.toml"
    )
    status, out, _ = run(
        "solve", file, "--auction", "dsc", "--ranges", "--plot", tmp_path / "f.png"
    )
    assert (status, out.count("\n") < 150) == (0, True)
    assert "At a load of 200 the competitive price is 51" in " ".join(out.split())


def test_a_markup_sets_the_price_without_market_power_apart(run):
    taker = "plants=[{name = 'A', capacity = 2}, {name = 'F', capacity = 9, variable_cost = 2, offer = 7}]"
    options = settings(taker, "rules.ties=cost", "rules.below_cost=false", "bids.tick=continuous")
    out = run("solve", TWO_FIRMS, "--auction", "dsc", *options)[1]
    assert "the price without market power is 7" in " ".join(out.split())


def test_a_sweep_draws_offers_that_are_numbers_and_words(tmp_path):
    swept = al.sweep(
        market_with(), "dsc", {"plants.B.offer": "5,cost,false"}, tmp_path / "s.csv", workers=1
    )
    (axes,) = al.plot(swept).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["5", "cost", "false"]


def test_what_cannot_be_saved_as_a_market(real_data, tmp_path):
    (offers,), file = real_data.glob("omie/Offer*"), tmp_path / "m.toml"
    for options in ({}, {"cap": 18, "matched": True}, {"cap": 18, "must_run": True}):
        with pytest.raises(al.InputError, match=r"^(cap|matched|must_run)"):
            al.clear(offers, save_market=file, **options)
    cleared = al.clear(offers, save_market=file, cap=18)
    assert al.solve(al.load_market(file), "dsc", only="best").competitive.prices == (cleared.price,)
