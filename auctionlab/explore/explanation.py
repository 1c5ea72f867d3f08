"""An inefficient equilibrium in words: who runs out of merit, at what cost, and why it lasts."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from auctionlab.auctions.auction import Auction, AuctionLike, auction_for, settle
from auctionlab.auctions.bids import one_shot_menus, read_one_shot_bids, read_path
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.equilibria.methods import path_solver
from auctionlab.equilibria.replies import replies
from auctionlab.equilibria.results import Equilibrium, Solution
from auctionlab.equilibria.stages import Stages, stage_profits
from auctionlab.exact import ZERO, show, total
from auctionlab.market.model import Market, fleets, grid_of
from auctionlab.watch import Watch


def explain(solution: Solution, auction: AuctionLike) -> str:
    market, least = solution.market, solution.least_cost_dispatch
    if not solution.equilibria:
        why = (
            "some subgame has none"
            if solution.subgame
            else "against any bids some owner gains by changing its own"
        )
        return f"There is no pure equilibrium: {why}."
    assert least is not None
    worst = next((entry for entry in reversed(solution.equilibria) if not entry.efficient), None)
    if worst is None:
        return f"Every equilibrium dispatch is efficient, at a cost of {show(least.cost)}."
    change = {
        name: total(worst.dispatch[name]) - total(least.dispatch[name]) for name in market.names
    }

    def schedules(sign: int) -> str:
        return "; ".join(
            f"{name} runs {' '.join(map(show, worst.dispatch[name]))} instead of "
            f"{' '.join(map(show, least.dispatch[name]))}"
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
        f"leaves {show(worst.unserved - least.unserved)} unserved"
        if worst.unserved > least.unserved
        else f"wastes {show(worst.cost - least.cost)}"
    )
    sentences.append(
        f"This equilibrium costs {show(worst.cost)} against a least cost of {show(least.cost)}, "
        f"and {extra}."
    )
    found = auction_for(market, auction)
    for plant, name in enumerate(market.names):
        if change[name] < 0:
            tries = (
                _one_shot_undercuts(market, found, worst, plant)
                if isinstance(found, Auction)
                else _slice_undercuts(market, worst, plant)
            )
            owner, best = market.plants[plant].owner, max(tries, default=None)
            sentences.append(
                f"{name} cannot sell more by undercutting, as the others already bid too low."
                if best is None
                else (
                    f"If {name} undercut to sell more, {owner} would earn at most {show(best)}, "
                    f"against {show(worst.profits[owner])} now."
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
                bid - d
                for bid in column
                if bid is not None
                for d in (0, grid.tick)
                if bid - d >= lowest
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
    stages, subgames = Stages(rules), path_solver(rules, "auto", Watch())[1]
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
