"""An owner's best change of its bids for one slice, on a grid."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, product

from auctionlab.auctions.bids import Menu, slice_menus
from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.equilibria.horizontal.stages import Change, Stages, Subgames, stage_profits
from auctionlab.equilibria.replies.candidates import Reply, replies
from auctionlab.equilibria.replies.patterns import Profile, Tender
from auctionlab.exact import total
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import fleets
from auctionlab.market.price_takers import bidding_fleets
from auctionlab.watch import Watch


def best_change(
    stages: Stages, subgames: Subgames, watch: Watch, state: State, bids: Sequence[Bid], owner: int
) -> Change | None:
    stage, fleet = stages[state], fleets(stages.rules.market)[owner]
    others = _other_replies(stage.tender, stage.profile(bids), fleet, stage.has_twin(bids, fleet))
    if not (deviation := stage.best_deviation(others, owner, subgames, watch)):
        return None
    value, (pattern, reply) = deviation
    punished = tuple(
        subgames.punishments(after)[owner].path for _, after in stage.after(reply, pattern)
    )
    moved = enumerate(zip(stage.bids(reply), bids, strict=True))
    path = Path(tuple(new if plant in fleet else old for plant, (new, old) in moved), punished)
    return Change(Fraction(value, stages.scale), lambda _: path)


def best_of_all_changes(
    rules: SliceAuction,
    subgames: Subgames,
    watch: Watch,
    state: State,
    bids: Sequence[Bid],
    owner: int,
) -> Change | None:
    """The same by trying every change, since patterns know no price takers."""
    fleet, menus = bidding_fleets(rules.market)[owner], slice_menus(rules, state)
    best: tuple[Fraction, Path] | None = None
    for own in product(*(menus[plant].bids(rules.grid) for plant in fleet)):
        watch.step()
        moved = dict(zip(fleet, own, strict=True))
        if (reply := tuple(moved.get(p, bid) for p, bid in enumerate(bids))) == tuple(bids):
            continue
        draws = rules.draws(state, reply)
        later = [(chance, subgames.punishments(award.next)[owner]) for chance, award in draws]
        value = stage_profits(rules.market, draws)[owner]
        value += total(chance * plan.values[owner] for chance, plan in later)
        if best is None or value > best[0]:
            best = value, Path(reply, tuple(plan.path for _, plan in later))
    return Change(best[0], lambda _: best[1]) if best else None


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
