"""Mixed and pure equilibria, beside pygambit on the same games."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pygambit
from timing import call, table

import auctionlab as al


def in_gambit(market: al.Market) -> pygambit.Game:
    with tempfile.TemporaryDirectory() as folder:
        al.export(market, "dsc", path := Path(folder, "game.nfg"))
        return pygambit.read_nfg(str(path))


def rows() -> Iterator[list[object]]:
    payoffs = np.random.default_rng(0).integers(0, 100, (2, 15, 15))
    ours, found = call(lambda: al.nash(al.NormalForm.from_arrays(*payoffs)), 1)
    game = pygambit.Game.from_arrays(*payoffs)
    theirs, peer = call(lambda: pygambit.nash.enummixed_solve(game, rational=True), 1)
    assert len(found.equilibria) == len(peer.equilibria)
    yield [
        "all extreme equilibria, random 15 × 15",
        "`enummixed_solve`",
        ours,
        theirs,
        theirs / ours,
    ]

    duopoly = al.load_market(al.example("capacity_duopoly"))
    ours, game = (
        call(lambda: al.nash(al.normal_form(duopoly, "dsc"), one=True))[0],
        in_gambit(duopoly),
    )
    theirs = call(lambda: pygambit.nash.lcp_solve(game, rational=True, stop_after=1), 1)[0]
    yield ["one equilibrium, pay-as-bid 51 × 51", "`lcp_solve`", ours, theirs, theirs / ours]
    finer = duopoly.with_grid(tick=0.1)
    yield [
        "the same, 101 × 101",
        "",
        call(lambda: al.nash(al.normal_form(finer, "dsc"), one=True))[0],
        "",
        "",
    ]

    market = al.load_market(al.example("three_firms"), cap=32, tick=4).with_rules(withdrawal=False)
    (ours, found), game = call(lambda: al.solve(market, "dsc", profiles=True)), in_gambit(market)
    theirs, peer = call(lambda: pygambit.nash.enumpure_solve(game), 1)
    assert len(found.equilibria) == len(peer.equilibria)
    yield ["pure equilibria, 531,441 profiles", "`enumpure_solve`", ours, theirs, theirs / ours]


if __name__ == "__main__":
    table(["task", "peer", "auctionlab (s)", "pygambit (s)", "ratio"], rows())
