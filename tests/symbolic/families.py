"""Small markets with some numbers turned into symbols, and values for those."""

from fractions import Fraction

import cvc5
import sympy as sp
from hypothesis import strategies as st

import auctionlab as al
from tests.designs.generators import DESIGNS
from tests.own_auctions import AUCTIONS

HALVES = st.integers(0, 12).map(lambda n: Fraction(n, 2))
OWN = ["first rejected", "midpoint", "rebate", "mitigated", "peak as bid", "two part"]


@st.composite
def families(draw, kind, richer=False):
    """A market and an auction. Each symbol lies between 0 and 6."""
    auction = (
        AUCTIONS[name := draw(st.sampled_from(OWN[: -1 if richer else None]))]
        if kind == "own"
        else kind
    )
    is_large = kind in ("hsc", *DESIGNS) or (kind == "own" and name in ("peak as bid", "two part"))
    count = 2 if is_large else draw(st.sampled_from([2, 3, 2]))
    periods = draw(st.sampled_from([2, 1] if kind in ("hsc", "horizontal") else [1, 2]))
    periods = 1 if kind == "central" and richer else periods
    ties = ["cost", "order", "capacity", "pro-rata"] + ["random"] * (kind != "horizontal")
    small = st.sampled_from([1, 2, 3, 0, "1/2"])
    keys = {
        "demand": [draw(st.sampled_from([2, 3, 1, 4])) for _ in range(periods)],
        "plants": [
            {
                "name": name,
                "owner": draw(st.sampled_from([name, name, "A"])) if name == "C" else name,
                "capacity": draw(st.sampled_from([2, 3, 1, 4])),
                "startup_cost": draw(st.sampled_from([0, 0, 1, 3])),
                "variable_cost": draw(small),
                "quadratic_cost": draw(st.sampled_from([0] * 9 + ["1/2"])),
            }
            for name in "ABC"[:count]
        ],
        "bids": {
            "floor": draw(st.sampled_from([0, 0, -1, 1])),
            "cap": draw(st.sampled_from([6, 4])),
            "tick": draw(st.sampled_from(["continuous", "continuous", 1, "1/2"])),
        },
        "rules": {
            "ties": draw(st.sampled_from(ties)),
            "withdrawal": draw(st.booleans()),
            "below_cost": draw(st.booleans()),
            "startups": draw(st.sampled_from(["daily", "each"])),
            "pricing": draw(
                st.sampled_from([None, "uniform", "pay-as-bid", "first-rejected", "vickrey"])
            ),
        },
        "period_hours": draw(st.sampled_from([1, 1, 1, "1/2"])),
    }
    places = [(plant, key) for plant in keys["plants"] for key in ("variable_cost", "startup_cost")]
    places += [(keys["bids"], "cap"), (keys["bids"], "floor"), (keys["plants"][0], "capacity")]
    if kind != "horizontal" or periods == 1:
        places.append((keys["demand"], 0))
    if richer:
        places = _enrich(draw, keys, kind) * 3 + places
    if kind in DESIGNS:
        keys["rules"] |= {"ties": draw(st.sampled_from(ties[:3])), "pricing": None}
        places = (_commit if kind == "central" else _connect)(draw, keys, places)
    chosen = draw(
        st.lists(st.sampled_from(range(len(places))), min_size=1, max_size=2, unique=True)
    )
    for symbol, place in zip("xy", chosen, strict=False):
        holder, key = places[place]
        holder[key] = symbol
        if key == "probability":
            holder[key], keys["scenarios"][1][key] = f"{symbol}/6", f"1 - {symbol}/6"
    if auction is AUCTIONS["two part"]:
        keys["bids"]["tick"] = "continuous"
    if not (keys["rules"]["withdrawal"] or keys["rules"]["below_cost"]):
        keys["rules"]["below_cost"] = any(
            isinstance(p["variable_cost"], int) and p["variable_cost"] > 2 for p in keys["plants"]
        )
    names = list("xy"[: len(chosen)])
    symbols = {"names": names, "assume": [f"0 <= {name} <= 6" for name in names]}
    return al.SymbolicMarket(symbols=symbols, **keys), auction


def _commit(draw, keys, places):
    keys["bids"] |= {"tick": "continuous", "startup_cap": draw(st.sampled_from([2, 5]))}
    keys["rules"]["make_whole"] = draw(st.sampled_from([True, True, False]))
    for plant in keys["plants"]:
        plant |= {"min_output": draw(st.sampled_from([0, 1])), "quadratic_cost": 0}
    return [*places, (keys["plants"][1], "min_output"), (keys["bids"], "startup_cap")]


def _connect(draw, keys, places):
    """Put the market on two buses, or on a loop of three."""
    ends = draw(st.sampled_from([["ns"], ["ns", "nm", "ms"]]))
    limits = st.sampled_from([1, 2, "1/2"])
    keys["lines"] = [{"from": start, "to": end, "reactance": 1} for start, end in ends]
    keys["lines"][0]["limit"] = draw(limits)
    for own in (keys, *keys.get("scenarios", ())):
        if "demand" in own:
            own["loads"] = [{"bus": "s", "demand": own.pop("demand")}]
    for own in (*keys["plants"], *keys.get("buyers", ())):
        own["bus"] = "n" if own["name"] == "A" else draw(st.sampled_from(["s", ends[-1][0]]))
    for plant in keys["plants"]:
        plant["quadratic_cost"] = 0
    return places + [(keys["lines"][0], "limit")] * 3


def _enrich(draw, keys, kind):
    """Add price takers, buyers, contracts or scenarios. Return where symbols may stand in them."""
    options = {"horizontal": ["taker"], "own": ["taker", "scenarios"]}
    every = ["taker", "buyers", "contracts", "scenarios"]
    chosen = draw(st.sets(st.sampled_from(options.get(kind, every)), min_size=1, max_size=2))
    places, periods, amounts = [], len(keys["demand"]), st.sampled_from([2, 1, 3])
    del keys["plants"][2:]
    if "taker" in chosen:
        taker = {"name": "T", "owner": draw(st.sampled_from("TA")), "capacity": draw(amounts)}
        taker |= {
            "variable_cost": draw(amounts),
            "offer": draw(st.sampled_from(["cost", "5/2", 7])),
        }
        keys["plants"].append(taker)
        places += [(taker, "offer"), (taker, "variable_cost")]
    if "buyers" in chosen:
        keys["buyers"] = [
            {"name": "b", "value": draw(amounts), "quantity": [draw(amounts)] * periods}
        ]
        places += [(keys["buyers"][0], "value"), (keys["buyers"][0]["quantity"], 0)]
    if "contracts" in chosen:
        keys["contracts"] = [
            {"owner": draw(st.sampled_from("AB")), "quantity": draw(amounts), "price": 2}
        ]
        keys["rules"]["pricing"] = None
        places.append((keys["contracts"][0], "quantity"))
    if "scenarios" in chosen:
        other = {
            "probability": "2/3",
            "demand": [draw(amounts)] * periods,
            "capacity": {"B": draw(amounts)},
        }
        keys["scenarios"] = [{"probability": "1/3"}, other]
        places += [
            (keys["scenarios"][0], "probability"),
            (other["demand"], 0),
            (other["capacity"], "B"),
        ]
    return places


CONDITIONS = [
    "efficient",
    "true",
    "price[1] > x",
    "price[1] == 4",
    "payment >= 2*cost + x",
    "profit[A] > profit[B]",
    "profit[B] == 0 and unserved == 0",
    "output[A] > output[B, 1]",
    "bid[A, 1] < bid[B, 1] or out[A, 1]",
    "cost - least_cost >= 1",
    "payment[A] / output[A] > 2",
]


def value_of(formula, values):
    """A sympy formula at these values, by the names of its symbols."""
    result = formula.subs({s: values[s.name] for s in formula.free_symbols}).doit()
    return bool(result) if isinstance(result, sp.logic.boolalg.Boolean) else Fraction(str(result))


def truth_in_the_language(when, values):
    """A comparison with a bid that is out, or with a division by zero, is false."""

    def truth(comparison):
        if any(values[symbol.name] is None for symbol in comparison.free_symbols):
            return sp.false
        known = {symbol: sp.Rational(values[symbol.name]) for symbol in comparison.free_symbols}
        sides = [side.xreplace(known).doit() for side in comparison.args]
        return sp.Rel(*sides, comparison.rel_op) if all(s.is_Rational for s in sides) else sp.false

    return value_of(when.xreplace({own: truth(own) for own in when.atoms(sp.Rel)}), values)


def with_boundaries(values, *conditions):
    """These values, and those that differ in one and make a comparison of a condition an equation."""
    found = [values]
    for comparison in sorted(set().union(*(c.atoms(sp.Rel) for c in conditions)), key=str):
        difference = (comparison.lhs - comparison.rhs).replace(sp.floor, lambda inner: inner)
        for symbol in sorted(difference.free_symbols, key=str):
            others = {s: values[s.name] for s in difference.free_symbols - {symbol}}
            for root in sp.solve(difference.subs(others), symbol):
                if root.is_Rational:
                    found.append(values | {symbol.name: Fraction(str(root))})
    return list({tuple(own.items()): own for own in found}.values())


def market_at(family, values):
    """None outside the domain."""
    try:
        market = family.at(**values)
    except al.InputError:
        return None
    rules, longest = market.rules, len(market.demand) * market.period_hours
    dearest = max(p.variable_cost * max(1, longest) for p in market.plants)
    may_lack_a_bid = not (rules.withdrawal or rules.below_cost) and dearest > market.bids.cap
    return None if may_lack_a_bid else market


def answer_of_cvc5(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "300000")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(script))
    answer = ""
    while not (command := parser.nextCommand()).isNull():
        answer += command.invoke(solver, parser.getSymbolManager())
    return answer.strip()
