"""`check`: whether given bids are an equilibrium, and who gains by what."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

from immutabledict import immutabledict

from auctionlab.auctions.auction import AuctionLike, Sequential, auction_for, settle
from auctionlab.auctions.bids import Menu, Witness, path_witness, read_one_shot_bids, read_path
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.auctions.outcome import Bids, settle_lottery
from auctionlab.auctions.spot import spot_sale
from auctionlab.equilibria import methods
from auctionlab.equilibria.horizontal.stages import NoEquilibrium, Stages, stage_profits
from auctionlab.equilibria.replies.candidates import Reply, replies
from auctionlab.equilibria.replies.game import OneShotGame
from auctionlab.equilibria.replies.patterns import Profile, Tender
from auctionlab.equilibria.results import Check, Deviation
from auctionlab.exact import ONE
from auctionlab.market.model import Market, fleets
from auctionlab.watch import Progress, Watch, finish

# An owner's profit from some slice on; its largest expected gain, where, and the new path.
_Best = tuple[Fraction, Fraction, int, Path]


def check(
    market: Market,
    auction: AuctionLike,
    bids: Any,
    *,
    method: str = "auto",
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Check:
    """Find each owner's best deviation from these bids, over the whole grid.

    `bids` maps each plant to a list of one bid, one per period or one per slice; None keeps it
    out. A horizontal path is judged with the worst subgame-perfect continuation after each
    deviation, so that check solves every subgame.
    """
    found, watch = auction_for(market, auction), Watch(time_limit, progress)
    if isinstance(found, Sequential):
        rules = SliceAuction(market)
        path = read_path(rules, bids)
        lottery = rules.clear(path)
        settled, spot = settle_lottery(market, lottery), spot_sale(market, lottery)
        search = _path_deviations(rules, path, method, watch)
    else:
        offers = read_one_shot_bids(market, found, bids)
        settled, spot = settle(market, found, offers), None
        search = _deviations(methods.replying_game(market, found, watch, method), offers)
    deviations: list[Deviation] = []
    subgame = None
    with watch.stopping() as stop:
        try:
            deviations.extend(search)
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
        )
    )


def _own(market: Market, owner: int, bids: Witness) -> Witness:
    return immutabledict({market.names[p]: bids[market.names[p]] for p in fleets(market)[owner]})


def _deviations(game: OneShotGame, bids: Bids) -> Iterator[Deviation]:
    day = game.day(bids)
    for owner, name in enumerate(game.market.owners):
        value, reply = game.best_reply(day, owner)
        if (gain := Fraction(value - game.profit(day, owner), game.scale)) > 0:
            yield Deviation(name, gain, _own(game.market, owner, game.bids(reply)))


def _path_deviations(
    rules: SliceAuction, path: Path, method: str, watch: Watch
) -> Iterator[Deviation]:
    market, stages = rules.market, Stages(rules)
    subgames = methods.path_solver(rules, method, watch)

    # Every slice on the way, earlier ones first: its state, the path from there, and its chance.
    steps, following = [(rules.start, path, ONE)], list[dict[int, int]]()
    for state, ahead, chance in steps:
        following.append({})
        for way, (odds, award) in enumerate(rules.draws(state, ahead.bids)):
            if after := ahead.after[way]:
                following[-1][way] = len(steps)
                steps.append((award.next, after, chance * odds))

    def best(step: int, owner: int, found: dict[int, _Best]) -> _Best:
        state, ahead, chance = steps[step]
        stage, draws = stages[state], rules.draws(state, ahead.bids)
        profit = stage_profits(market, draws)[owner]
        options = [(Fraction(0), state.slice, ahead)]
        for way, later_step in following[step].items():
            later, gain, where, changed = found[later_step]
            profit += draws[way][0] * later
            branches = (*ahead.after[:way], changed, *ahead.after[way + 1 :])
            options.append((gain, where, ahead._replace(after=branches)))
        fleet = fleets(market)[owner]
        others = _other_replies(
            stage.tender, stage.profile(ahead.bids), fleet, stage.has_twin(ahead.bids, fleet)
        )
        if deviation := stage.best_deviation(others, owner, subgames, watch):
            value, (pattern, reply) = deviation
            punished = tuple(
                subgames.punishments(after)[owner].path for _, after in stage.after(reply, pattern)
            )
            moved = zip(stage.bids(reply), ahead.bids, strict=True)
            new_bids = tuple(
                new if plant in fleet else old for plant, (new, old) in enumerate(moved)
            )
            gain = chance * (Fraction(value, stages.scale) - profit)
            options.insert(1, (gain, state.slice, Path(new_bids, punished)))
        return profit, *max(options, key=lambda option: option[0])

    subgames.solve_later_subgames()
    for owner, name in enumerate(market.owners):
        found: dict[int, _Best] = {}
        for step in reversed(range(len(steps))):
            found[step] = best(step, owner, found)
        _, gain, where, changed = found[0]
        if gain > 0:
            yield Deviation(
                name, gain, _own(market, owner, path_witness(market, changed)), where + 1
            )


def _other_replies(
    tender: Tender, bids: Profile, fleet: Sequence[int], has_twin: bool
) -> Iterator[Reply]:
    """The best replies that differ from these bids, for only a change brings on the punishment.

    Any other bids with the same pattern are lower for some plant, unless the fleet has two ways
    of staying out, which the tender cannot tell apart.
    """
    searches = [replies(tender, bids, fleet)]
    for plant in fleet:
        low, top, _ = tender.menus[plant]
        if plant in tender.bidders and bids[plant] > low:
            menus = list(tender.menus)
            menus[plant] = Menu(low, min(top, bids[plant] - 1), False)
            searches.append(replies(tender, bids, fleet, menus))
    return (reply for reply in chain(*searches) if has_twin or reply[1] != bids)
