"""Each proof, condition and best response holds in the markets that the symbols' values make."""

from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_named
from auctionlab.auctions.bids import allowed_once, bid_grids
from auctionlab.market.symbols import shape_of
from tests.designs.generators import DESIGNS
from tests.symbolic.families import (
    CONDITIONS,
    HALVES,
    families,
    market_at,
    truth_in_the_language,
    value_of,
    with_boundaries,
)

ON_NETWORKS = [
    "price[n, 1] < price[s, 1]",
    "buyers_pay > 9 or flow[1, 1] < 1",
    "redispatch_cost > x",
]
FEWER = settings(max_examples=max(1, settings().max_examples // 8))
VALUES = st.lists(st.fixed_dictionaries({"x": HALVES, "y": HALVES}), min_size=2, max_size=2)


def own_values(family, values):
    return {name: values[name] for name in family.symbols.names}


def holds_by_solve(market, auction, scope, condition):
    where = f"not ({condition})" if scope == "every" else condition
    solution = al.solve(market, auction, where=where, only="best")
    assert solution.complete
    return bool(solution.equilibria) == (scope == "some"), solution.any_equilibrium


@pytest.mark.parametrize("richer", [False, True])
@pytest.mark.parametrize("kind", ["dsc", "hsc", "horizontal", "own", *DESIGNS])
@FEWER
@seed(3)  # A rare family takes a minute, and this seed draws none.
@given(data=st.data())
def test_conditions_and_verdicts(kind, richer, data):
    family, auction = data.draw(families(kind, richer))
    conditions = CONDITIONS + ["bid[T, 1] < price[1] or profit[T] > 1"] * 3 * ("T" in family.owners)
    conditions += ["forgone > 1 or bought[b, 1] == 1"] * 3 * bool(shape_of(family).buyers)
    conditions += ON_NETWORKS * 2 * bool(shape_of(family).lines)
    scope, condition = data.draw(
        st.tuples(*map(st.sampled_from, (["every", "some", "none"], conditions)))
    )
    derived = al.derive(family, auction, **{scope: condition})
    proof = al.prove(family, auction, **{scope: condition})
    assert derived.complete
    assert proof.verdict == ("proved" if derived.condition is sp.true else "refuted")
    samples = [own_values(family, values) for values in data.draw(VALUES)]
    if proof.counterexample:
        samples.append(dict(proof.counterexample.values))
        assert not value_of(derived.condition, samples[-1])
    for sample in samples:
        for values in with_boundaries(sample, derived.condition)[:4]:
            if market := market_at(family, values):
                holds, exists = holds_by_solve(market, auction, scope, condition)
                assert value_of(derived.condition, values) == holds, values
                assert proof.equilibria_exist != ("never" if exists else "always")
                assert scope != "every" or value_of(derived.vacuous, values) != exists


def legal_bids(data, market, auction):
    grids, bids = bid_grids(market, auction), {}
    for name, allowed in zip(market.names, allowed_once(market, grids[0]), strict=True):
        if allowed is None:
            continue
        (lowest, may_skip), bids[name] = allowed, []
        for _ in range(auction.bids_per_plant(market)):
            numbers = [min(g.cap, g.at_least(data.draw(HALVES))) for g in grids]
            is_out = lowest > grids[0].cap or (may_skip and data.draw(st.integers(0, 4)) == 4)
            bids[name] += [None] * len(grids) if is_out else [max(lowest, numbers[0]), *numbers[1:]]
    return bids


@pytest.mark.parametrize("kind", ["dsc", "hsc", "own", *DESIGNS])
@FEWER
@given(data=st.data())
def test_best_responses(kind, data):
    family, auction = data.draw(families(kind, richer=data.draw(st.booleans())))
    players = [owner for owner in family.owners if owner != "T"]
    auction, owner = auction_named(auction), data.draw(st.sampled_from(players))
    samples = [own_values(family, values) for values in data.draw(VALUES)]
    assume(any(market_at(family, values) for values in samples))
    response = al.best_response(family, auction, owner)
    assert response.complete
    for values in samples * 3:
        if not (market := market_at(family, values)):
            continue
        bids, known = legal_bids(data, market, auction), dict(values)
        for name, row in bids.items():
            for k, bid in enumerate(row, 1):
                keys = f"[{name}, {k}]" if row[1:] else f"[{name}]"
                known |= {f"bid{keys}": bid, f"out{keys}": bid is None}
        (case,) = [case for case in response.cases if truth_in_the_language(case.when, known)]
        played = al.check(market, auction, bids)
        gain = next((d for d in played.deviations if d.owner == owner), None)
        best = played.profits[owner] + (gain.gain if gain else 0)
        assert value_of(case.profit, known) == best
        assert case.attained == (not gain or gain.attained)
        if case.attained:
            own = {
                plant: [None if bid is None else value_of(bid, known) for bid in row]
                for plant, row in case.bids.items()
            }
            assert al.check(market, auction, bids | own).profits[owner] == Fraction(best)
