"""The closed form for large fleets against the engine, on small fleets with many equal costs."""

from contextlib import contextmanager
from fractions import Fraction

import pytest
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_named, settle
from auctionlab.equilibria import methods
from auctionlab.equilibria.leadership import solver
from auctionlab.equilibria.results import dispatch_key

RULES = {"ties": "cost", "below_cost": False}
more = settings(max_examples=2 * settings.default.max_examples)


@st.composite
def fleets(draw, periods=1):
    costs, sizes = (
        st.sampled_from([0, 2, 2, 3, 3, 5, 8, 9, -1]),
        st.sampled_from([1, 2, 2, 3, 1, 0]),
    )
    plants = [
        al.Plant(f"p{k}", draw(st.sampled_from("ABCA")), draw(sizes), 0, draw(costs))
        for k in range(draw(st.integers(2, 5 if periods == 1 else 3)))
    ]
    for k in range(draw(st.sampled_from([0, 0, 1, 2]))):
        offer = draw(st.sampled_from(["cost", "cost", -2, 3, 5]))
        taker = al.Plant(
            f"t{k}", draw(st.sampled_from("FFA")), draw(sizes), 0, draw(costs), offer=offer
        )
        plants.insert(draw(st.integers(0, len(plants))), taker)
    most = int(sum(plant.capacity for plant in plants))
    demand = [draw(st.integers(not t, most + 1)) for t in range(periods)]
    owners = draw(st.lists(st.sampled_from([p.owner for p in plants]), max_size=3))
    values = draw(st.lists(st.sampled_from([2, 4, 5, 8]), max_size=1))
    withdrawal = draw(st.booleans()) or any(p.variable_cost > 8 for p in plants)
    return al.Market(
        demand=demand,
        plants=plants,
        bids={"floor": draw(st.sampled_from([-1, 0])), "cap": 8, "tick": "continuous"},
        rules=RULES | {"withdrawal": withdrawal},
        contracts=[al.Contract(owner, draw(st.integers(-1, 4)), 3) for owner in owners],
        buyers=[al.Buyer("buyer", value, draw(sizes)) for value in values],
        period_hours=draw(st.sampled_from([1, 1, Fraction(1, 2)])),
    )


@contextmanager
def on_the_engine():
    with pytest.MonkeyPatch.context() as patch:
        for table in ("METHODS", "REPLY_METHODS"):
            patch.setattr(methods, table, getattr(methods, table)[1:])
        yield


def answer(solution):
    assert solution.complete
    entries = list(map(dispatch_key, solution.equilibria))
    return entries, solution.ranges, solution.not_attained, solution.any_equilibrium


@pytest.mark.parametrize("periods", [1, 2])
@more
@given(data=st.data())
def test_ranges_and_dispatches(periods, data):
    found = data.draw(fleets(periods))
    fast = al.solve(found, "hsc", ranges=True)
    assume(fast.leaders is not None)
    event(f"{len(fast.leaders)} leads")
    with on_the_engine():
        assert answer(fast) == answer(al.solve(found, "hsc", ranges=True))
        for entry in fast.equilibria[:3]:
            assert al.check(found, "hsc", entry.bids).equilibrium
        for period in range(1, periods + 1) if fast.equilibria else ():
            price, own = f"price[{period}]", [x for x in fast.leaders if x.period == period]
            known = " or ".join(["false", *(f"{x.low} <= {price} <= {x.high}" for x in own)])
            where = f"{price} == {price} and not ({known})"
            assert not al.solve(found, "hsc", where=where, only="best").equilibria


@given(fleets())
def test_who_can_lead(found):
    leaders = al.solve(found, "dsc").leaders
    assume(leaders)
    competitive = al.check(found, "dsc", truthful(found)).prices[0]
    for price in {x.high for x in leaders} - {competitive}:
        named = {o for x in leaders if x.low <= price <= x.high and not x.jointly for o in x.owners}
        for owner in found.owners:
            sets = {p: f"(bid[{p.name}] == price and output[{p.name}] > 0)" for p in found.plants}
            others = " or ".join(["false", *(text for p, text in sets.items() if p.owner != owner)])
            own = " or ".join(text for p, text in sets.items() if p.owner == owner)
            alone = al.solve(
                found, "dsc", where=f"price == {price} and ({own}) and not ({others})", only="best"
            )
            assert bool(alone.equilibria) == (owner in named)


def truthful(found):
    lowest = {
        p.name: max(p.variable_cost, found.bids.floor) for p in found.plants if p.offer is None
    }
    return {name: [bid if bid <= 8 else None] for name, bid in lowest.items()}


@given(
    fleets(),
    st.sampled_from(["price > 3", "output[p0] > 0", "not efficient", "unserved > 0", "true"]),
    st.sampled_from(
        ["payment - cost", "output[p1]", "-payment[p1]", "price * payment", "-profit[A]"]
    ),
)
def test_other_questions(found, where, term):
    assume("A" in found.owners)
    try:
        fast = al.solve(found, "dsc", where=where, maximize=term)
    except al.InputError:
        assume(False)
    with on_the_engine():
        if "*" in term:
            where = f"({where}) and payment > 0 and price > 0"
            assume(best := al.solve(found, "dsc", where=where, maximize="price").equilibria)
            assert fast.optimum >= best[0].prices[0] * sum(best[0].payments.values())
            return
        slow = al.solve(found, "dsc", where=where, maximize=term)
        listed = answer(al.solve(found, "dsc", where=where))[0]
    assert (fast.complete, fast.optimum, fast.not_attained) == (
        True,
        slow.optimum,
        slow.not_attained,
    )
    assert answer(al.solve(found, "dsc", where=where))[0] == listed


@more
@given(data=st.data(), periods=st.integers(1, 2))
def test_best_replies_to_any_bids(data, periods):
    found, bids = data.draw(fleets(periods)), {}
    for name, (lowest,) in truthful(found).items():
        legal = [] if lowest is None else [lowest, *(b for b in (2, 3, 4, 5, 8) if b >= lowest)]
        choices = st.sampled_from(legal + [None] * found.rules.withdrawal)
        bids[name] = [data.draw(choices) for _ in range(periods)]
    fast = al.check(found, "hsc", bids)
    with on_the_engine():
        slow = al.check(found, "hsc", bids)
    fast_gains, slow_gains = (
        [(d.owner, d.gain, d.attained) for d in c.deviations] for c in (fast, slow)
    )
    assert fast_gains == slow_gains
    for deviation in fast.deviations:
        after = al.check(found, "hsc", {**bids, **deviation.bids}).profits[deviation.owner]
        missed = fast.profits[deviation.owner] + deviation.gain - after
        assert missed == 0 if deviation.attained else 0 < missed <= deviation.gain / 100


def identical(count, load):
    plants = [al.Plant(f"p{k}", f"o{k}", 1, 0, 5) for k in range(count)]
    grid = {"floor": 0, "cap": 8, "tick": "continuous"}
    return al.Market(demand=[load], plants=plants, bids=grid, rules=RULES)


def test_too_many_dispatches_leave_the_ranges_proven(monkeypatch):
    monkeypatch.setattr(solver, "MAX_OUTPUTS", 1_000)
    solution = al.solve(found := identical(30, 15), "dsc", ranges=True)
    assert (solution.complete, "too many dispatches" in solution.stopped) == (False, True)
    assert ("ranges" in solution.proven, solution.ranges.prices) == (True, ((5, 5),))
    brief = al.solve(found, "dsc", ranges=True, brief=True)
    assert (brief.stopped, "too many dispatches" in brief.notes[0]) == (None, True)
    assert al.solve(found, "dsc", ranges=True, only="worst").complete
    assert settle(found, auction_named("dsc"), solution.equilibria[0].bids).prices == (5,)


@pytest.mark.parametrize(
    ("rules", "advice"),
    [
        ({"ties": "order"}, "rules.ties = 'cost'"),
        ({"below_cost": True}, "rules.below_cost = false"),
    ],
)
def test_a_large_fleet_is_told_what_the_closed_form_lacks(rules, advice):
    with pytest.raises(al.TooLargeError, match=advice):
        al.solve(identical(80, 15).with_rules(**rules), "dsc")


def test_one_plants_payment_depends_on_who_takes_the_tie():
    ends = (
        al.solve(identical(3, 1), "dsc", **{end: "payment[p0]"}) for end in ("minimize", "maximize")
    )
    assert [solution.optimum for solution in ends] == [0, 5]
