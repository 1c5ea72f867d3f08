"""Statements about linear costs on any grid, from the clearing function run on symbols.

Bids are counted in ticks ε, and money in units of t·Q·ε. Each cost is written in terms of its
*break-even bid* z, at which the payoff is zero. The price, the rate and the load then drop out.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy as sp

from auctionlab.auctions.auction import TARIFF, settle
from auctionlab.claims.claim import require
from auctionlab.claims.theorem import Theorem, polynomial
from auctionlab.equilibria.refinement.smt import all_of, any_of
from auctionlab.market.copies import unchecked
from auctionlab.market.model import Market, Plant, Rules, Tariff
from auctionlab.studies.tariff.game import payoff

PRICE = sp.Symbol("P", real=True)
LOAD, RATE, TICK = sp.symbols("Q t epsilon", positive=True)
COSTS, BREAK_EVEN, BIDS = (sp.symbols(f"{name}1:3", real=True) for name in ("alpha", "z", "a"))
# Under the rule "order", the generator that is listed first wins a tie.
TIES = {"split": ("pro-rata", 1), "cheaper": ("order", 1), "dearer": ("order", -1)}


def _in_units(amount: Any) -> str:
    at_break_even = {}
    for cost, z in zip(COSTS, BREAK_EVEN, strict=True):
        (at_break_even[cost],) = sp.solve(payoff(PRICE, RATE, cost, z * TICK, 1), cost)
    scaled = sp.cancel(sp.sympify(amount).xreplace(at_break_even) / (RATE * LOAD * TICK))
    require(
        scaled.free_symbols <= {*BIDS, *BREAK_EVEN},
        "the clearing function pays as the payoff says, so that only the break-even bids matter",
    )
    return polynomial(scaled)


@cache
def _accounts(ties: str) -> dict[str, str]:
    """The generators' profits and the operator's revenue, whichever of the two bids is lower."""
    rule, direction = TIES[ties]
    plants = [
        unchecked(Plant(f"G{n}"), variable_cost=cost, capacity=LOAD)
        for n, cost in enumerate(COSTS, 1)
    ]
    market = unchecked(
        Market(demand=[1], plants=plants[::direction], rules=Rules(ties=rule)),
        demand=(LOAD,),
        tariff=unchecked(Tariff(price=1, rate=1), price=PRICE, rate=RATE),
    )
    gap, (first, second), cases = sp.Dummy(positive=True), BIDS, []
    for side in (1, 0, -1):
        bids = {"G1": (first * TICK,), "G2": (first * TICK + side * gap * TICK,)}
        played = settle(market, TARIFF, bids)
        amounts = played.profits["G1"], played.profits["G2"]
        revenue = PRICE * LOAD - sum(played.payments.values()) - (PRICE - COSTS[1]) * LOAD
        back = {gap: side * (second - first)}
        cases.append([_in_units(sp.sympify(x).xreplace(back)) for x in (*amounts, revenue)])
    return {
        name: f"(ite (< a1 a2) {lower} (ite (= a1 a2) {tied} {higher}))"
        for name, lower, tied, higher in zip(("profit1", "profit2", "extra"), *cases, strict=True)
    }


def _equilibrium(ties: str) -> list[str]:
    def profit(n: int, own: str) -> str:
        bids = (own, "b2") if n == 1 else ("b1", own)
        return f"(profit{n}_{ties} (to_real {bids[0]}) (to_real {bids[1]}))"

    near, anywhere = [], []
    for n, rival in ((1, "b2"), (2, "b1")):
        for bid in (f"(- {rival} 1)", rival, f"(+ {rival} 1)", f"(- b{n} 1)"):
            near.append(f"(>= {profit(n, f'b{n}')} {profit(n, bid)})")
        anywhere.append(f"(>= {profit(n, f'b{n}')} {profit(n, 'other')})")
    functions = (
        f"(define-fun {name}_{ties} ((a1 Real) (a2 Real)) Real\n  {body})"
        for name, body in _accounts(ties).items()
    )
    return [
        *functions,
        f"(define-fun equilibrium_{ties} () Bool (and\n  " + "\n  ".join(near) + "))",
        f"(define-fun no_other_gain_{ties} () Bool {all_of(anywhere)})",
    ]


def _linear(
    name: str,
    statement: str,
    nearby: str,
    words: str,
    *assertions: str,
    tie_rules: Iterable[str] = ("split",),
) -> Theorem:
    lines = [
        "; b1 and b2 are the bids and z1, z2 the break-even bids, in ticks. Money is in units of",
        "; t Q tick. `extra` is the operator's revenue above (P - alpha2) Q. A name's ending tells",
        "; the tie rule. In an equilibrium no bid just under, at or above the rival's gains, nor",
        "; one just under the generator's own.",
        *(f"(declare-const {bid} Int)" for bid in ("b1", "b2", "other")),
        "(declare-const z1 Real) (declare-const z2 Real)",
        *(line for ties in tie_rules for line in _equilibrium(ties)),
        "; (alpha2 - alpha1) Q, which is the Vickrey profit.",
        f"(define-fun vickrey () Real {_in_units((COSTS[1] - COSTS[0]) * LOAD)})",
        *(f"(assert {assertion})" for assertion in ("(> vickrey 0.0)", *assertions)),
    ]
    return Theorem(name, "\n".join(lines), statement, nearby, words, ["b1", "b2", "z1", "z2"])


def equilibria() -> Theorem:
    undercut = "(and (= b2 (+ b1 1)) (<= (+ z1 1.0) (to_real b1) z2))"
    tie = "(and (= b1 b2) (<= z2 (to_real b1) (+ z1 2.0)))"
    statement = all_of(
        [
            f"(= equilibrium_split {any_of([undercut, tie])})",
            "(=> equilibrium_split no_other_gain_split)",
        ]
    )
    nearby = f"(= equilibrium_split {undercut})"
    return _linear("linear-equilibria", statement, nearby, "there are never ties")


def no_lower_bid_by_the_dearer() -> Theorem:
    statement = all_of(f"(=> equilibrium_{ties} (<= b1 b2))" for ties in TIES)
    nearby = "(=> equilibrium_split (< b1 b2))"
    return _linear(
        "linear-winner", statement, nearby, "its bid is always strictly higher", tie_rules=TIES
    )


# In these units, α2 - α1 > 2tε.
_COSTS_APART = "(> vickrey 2.0)"


def efficient() -> Theorem:
    nearby, words = "(< (to_real b1) z2)", "the winning bid is always below z2"
    return _linear(
        "linear-efficient", "(< b1 b2)", nearby, words, _COSTS_APART, "equilibrium_split"
    )


def vickrey() -> Theorem:
    bids = "(to_real b1) (to_real b2)"
    short = f"(- vickrey (profit1_split {bids}))"
    return _linear(
        "vickrey",
        f"(and (<= 0.0 {short} 1.0) (<= 0.0 (extra_split {bids}) 1.0))",
        f"(= {short} 0.0)",
        "the profit is exactly Vickrey's",
        _COSTS_APART,
        "(>= (to_real b2) z2)",
        "equilibrium_split",
    )
