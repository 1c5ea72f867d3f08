"""`solve` and `compare`: the pure equilibria of an auction."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction, AuctionLike, Sequential, auction_for, settle
from auctionlab.auctions.bids import Witness, path_witness
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.auctions.outcome import Settlement, settle_lottery
from auctionlab.auctions.spot import SpotSale, spot_sale
from auctionlab.equilibria import methods
from auctionlab.equilibria.cycle import find_cycle
from auctionlab.equilibria.results import Bounds, Comparison, Cycle, Equilibrium, Solution, Subgame
from auctionlab.equilibria.stages import NoEquilibrium
from auctionlab.errors import InputError, TooLargeError
from auctionlab.market.costs import cost_ceiling
from auctionlab.market.fields import one_of, optional
from auctionlab.market.least_cost import LeastCost, find_least_cost
from auctionlab.market.model import Market
from auctionlab.watch import INTERRUPTED, Progress, Watch, finish

MAX_LISTED = 200_000
COMPARED = ("dsc", "hsc", "horizontal")
_Played = tuple[Settlement, Witness, SpotSale | None]


def solve(
    market: Market,
    auction: AuctionLike,
    *,
    method: str = "auto",
    only: str | None = None,
    profiles: bool = False,
    undominated: bool = False,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Solution:
    """Find every dispatch that the auction supports in a pure equilibrium, each with a witness.

    For the horizontal auction the equilibria are subgame perfect. All arithmetic is exact.

    - `method`: "grid-free", whose time does not depend on the tick; "enumerate", which visits
      every profile; or "auto", the first of these that covers the market.
    - `only`: "best" or "worst" finds just the cheapest or the dearest dispatch.
    - `profiles`: list every equilibrium bid profile, by enumeration.
    - `undominated`: keep only equilibria in bids that are not weakly dominated, by enumeration.
    - `time_limit`: seconds, after which what was found is returned with `complete` false.
      With a limit, an HSC market that is too large to solve gets a local search instead.

    Raises `InputError`, or its subclass `TooLargeError` for work that is refused.
    """
    return finish(
        Search(market, auction, Watch(time_limit, progress), undominated=undominated).run(
            method, only, profiles
        )
    )


def compare(
    market: Market,
    *,
    method: str = "auto",
    only: str | None = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Comparison:
    """Solve the DSC, HSC and horizontal auctions for one market, under one time limit."""
    watch = Watch(time_limit, progress)
    solutions, refused, stopped = {}, {}, None
    for name in COMPARED:
        try:
            solutions[name] = Search(market, name, watch).run(method, only, profiles=False)
        except TooLargeError as error:
            refused[name] = str(error)
            continue
        stopped = solutions[name].stopped or stopped
        if stopped == INTERRUPTED:
            break
    if not solutions:
        raise TooLargeError("; ".join(f"{name}: {reason}" for name, reason in refused.items()))
    complete = [name for name, solution in solutions.items() if solution.complete]
    return finish(
        Comparison(
            complete=len(complete) == len(COMPARED),
            least_cost=next(iter(solutions.values())).least_cost,
            auctions=immutabledict(solutions),
            refused=immutabledict(refused),
            stopped=stopped,
            market=market,
        )
    )


class Search:
    """One run of `solve`. It holds what has been found, so that a stop loses nothing."""

    def __init__(
        self, market: Market, auction: AuctionLike, watch: Watch, *, undominated: bool = False
    ) -> None:
        self._undominated = undominated
        self.market, self.auction, self.watch = market, auction_for(market, auction), watch
        watch.subject = self.auction.name
        self._method = ""
        self._least: LeastCost | None = None
        self._found: dict[object, Equilibrium] = {}
        self._complete = False
        self._cycle: Cycle | None = None
        self._subgame: Subgame | None = None

    def run(
        self, method: str, only: str | None, profiles: bool, *, explain: bool = True
    ) -> Solution:
        """Without `explain`, no cycle of best responses is sought."""
        optional(one_of("best", "worst"))(only, "only")
        if only and profiles:
            raise InputError("only: ask either for one extreme or for all profiles")
        self._method, self._explain = method, explain
        with self.watch.stopping() as stop:
            if self._undominated:
                self._search_undominated(method, profiles)
            elif isinstance(self.auction, Sequential):
                self._search_paths(method, only, profiles)
            else:
                self._search_profiles(self.auction, method, only, profiles)
        found = sorted(self._found.values(), key=_cheapest_first)
        return Solution(
            auction=self.auction.name,
            complete=self._complete,
            method=self._method,
            least_cost=self._least.cost if self._least else None,
            equilibria=tuple({"best": found[:1], "worst": found[-1:], None: found}[only]),
            only=only,
            undominated=self._undominated,
            stopped=stop.reason,
            cycle=self._cycle,
            subgame=self._subgame,
            least_cost_dispatch=self._least,
            market=self.market,
            bounds=None if self._complete else self._bounds([entry.cost for entry in found]),
        )

    def _bounds(self, costs: Sequence[Fraction]) -> Bounds:
        low = min([self._least.cost, *costs]) if self._least else None
        return Bounds(
            (low, min(costs, default=None)), (max(costs, default=None), cost_ceiling(self.market))
        )

    def _search_profiles(
        self, auction: Auction, method: str, only: str | None, profiles: bool
    ) -> None:
        game = methods.replying_game(self.market, auction, self.watch)
        self._method, days = methods.one_shot_search(
            self.market, auction, game, method, only, profiles=profiles
        )
        bids = map(game.bids, days)
        self._collect(((settle(self.market, auction, b), b, None) for b in bids), profiles)
        if self._explain and not self._found:
            self._cycle = find_cycle(game)

    def _search_undominated(self, method: str, profiles: bool) -> None:
        from auctionlab.equilibria.tabulation import one_shot_table, undominated_equilibria

        one_of("auto", methods.ENUMERATE)(method, "method, with undominated bids")
        game = one_shot_table(self.market, self.auction, self.watch, "removing dominated bids")
        self._method, bids = methods.ENUMERATE, map(game.bids, undominated_equilibria(game))
        self._collect(((settle(self.market, game.auction, b), b, None) for b in bids), profiles)

    def _search_paths(self, method: str, only: str | None, profiles: bool) -> None:
        market, rules = self.market, SliceAuction(self.market)
        self._method, solver = methods.path_solver(rules, method, self.watch, profiles=profiles)

        def play(path: Path) -> _Played:
            lottery = rules.clear(path)
            return (
                settle_lottery(market, lottery),
                path_witness(market, path),
                spot_sale(market, lottery),
            )

        try:
            self._collect(map(play, solver.dispatches(only)), profiles)
        except NoEquilibrium as none:
            self._complete, self._subgame = True, none.subgame(market)

    def _collect(self, equilibria: Iterator[_Played], profiles: bool) -> None:
        least = self._least = find_least_cost(self.market, self.watch)
        self.watch.step("searching")
        for settled, bids, spot in equilibria:
            key = bids if profiles else (settled.dispatch, settled.cost)
            efficient = (settled.cost, settled.unserved) == (least.cost, least.unserved)
            self._found.setdefault(
                key, Equilibrium(**vars(settled), efficient=efficient, bids=bids, spot=spot)
            )
            if len(self._found) > MAX_LISTED:
                raise TooLargeError(
                    f"there are more than {MAX_LISTED:,} equilibria to list; try one entry per "
                    "dispatch, or only the best or the worst"
                )
            self.watch.step(f"found {len(self._found):,} so far")
        self._complete = True


def _cheapest_first(found: Equilibrium) -> tuple[object, ...]:
    """Equal costs are ordered by the dispatch, so that every method gives the same list."""
    outputs = [-output for schedule in found.dispatch.values() for output in schedule]
    return found.cost, found.unserved, outputs
