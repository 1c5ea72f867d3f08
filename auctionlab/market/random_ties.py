"""Random ties: one draw among all orders of the plants, restated with as few orders as will do."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, permutations, product
from math import factorial, prod

from auctionlab.errors import TooLargeError
from auctionlab.exact import show_count
from auctionlab.market.merit_order import Bid

Order = tuple[int, ...]
MAX_TIE_ORDERS = factorial(8)
MOST_IN_EVERY_ORDER = 4


def random_tie_orders(bids: Sequence[Sequence[Bid]]) -> Iterator[Order]:
    """Equally likely orders that break ties between equal bids as a draw among all orders would.

    Only plants that are linked by a tie, in any of their bids, need to be shuffled together.
    """
    return _shuffled(_linked(bids))


def orders_for_any_rule(
    bids: Sequence[Sequence[Bid]], dispatch: Callable[[Order], object]
) -> Iterator[Order]:
    """The same for a rule under which unequal bids may tie, as with an adder or with sums.

    A few plants take every order. More do so only if it matters which group comes first.
    """
    if len(bids) > MOST_IN_EVERY_ORDER:
        groups = _linked(bids)
        turns = (tuple(chain(*groups[k:], *groups[:k])) for k in range(len(groups)))
        first = dispatch(next(turns))
        if all(dispatch(order) == first for order in turns):
            return _shuffled(groups)
    return _shuffled([list(range(len(bids)))])


def _linked(bids: Sequence[Sequence[Bid]]) -> list[list[int]]:
    linked: list[list[int]] = []
    alone = [[plant] for plant, own in enumerate(bids) if all(bid is None for bid in own)]
    for plant, own in enumerate(bids):
        if all(bid is None for bid in own):
            continue
        tied = [
            group
            for group in linked
            if any(
                bid is not None and bid == theirs
                for other in group
                for bid, theirs in zip(own, bids[other], strict=True)
            )
        ]
        linked = [group for group in linked if group not in tied]
        linked.append([*(other for group in tied for other in group), plant])
    return linked + alone


def _shuffled(linked: Sequence[Sequence[int]]) -> Iterator[Order]:
    orders = prod(factorial(len(group)) for group in linked)
    if orders > MAX_TIE_ORDERS:
        raise TooLargeError(
            f"rules.ties: these ties can be broken in {show_count(orders)} random orders, and "
            f"the limit is {MAX_TIE_ORDERS:,}; try another tie rule"
        )
    for shuffled in product(*map(permutations, linked)):
        yield tuple(plant for group in shuffled for plant in group)
