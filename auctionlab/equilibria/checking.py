"""`check`: whether given bids are an equilibrium, and who gains by what."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from immutabledict import immutabledict

from auctionlab.auctions.auction import AuctionLike, Sequential, auction_for, settle
from auctionlab.auctions.bids import (
    Witness,
    numbers_per_bid,
    path_witness,
    read_one_shot_bids,
    read_path,
)
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.auctions.network_results import network_fields
from auctionlab.auctions.outcome import Bids, settle_lottery
from auctionlab.auctions.spot import spot_sale
from auctionlab.equilibria import methods
from auctionlab.equilibria.horizontal.changes import best_change, best_of_all_changes
from auctionlab.equilibria.horizontal.stages import NoEquilibrium, Stages, stage_profits
from auctionlab.equilibria.problem import Problem
from auctionlab.equilibria.replies.game import OneShotGame
from auctionlab.equilibria.results import Check, Deviation
from auctionlab.exact import ONE
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidding_fleets, offers, players
from auctionlab.watch import Progress, Watch, finish


class _Best(NamedTuple):
    """An owner's largest expected gain from some slice on, where it lies, and the new path.

    A gain of 0 `is_a_gain` only if it is a limit of greater ones.
    """

    gain: Fraction
    is_a_gain: bool
    slice: int
    path: Path
    attained: bool = True


def check(
    market: Market,
    auction: AuctionLike,
    bids: Any,
    *,
    method: str = "auto",
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Check:
    """Find each owner's best deviation from these bids, among all that it may bid.

    `bids` maps each plant to a list of one bid, one per period or one per slice; None keeps it
    out, and price takers need not be given. A horizontal path is judged with the worst
    subgame-perfect continuation after each deviation, so that check solves every subgame.
    """
    found, watch = auction_for(market, auction), Watch(time_limit, progress)
    if isinstance(found, Sequential):
        rules = SliceAuction(market)
        path = read_path(rules, bids)
        lottery = rules.clear(path)
        settled, spot = settle_lottery(market, lottery), spot_sale(market, lottery)
    else:
        made = read_one_shot_bids(market, found, bids)
        settled, spot = settle(market, found, made), None
    deviations: list[Deviation] = []
    subgame, notes, assumptions = None, tuple[str, ...](), tuple[str, ...]()
    with watch.stopping() as stop:
        try:
            if isinstance(found, Sequential):
                chosen = methods.choose(Problem(market, found, watch), method)
                deviations.extend(_path_deviations(rules, path, chosen.game, watch))
            else:
                chosen = methods.choose(Problem(market, found, watch, bids=made), method)
                notes, assumptions = chosen.notes, chosen.game.assumptions
                deviations.extend(_deviations(chosen.game, made))
        except NoEquilibrium as none:
            subgame = none.subgame(market)
    return finish(
        Check(
            auction=found.name,
            equilibrium=False if deviations or subgame else None if stop.reason else True,
            deviations=tuple(deviations),
            dispatch=settled.dispatch,
            cost=settled.cost,
            unserved=settled.unserved,
            prices=settled.prices,
            profits=settled.profits,
            spot=spot,
            subgame=subgame,
            stopped=stop.reason,
            market=market,
            notes=notes,
            assumptions=assumptions,
            numbers_per_bid=numbers_per_bid(market, found),
            bought=settled.bought,
            forgone=settled.forgone,
            scenarios=settled.scenarios,
            **network_fields(settled),
        )
    )


def _own(market: Market, owner: int, bids: Witness) -> Witness:
    return immutabledict(
        {market.names[p]: bids[market.names[p]] for p in bidding_fleets(market)[owner]}
    )


def _deviations(game: OneShotGame, bids: Bids) -> Iterator[Deviation]:
    day = game.day(bids)
    for owner in players(game.market):
        gain, reply, attained = game.gain(day, owner)
        if gain > 0:
            yield Deviation(
                game.market.owners[owner], gain, _own(game.market, owner, reply), attained=attained
            )


def _path_deviations(
    rules: SliceAuction, path: Path, subgames: Any, watch: Watch
) -> Iterator[Deviation]:
    market = rules.market
    change_of = getattr(subgames, "best_change", None) or (
        partial(best_of_all_changes, rules, subgames, watch)
        if offers(market)
        else partial(best_change, Stages(rules), subgames, watch)
    )

    # Every slice on the way, earlier ones first: its state, the path from there, and its chance.
    steps, following = [(rules.start, path, ONE)], list[dict[int, int]]()
    for state, ahead, chance in steps:
        following.append({})
        for way, (odds, award) in enumerate(rules.draws(state, ahead.bids)):
            if after := ahead.after[way]:
                following[-1][way] = len(steps)
                steps.append((award.next, after, chance * odds))

    def best(
        step: int, owner: int, found: dict[int, tuple[Fraction, _Best]]
    ) -> tuple[Fraction, _Best]:
        """The owner's profit from this step on, and the best that it can do instead."""
        state, ahead, chance = steps[step]
        draws = rules.draws(state, ahead.bids)
        profit = stage_profits(market, draws)[owner]
        options = [_Best(Fraction(0), False, state.slice, ahead)]
        for way, later_step in following[step].items():
            later, option = found[later_step]
            profit += draws[way][0] * later
            branches = (*ahead.after[:way], option.path, *ahead.after[way + 1 :])
            options.append(option._replace(path=ahead._replace(after=branches)))
        change = change_of(state, ahead.bids, owner)
        if change and ((gain := change.value - profit) > 0 or (not gain and change.wins_ties)):
            new_path = change.path(gain / 100)
            options.insert(1, _Best(chance * gain, True, state.slice, new_path, change.attained))
        return profit, max(options, key=lambda option: (option.gain, option.is_a_gain))

    subgames.solve_later_subgames()
    for owner in players(market):
        found: dict[int, tuple[Fraction, _Best]] = {}
        for step in reversed(range(len(steps))):
            found[step] = best(step, owner, found)
        gain, is_a_gain, where, changed, attained = found[0][1]
        if is_a_gain:
            own = _own(market, owner, path_witness(market, changed))
            yield Deviation(market.owners[owner], gain, own, where + 1, attained)
