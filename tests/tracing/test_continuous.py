"""Continuous bids, against known results and against a plain search near the bids that matter."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_for, settle
from tests.generators import market
from tests.own_auctions import AUCTIONS

HAIR = Fraction(1, 10**12)
# No profit in these markets moves by more than this within a few hairs.
SLACK = 1_000 * HAIR
BUILT_IN = ["dsc", "hsc", "horizontal"]
some = settings(max_examples=max(1, settings.default.max_examples // 5))


def bertrand(tick="continuous", first="A", **rules):
    plants = [al.Plant("A", capacity=5), al.Plant("B", capacity=5, variable_cost=4)]
    grid = {"floor": 0, "cap": 10, "tick": tick}
    return al.Market(
        demand=[3], plants=plants[:: 1 if first == "A" else -1], bids=grid, rules=rules
    )


def duopoly(load, size_a=6, size_b=5, cost=4, **rules):
    plants = ("A", size_a, 0, 0), ("B", size_b, 0, cost)
    rules |= {"ties": "cost", "withdrawal": False, "below_cost": False}
    return market([load], *plants, cap=10, tick="continuous", **rules)


@pytest.mark.parametrize("auction", BUILT_IN)
@pytest.mark.parametrize(
    ("found", "prices"),
    [
        (bertrand(1, ties="order"), (0, 5)),
        (bertrand(1, ties="order", below_cost=False), (4, 5)),
        (bertrand(ties="cost"), (0, 4)),
        (bertrand(ties="cost", below_cost=False), (4, 4)),
    ],
)
def test_bertrand_prices(auction, found, prices):
    solution = al.solve(found, auction, ranges=True)
    assert (solution.complete, solution.ranges.prices, solution.not_attained) == (
        True,
        (prices,),
        (),
    )


@pytest.mark.parametrize("auction", BUILT_IN)
def test_without_an_equilibrium_the_tie_rule_is_named(auction, run, tmp_path):
    al.save_market(bertrand(1, "B", ties="order", below_cost=False), file := tmp_path / "m.toml")
    status, out, _ = run("solve", file, "--auction", auction, "--tick", "continuous")
    out = " ".join(out.split())
    assert (status, "no pure equilibrium" in out, "tie rule may be why" in out) == (0, True, True)


@some
@given(load=st.integers(1, 10), size_a=st.integers(5, 7), cost=st.integers(1, 9))
def test_the_duopoly_of_fabra_von_der_fehr_and_harbord(load, size_a, cost):
    load = min(load, size_a + 4)
    found = duopoly(load, size_a, cost=cost)
    at_cap = al.solve(found, "dsc", where="price == 10").equilibria
    assert bool(at_cap) == (load > size_a or 10 * (load - 5) >= cost * load)
    assert not al.solve(found, "dsc", where=f"price != 10 and price != {cost}").equilibria
    as_bid = al.solve(found.with_rules(pricing="pay-as-bid"), "dsc").equilibria
    assert bool(as_bid) == (load <= size_a and 10 * (load - 5) <= cost * load)


def test_a_limit_is_named_as_not_attained(run, tmp_path):
    al.save_market(bertrand(ties="cost"), file := tmp_path / "m.toml")
    assert al.load_market(file).bids.tick == "continuous"
    command = "solve", file, "--auction", "dsc", "--where", "price < 3"
    answer = json.loads(run(*command, "--ranges", "--json")[1])
    assert answer["ranges"]["payment"] == ["0", "9"]
    assert answer["not_attained"] == ["payment.high", "prices.1.high", "profits.A.high"]
    assert "9*" in run(*command, "--ranges")[1]
    best = json.loads(run(*command, "--maximize", "payment", "--json")[1])
    assert (best["optimum"], best["not_attained"]) == ("9", ["optimum"])
    assert 8.9 < Fraction(best["equilibria"][0]["payments"]["A"]) < 9
    assert "supremum" in run(*command, "--maximize", "payment")[1]
    al.sweep(
        bertrand(ties="cost"),
        "dsc",
        {"bids.tick": "1,continuous"},
        tmp_path / "s.csv",
        ranges=True,
        workers=1,
    )
    assert "not_attained" in (tmp_path / "s.csv").read_text()


@pytest.mark.parametrize("auction", BUILT_IN)
def test_a_gain_by_undercutting_is_a_limit(auction):
    found = bertrand(ties="order")
    (deviation,) = al.check(found, auction, {"A": 7, "B": 7}).deviations
    assert (deviation.owner, deviation.gain, deviation.attained) == ("B", 9, False)
    assert 8.9 < al.check(found, auction, {"A": 7, **deviation.bids}).profits["B"] < 9
    assert al.check(found, auction, {"A": "10/3", "B": "10/3"}).equilibrium


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda m, _: al.solve(m, "dsc", method="enumerate"), "needs bids on a grid"),
        (lambda m, _: al.solve(m, "horizontal", method="enumerate"), "needs bids on a grid"),
        (lambda m, _: al.solve(m, "dsc", profiles=True), "cannot be enumerated"),
        (lambda m, _: al.solve(m, "dsc", undominated=True), "needs bids on a grid"),
        (lambda m, _: al.solve(m, "dsc", maximize="price * payment"), "multiplies prices"),
        (lambda m, _: al.solve(m, "dsc", maximize="1 / price"), "quotient"),
        (lambda m, _: al.solve(m.with_rules(ties="random"), "horizontal"), "random ties"),
        (lambda m, _: al.solve(replace(m, horizontal={"dutch": True}), "horizontal"), "Dutch"),
        (
            lambda m, _: al.solve_mixed(m.with_rules(pricing="vickrey"), "dsc"),
            "needs bids on a grid",
        ),
        (lambda m, path: al.export(m, "horizontal", path / "g.efg"), "needs bids on a grid"),
        (lambda m, path: al.save_certificate(al.solve(m, "dsc"), path / "c.json"), "continuous"),
        (lambda m, _: m.with_grid(tick="continous"), "a number or 'continuous'"),
    ],
)
def test_what_needs_a_grid_is_refused_by_name(work, cause, tmp_path):
    with pytest.raises(al.InputError, match=cause):
        work(bertrand(ties="cost"), tmp_path)


@pytest.mark.parametrize("auction", [*BUILT_IN, AUCTIONS["midpoint"]])
def test_plants_with_one_bid_or_none(auction):
    plants = ("X", 1, 0, 4), ("Y", 1, 0, 5), ("Z", 1, 0, "1/3")
    found = market([2], *plants, tick="continuous", below_cost=False, ties="cost")
    solution = al.solve(found, auction, ranges=True)
    assert solution.ranges.profits["Y"] == (0, 0)
    assert solution.ranges.profits["Z"][1] == Fraction(11, 3)


def test_the_tariff_with_linear_costs():
    found = replace(bertrand(ties="cost", below_cost=False), tariff={"price": 10, "rate": "1/2"})
    assert al.solve(found, "tariff", ranges=True).ranges.profits == {"A": (21, 21), "B": (0, 0)}


def test_a_search_on_continuous_bids(tmp_path):
    family = al.markets(plants=(2, 3), periods=1, tick="continuous", rules={"ties": "cost"})
    finding = al.search(
        auction="dsc", family=family, every="payment >= cost + 1", save=tmp_path / "m.toml"
    )
    assert (finding.verdict, finding.survives_finer_tick) == ("refuted", None)
    assert al.load_market(*finding.files) == finding.counterexample
    assert "finer" not in finding._repr_html_()


@st.composite
def small_markets(
    draw, periods, plants=(2, 3), ties=("cost", "order", "capacity", "pro-rata", "random")
):
    fleet = [
        (
            draw(st.sampled_from([f"own {i}", "X"])),
            *(draw(st.integers(*r)) for r in ((1, 3), (0, 1), (0, 2))),
        )
        for i in range(draw(st.integers(*plants)))
    ]
    return market(
        draw(st.lists(st.integers(1, 4), min_size=periods, max_size=periods)),
        *fleet,
        cap=4,
        tick="continuous",
        ties=draw(st.sampled_from(ties)),
        withdrawal=draw(st.booleans()),
        below_cost=draw(st.booleans()),
        pricing=draw(st.sampled_from(["uniform", "pay-as-bid", "first-rejected", "vickrey"])),
    )


def plain_gain(found, rule, bids, owner, marks=()):
    """The most that the owner gains by bids at, or some hairs from, a rival's, a cost or an end."""
    fleet = [plant for plant in found.plants if plant.owner == owner]
    choices = []
    for plant, k in product(fleet, range(len(bids[fleet[0].name]))):
        rivals = (bids[p.name][k] for p in found.plants if p.owner != owner)
        levels = {0, found.bids.cap, *marks, *rivals, *(p.variable_cost for p in fleet)} - {None}
        near = {level + HAIR * n for level in levels for n in range(-len(fleet), len(fleet) + 1)}
        lowest = 0 if found.rules.below_cost else plant.variable_cost
        choices.append(
            [bid for bid in near if lowest <= bid <= found.bids.cap]
            + [None] * found.rules.withdrawal
        )

    def profit(choice):
        size = len(choice) // len(fleet)
        own = {p.name: choice[i * size : (i + 1) * size] for i, p in enumerate(fleet)}
        return settle(found, rule, {**bids, **own}).profits[owner]

    return max(map(profit, product(*choices))) - settle(found, rule, bids).profits[owner]


def lattice(found, bids_per_plant=1):
    def rows(plant):
        lowest = 0 if found.rules.below_cost else plant.variable_cost
        bids = [Fraction(n, 2) for n in range(int(2 * lowest), 9)] + [None] * found.rules.withdrawal
        return st.tuples(*[st.sampled_from(bids)] * bids_per_plant)

    return st.tuples(*map(rows, found.plants)).map(
        lambda own: dict(zip(found.names, own, strict=True))
    )


def assert_holds(solution, entry):
    """The equilibrium's dispatch is listed, and its amounts lie within the ranges."""
    assert entry.dispatch in [listed.dispatch for listed in solution.equilibria]
    for owner, (low, high) in solution.ranges.profits.items():
        assert low <= entry.profits[owner] <= high
        for end, name in ((low, "low"), (high, "high")):
            assert (
                entry.profits[owner] != end
                or f"profits.{owner}.{name}" not in solution.not_attained
            )


def extreme_witnesses(found, auction, solution):
    """Each end of the payment is reached, or else approached, by some equilibrium, and passed by none."""
    for end, name, sign in zip(solution.ranges.payment, ("low", "high"), "<>", strict=True):
        at_end = al.solve(found, auction, where=f"payment {sign}= {end}", only="best").equilibria
        assert bool(at_end) == (f"payment.{name}" not in solution.not_attained)
        assert not al.solve(found, auction, where=f"payment {sign} {end}", only="best").equilibria
        close = f"{end} - 1e-6 < payment < {end} + 1e-6"
        (entry,) = al.solve(found, auction, where=close, only="best").equilibria
        yield entry


RULES = {"dsc": "dsc", "hsc": "hsc"} | {k: AUCTIONS[k] for k in ("midpoint", "rebate", "mitigated")}


@pytest.mark.parametrize("name", RULES)
@some
@given(data=st.data())
def test_one_shot_auctions_against_a_plain_search(name, data):
    found = data.draw(
        small_markets(data.draw(st.integers(1, 2)), (2, 2) if name == "hsc" else (2, 3))
    )
    rule = auction_for(found, RULES[name])
    size = rule.bids_per_plant(found)
    if size * sum(plant.owner == "X" for plant in found.plants) > 2:
        found = replace(found, plants=[replace(found.plants[0], owner="Y"), *found.plants[1:]])
    costs = [plant.variable_cost for plant in found.plants]
    marks = [1, *costs, *(cost + Fraction(5, 2) for cost in costs)] * (name == "mitigated")

    def gains(bids):
        return {owner: plain_gain(found, rule, bids, owner, marks) for owner in found.owners}

    solution = al.solve(found, rule, ranges=True)
    assert solution.complete
    if solution.equilibria:
        for entry in [solution.equilibria[-1], *extreme_witnesses(found, rule, solution)]:
            assert max(gains(entry.bids).values()) <= 0
    bids = data.draw(lattice(found, size))
    said = {deviation.owner: deviation.gain for deviation in al.check(found, rule, bids).deviations}
    for owner, gain in gains(bids).items():
        assert said.get(owner, 0) - SLACK <= max(0, gain) <= said.get(owner, 0)
    # Equilibria of a grid are likely ones on continuous bids too.
    for entry in al.solve(found.with_grid(tick="1/2"), rule).equilibria[:4]:
        if max(gains(entry.bids).values()) <= 0:
            assert_holds(solution, entry)


def second_slice(found, won):
    """What is left after the first of two slices, as a market of its own."""
    plants = [
        replace(p, capacity=p.capacity - x, startup_cost=0 if x else p.startup_cost)
        for p, x in zip(found.plants, won, strict=True)
    ]
    active = [plant for plant in plants if plant.capacity]
    return (
        replace(found, demand=[max(found.demand) - min(found.demand)], plants=active)
        if active
        else None
    )


@some
@given(data=st.data())
def test_two_slices_against_one_shot_auctions(data):
    found = data.draw(small_markets(2, ties=("order", "pro-rata"))).with_rules(below_cost=True)
    fleet = [replace(p, owner=p.name) for p in found.plants]
    found = replace(found, demand=[min(found.demand), max(found.demand) + 1], plants=fleet)
    # The first slice lasts two periods, so as a one-shot auction its variable costs are doubled.
    doubled = [replace(p, variable_cost=2 * p.variable_cost) for p in fleet]
    first, dsc = replace(found, demand=found.demand[:1], plants=doubled), auction_for(found, "dsc")
    solution = al.solve(found, "horizontal", ranges=True)
    worst = {}

    def punishment(won, owner):
        """The least profit in the second slice, and whether some equilibrium has it."""
        if won not in worst:
            rest = second_slice(found, won)
            worst[won] = rest and al.solve(rest, "dsc", ranges=True)
        if not worst[won] or owner not in worst[won].market.owners:
            return 0, True
        return worst[won].ranges.profits[owner][0], f"profits.{owner}.low" not in worst[
            won
        ].not_attained

    def is_perfect(bids, profits):
        for owner in found.owners:
            levels = {0, 4, *(row[0] for row in bids.values())} - {None}
            near = {level + n * HAIR for level in levels for n in (-1, 0, 1)}
            for bid in [b for b in near if 0 <= b <= 4] + [None] * found.rules.withdrawal:
                now = settle(
                    first, dsc, {name: row[:1] for name, row in bids.items()} | {owner: (bid,)}
                )
                later, is_attained = punishment(tuple(x for (x,) in now.dispatch.values()), owner)
                gain = now.profits[owner] + later - profits[owner]
                if gain > 0 or (gain == 0 and not is_attained):
                    return False
        return True

    if not solution.equilibria:
        if solution.subgame.slice == 2:
            left = solution.subgame.capacity_left
            rest = second_slice(found, [p.capacity - left[p.name] for p in fleet])
            assert not al.solve(rest, "dsc").equilibria
            return
    else:
        for entry in [*solution.equilibria[:2], *extreme_witnesses(found, "horizontal", solution)]:
            assert is_perfect(entry.bids, entry.profits)
            assert al.check(found, "horizontal", entry.bids).equilibrium
            if rest := second_slice(found, [own[0] for own in entry.dispatch.values()]):
                assert al.check(
                    rest, "dsc", {name: entry.bids[name][1] for name in rest.names}
                ).equilibrium
    for entry in al.solve(found.with_grid(tick="1/2"), "horizontal").equilibria[:4]:
        rest = second_slice(found, [own[0] for own in entry.dispatch.values()])
        holds = (
            not rest or al.check(rest, "dsc", {n: entry.bids[n][1] for n in rest.names}).equilibrium
        )
        holds = holds and is_perfect(entry.bids, entry.profits)
        assert al.check(found, "horizontal", entry.bids).equilibrium == holds
        if holds:
            assert_holds(solution, entry)


@pytest.mark.parametrize("name", ["nearest to average", "two part"])
@some
@given(found=small_markets(1, (2, 2), ties=("order", "cost")))
def test_sums_of_bids(name, found):
    """A continuous equilibrium stands against every bid of a grid, and each gain can be had."""
    rule = auction_for(found, AUCTIONS[name])
    solution = al.solve(found, rule, ranges=True)
    for entry in solution.equilibria:
        for plant, numbers in product(found.plants, product(range(9), repeat=len(entry.bids["a"]))):
            row = tuple(Fraction(n, 2) for n in numbers)
            if found.rules.below_cost or row[0] >= plant.variable_cost:
                profits = settle(found, rule, {**entry.bids, plant.name: row}).profits
                assert profits[plant.owner] <= entry.profits[plant.owner]
    for entry in al.solve(found.with_grid(tick=1), rule).equilibria:
        result = al.check(found, rule, entry.bids)
        if result.equilibrium:
            assert_holds(solution, entry)
        for owner, gain, bids in ((d.owner, d.gain, d.bids) for d in result.deviations):
            had = settle(found, rule, {**entry.bids, **bids}).profits[owner] - entry.profits[owner]
            assert gain * Fraction(99, 100) <= had <= gain
