"""Mixed and pure equilibria, beside pygambit on the same games."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pygambit
from timing import call, table

import auctionlab as al

PEER_SECONDS = 100


def in_gambit(market: al.Market) -> pygambit.Game:
    with tempfile.TemporaryDirectory() as folder:
        al.export(market, "dsc", path := Path(folder, "game.nfg"))
        return pygambit.read_nfg(str(path))


def count_extreme(payoffs: np.ndarray) -> int:
    return len(
        pygambit.nash.enummixed_solve(pygambit.Game.from_arrays(*payoffs), rational=True).equilibria
    )


def all_extreme(size: int) -> list[object]:
    payoffs = np.random.default_rng(0).integers(0, 100, (2, size, size))
    ours, found = call(lambda: al.nash(al.NormalForm.from_arrays(*payoffs)), 1)
    row = [f"all extreme equilibria, random {size} × {size}", "`enummixed_solve`", ours]
    with multiprocessing.Pool(1) as pool:
        try:
            theirs, count = call(
                lambda: pool.apply_async(count_extreme, [payoffs]).get(PEER_SECONDS), 1
            )
        except multiprocessing.TimeoutError:
            return [*row, f"over {PEER_SECONDS}", f"over {PEER_SECONDS // ours:.0f}"]
    assert len(found.equilibria) == count
    return [*row, theirs, theirs / ours]


def rows() -> Iterator[list[object]]:
    yield from map(all_extreme, (10, 15))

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
        call(lambda: al.nash(al.normal_form(finer, "dsc"), one=True), 1)[0],
        "",
        "",
    ]

    # pygambit takes too long to read a larger game.
    market = al.load_market(al.example("three_firms"), cap=20, tick=4).with_rules(withdrawal=False)
    (ours, found), game = call(lambda: al.solve(market, "dsc", profiles=True)), in_gambit(market)
    theirs, peer = call(lambda: pygambit.nash.enumpure_solve(game), 1)
    assert len(found.equilibria) == len(peer.equilibria)
    yield ["pure equilibria, 46,656 profiles", "`enumpure_solve`", ours, theirs, theirs / ours]


if __name__ == "__main__":
    table(["task", "peer", "auctionlab (s)", "pygambit (s)", "ratio"], rows())
