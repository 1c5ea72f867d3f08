"""A counterexample in words, which speak of the quantities that the claim is about."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from auctionlab.auctions.auction import Auction, Sequential, settle
from auctionlab.auctions.bids import one_shot_menus, read_one_shot_bids, read_path
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.answering.asking import Asker
from auctionlab.equilibria.answering.findings import Findings, both_ends
from auctionlab.equilibria.horizontal.stages import Stages, stage_profits
from auctionlab.equilibria.methods import path_solver
from auctionlab.equilibria.replies.candidates import replies
from auctionlab.equilibria.results import Equilibrium, Solution
from auctionlab.exact import ZERO, grouped, total
from auctionlab.explore.judging import ConditionClaim, FunctionClaim, Judgement
from auctionlab.explore.witnesses import search_extremes
from auctionlab.market.model import Market, fleets, grid_of
from auctionlab.market.price_takers import offers
from auctionlab.questions.expressions import TRUE, Flag, Given, Quantity, holds, value
from auctionlab.watch import Watch

_MOST_QUANTITIES = 12
_OF_THE_DISPATCH = (
    "cost",
    "least_cost",
    "efficient",
    "unserved",
    "output",
    "bought",
    "forgone",
    "flow",
)


def explain(
    judged: Judgement, claim: ConditionClaim | FunctionClaim, auction: Auction | Sequential
) -> str:
    solution, witness, about = judged.solution, judged.witness, judged.about
    if not solution.equilibria:
        why = (
            "some subgame has none"
            if solution.subgame
            else "against any bids some owner gains by changing its own"
        )
        return f"There is no pure equilibrium: {why}."
    assert solution.least_cost is not None
    sentences = []
    if witness:
        subject = "The conjecture fails"
        if isinstance(claim, ConditionClaim):
            subject = f"The condition {'holds' if claim.scope == 'none' else 'fails'}"
        given = Given(solution.least_cost, solution.market.period_hours)
        values = _listed([_stated(q, witness, given) for q in about])
        sentences.append(f"{subject} in an equilibrium{' where ' * bool(values)}{values}.")
    elif isinstance(claim, ConditionClaim):
        sentences.append(
            f"There are equilibria, but the condition holds in none.{_ranges(judged, auction)}"
        )
    elif about:
        sentences.append(
            f"The conjecture fails on the equilibria together.{_ranges(judged, auction)}"
        )
    if not judged.saw_all:
        sentences.append(
            "The function was shown each dispatch's extremes, not every outcome. If it also asks "
            "that some outcome between them exists, this is no refutation: test that with --some."
        )
    if all(quantity.kind in _OF_THE_DISPATCH for quantity in about):
        shown = [witness] if witness else solution.equilibria
        if worst := next((entry for entry in reversed(shown) if not entry.efficient), None):
            sentences.append(_inefficiency(solution, worst, auction))
        elif not sentences:
            sentences.append(
                f"Every equilibrium dispatch is efficient, at a cost of {grouped(solution.least_cost)}."
            )
    return " ".join(sentences)


def _listed(phrases: Sequence[str]) -> str:
    shown = [*phrases[:_MOST_QUANTITIES], *["so on"] * (len(phrases) > _MOST_QUANTITIES)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _stated(quantity: Quantity, entry: Equilibrium, given: Given) -> str:
    if quantity.kind in ("efficient", "out"):
        return f"{quantity} is {str(holds(Flag(quantity), entry, given)).lower()}"
    amount = value(quantity, entry, given)
    if amount is None:
        return f"{quantity} is {'out' if quantity.kind == 'bid' else 'not set'}"
    return f"{quantity} is {grouped(amount)}"


def _ranges(judged: Judgement, auction: Auction | Sequential) -> str:
    """Where the claim's quantities lie over all equilibria."""
    numbers = [q for q in judged.about if q.kind not in ("efficient", "out")][:_MOST_QUANTITIES]
    if not numbers:
        return ""
    asker, phrases = Asker(judged.solution.market, auction, Watch(), numbers), []
    ends = Findings(TRUE, both_ends(*numbers), listing=False, profiles=False)
    for entry in asker.visited():
        ends.add(entry, asker.given)
    if not asker.has_answered:
        search_extremes(asker, ends)
    for quantity in numbers:
        low, high = ends.seen(quantity)
        if low is not None and high is not None:
            span = f"runs from {grouped(low)} to {grouped(high)}"
            if not all(ends.extremes[end].is_attained for end in both_ends(quantity)):
                span += " (in the limit)"
            phrases.append(f"{quantity} {span if low < high else f'is {grouped(low)}'}")
    return f" Over all of them, {_listed(phrases)}." if phrases else ""


def _inefficiency(solution: Solution, worst: Equilibrium, auction: Auction | Sequential) -> str:
    """Who runs out of merit, at what cost, and why that lasts."""
    market, least = solution.market, solution.least_cost_dispatch
    assert least is not None
    change = {
        name: total(worst.dispatch[name]) - total(least.dispatch[name]) for name in market.names
    }

    def schedules(sign: int) -> str:
        return "; ".join(
            f"{name} runs {' '.join(map(grouped, worst.dispatch[name]))} instead of "
            f"{' '.join(map(grouped, least.dispatch[name]))}"
            for name, more in change.items()
            if sign * more > 0
            or (sign > 0 and not more and worst.dispatch[name] != least.dispatch[name])
        )

    sentences = [
        f"{label}: {text}."
        for label, text in (("Out of merit", schedules(1)), ("Displaced", schedules(-1)))
        if text
    ]
    extra = (
        f"leaves {grouped(worst.unserved - least.unserved)} unserved"
        if worst.unserved > least.unserved
        else f"wastes {grouped(worst.cost - least.cost)}"
    )
    sentences.append(
        f"This equilibrium costs {grouped(worst.cost)} against a least cost of {grouped(least.cost)}, "
        f"and {extra}."
    )
    # The undercuts that are tried are by one tick of one price, as suits the usual pricing rules.
    is_usual = market.rules.pricing in (None, *BY_ACCEPTED_BIDS) and solution.numbers_per_bid == 1
    is_usual = is_usual and (isinstance(auction, Auction) or not offers(market))
    is_usual = is_usual and not market.lines
    for plant, name in enumerate(market.names):
        if name in offers(market):
            continue
        if change[name] < 0 and is_usual and not grid_of(market).is_continuous:
            tries = (
                _one_shot_undercuts(market, auction, worst, plant)
                if isinstance(auction, Auction)
                else _slice_undercuts(market, worst, plant)
            )
            owner, best = market.plants[plant].owner, max(tries, default=None)
            sentences.append(
                f"{name} cannot sell more by undercutting, as the others already bid too low."
                if best is None
                else (
                    f"If {name} undercut to sell more, {owner} would earn at most {grouped(best)}, "
                    f"against {grouped(worst.profits[owner])} now."
                )
            )
    return " ".join(sentences)


def _one_shot_undercuts(
    market: Market, auction: Auction, found: Equilibrium, plant: int
) -> Iterator[Fraction]:
    """The owner's profits when this plant alone moves to, or just under, others' bids."""
    name, grid = market.names[plant], grid_of(market)
    bids = read_one_shot_bids(market, auction, found.bids)
    lowest = grid.bid(one_shot_menus(market)[plant].low)
    options = [
        {
            own,
            *(
                undercut
                for bid in (*column, *(buyer.value for buyer in market.buyers))
                if bid is not None
                for undercut in (grid.bid(grid.step_at_most(bid) - ticks) for ticks in (0, 1))
                if undercut >= lowest
            ),
        }
        for own, column in zip(bids[name], zip(*bids.values(), strict=True), strict=True)
    ]
    # Past a few periods, change one at a time.
    rows = (
        product(*options)
        if len(options) <= 3
        else (
            (*bids[name][:t], bid, *bids[name][t + 1 :])
            for t, own in enumerate(options)
            for bid in own
        )
    )
    for row in rows:
        settled = settle(market, auction, {**bids, name: row})
        if total(settled.dispatch[name]) > total(found.dispatch[name]):
            yield settled.profits[market.plants[plant].owner]


def _slice_undercuts(market: Market, found: Equilibrium, plant: int) -> Iterator[Fraction]:
    """The owner's profits when this plant wins more of a slice, and the worst for it follows."""
    rules, owner = SliceAuction(market), market.owners.index(market.plants[plant].owner)
    stages, subgames = Stages(rules), path_solver(rules, "auto", Watch())
    subgames.solve_later_subgames()
    state, earned = rules.start, ZERO
    path: Path | None = read_path(rules, found.bids)
    while path:
        stage, draws = stages[state], rules.draws(state, path.bids)
        for pattern, reply in replies(
            stage.tender, stage.profile(path.bids), fleets(market)[owner]
        ):
            if stage.after(reply, pattern)[-1][1].left[plant] < draws[0][1].next.left[plant]:
                yield earned + Fraction(
                    stage.deviation_worth((pattern, reply), subgames)[owner].at(reply), stages.scale
                )
        if len(draws) > 1:
            return
        state, path, earned = (
            draws[0][1].next,
            path.after[0],
            earned + stage_profits(market, draws)[owner],
        )
