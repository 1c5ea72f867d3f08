"""Small markets for central commitment and for networks, rich in ties and in limits that just bind."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_named
from auctionlab.auctions.bids import count_profiles
from tests import generators

DESIGNS = ("central", "nodal", "zonal")
PRIORITIES = st.sampled_from(["order", "capacity", "cost"])


@st.composite
def plain(draw, profiles, ingredients=()):
    """A market for DSC that has a rule of priority for ties."""
    base = generators.markets("dsc", profiles, ties=draw(PRIORITIES), pricing=None)
    if ingredients and draw(st.booleans()):
        base = generators.enriched(base, ingredients)
    return draw(base.filter(lambda m: len(m.demand) <= 3 and len(m.plants) <= 5))


@st.composite
def committed(draw, profiles, ingredients=()):
    steps = draw(st.sampled_from([1, 2, 0, 3]))
    found = draw(plain(max(4, profiles // (steps + 1) ** 2), ingredients))
    minimums = st.sampled_from([0, 0, 1, 2, Fraction(1, 2)])
    plants = [replace(p, min_output=min(p.capacity, draw(minimums))) for p in found.plants]
    bids = replace(found.bids, startup_cap=steps * found.bids.tick)
    found = replace(found, plants=plants, bids=bids)
    return found.with_rules(make_whole=draw(st.sampled_from([True, True, False])))


@st.composite
def networks(draw, profiles, ingredients=(), most_buses=4):
    """A tree of lines, and perhaps some more that close loops or run side by side."""
    found = draw(plain(profiles, ingredients))
    buses = [f"bus {k}" for k in range(draw(st.integers(2, most_buses)))]
    ends = [(bus, draw(st.sampled_from(buses[:k]))) for k, bus in enumerate(buses) if k]
    ends += draw(st.lists(st.permutations(buses).map(lambda own: own[:2]), max_size=2))
    limits = st.sampled_from([1, None, 2, Fraction(1, 2), 1, 0])
    lines = [al.Line(*own, draw(st.sampled_from([1, 1, 2, 5])), draw(limits)) for own in ends]
    anywhere, loaded = st.sampled_from(buses), draw(st.permutations(buses))[:2]
    shares = draw(st.sampled_from([(1, 0), (Fraction(1, 2), Fraction(1, 2)), (1, 1)]))

    def loads(demand):
        pairs = zip(loaded, shares, strict=True)
        return [al.Load(bus, [share * load for load in demand]) for bus, share in pairs]

    return al.Market(
        plants=[replace(p, bus=draw(anywhere), quadratic_cost=0) for p in found.plants],
        buyers=[replace(buyer, bus=draw(anywhere)) for buyer in found.buyers],
        scenarios=[
            replace(s, demand=None, loads=loads(s.demand) if s.demand else ())
            for s in found.scenarios
        ],
        lines=lines,
        loads=loads(found.demand),
        **{key: getattr(found, key) for key in ("bids", "rules", "period_hours", "contracts")},
    )


def markets(auction, profiles, ingredients=()):
    family = (committed if auction == "central" else networks)(profiles, ingredients)
    return family.filter(lambda own: count_profiles(own, auction_named(auction)) <= 3 * profiles)


@st.composite
def bids_for(draw, found, auction):
    bids = draw(generators.bids_for(found, "dsc"))
    for plant in found.plants if auction == "central" else ():
        steps = st.integers(0, int(found.bids.startup_cap / found.bids.tick))
        fee = plant.startup_cost if plant.offer is not None else draw(steps) * found.bids.tick
        bids[plant.name].append(None if bids[plant.name][0] is None else fee)
    return bids
