"""Enumeration of a DSC game of 531,441 profiles, beside QuantEcon on the finished table."""

import numpy as np
from quantecon.game_theory import NormalFormGame, pure_nash_brute
from timing import call, table

import auctionlab as al
from auctionlab.auctions.auction import DSC
from auctionlab.equilibria.enumeration.tables import table_game
from auctionlab.watch import Watch

if __name__ == "__main__":
    market = al.load_market(al.example("three_firms"), cap=32, tick=4).with_rules(withdrawal=False)
    ours, solution = call(lambda: al.solve(market, "dsc", profiles=True), repeats=5)
    game = table_game(market, DSC, Watch())
    payoffs = game.payoffs_of(list(np.ix_(*map(np.arange, game.strategies.sizes))))
    finished = NormalFormGame(np.stack(payoffs, axis=-1).astype(np.int64))
    theirs, found = call(lambda: pure_nash_brute(finished), repeats=2)
    assert len(found) == len(solution.equilibria)
    table(
        ["profiles", "equilibria", "auctionlab (s)", "`pure_nash_brute` (s)", "ratio"],
        [[game.strategies.count, len(found), ours, theirs, theirs / ours]],
    )
