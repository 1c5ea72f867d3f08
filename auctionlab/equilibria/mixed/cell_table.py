"""Payoff tables for DSC and HSC in richer markets, filled cell by cell and not profile by profile."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from auctionlab.auctions.auction import Auction
from auctionlab.auctions.bids import allowed_once
from auctionlab.equilibria.enumeration.blocks import BLOCK, Array, Steps
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.equilibria.tracing.cells import Cells
from auctionlab.equilibria.tracing.clearing import cleared_day
from auctionlab.equilibria.tracing.space import BidSpace
from auctionlab.exact import common_denominator
from auctionlab.games.normal_form import integer_type
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders, players
from auctionlab.watch import Watch


class CellTable(TableGame):
    """Making one lists all cells of the day, and may find that there are too many."""

    clears_arrays = True
    block = BLOCK
    limit = 1_000_000_000

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        super().__init__(market, auction, watch)
        space = BidSpace(
            self.grids, allowed_once(market, self.grid), bidders(market), self.bids_per_plant
        )
        cells = Cells(space, partial(cleared_day, market, market, auction), watch)
        cells.list_all(Solver(watch))
        self._cells = [
            (c.tests, [c.cleared.profits[o] for o in players(market)]) for c in cells.known
        ]
        lines = [
            [line.constant, *dict(line.slopes).values()] for _, own in self._cells for line in own
        ]
        self.scale = int(common_denominator(number for line in lines for number in line))
        largest = max(sum(map(abs, line)) for line in lines) * self.scale
        self.dtype = integer_type(2 * int(largest + 1) * (self.out + 1))

    def payoffs(self, steps: Steps) -> Sequence[Array]:
        bids = [slot[plant] for plant in bidders(self.market) for slot in steps]
        shape = np.broadcast_shapes(*(own.shape for own in bids))
        tables = [np.zeros(shape, self.dtype) for _ in players(self.market)]
        for tests, profits in self._cells:
            self.watch.step("filling the table of payoffs")
            inside = np.ones(shape, bool)
            for slopes, bound, _ in tests:
                inside &= sum(slope * bids[variable] for variable, slope in slopes) <= bound
            for table, line in zip(tables, profits, strict=True):
                terms = (
                    int(slope * self.scale) * bids[variable] for variable, slope in line.slopes
                )
                np.copyto(
                    table,
                    sum(terms, np.array(int(line.constant * self.scale), self.dtype)),
                    where=inside,
                )
        return tables
