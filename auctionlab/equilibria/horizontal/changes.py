"""An owner's best change of its bids for one slice, on a grid."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

from auctionlab.auctions.bids import Menu
from auctionlab.auctions.horizontal import Path, State
from auctionlab.equilibria.horizontal.stages import Change, Stages, Subgames
from auctionlab.equilibria.replies.candidates import Reply, replies
from auctionlab.equilibria.replies.patterns import Profile, Tender
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import fleets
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
