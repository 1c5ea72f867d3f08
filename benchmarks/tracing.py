"""A user's auction on the engine, and the engine beside the general solver on the built-in rules."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from timing import call, command, table

import auctionlab as al
from auctionlab.equilibria import methods

REFERENCE = al.load_market(al.example("three_firms"), cap=1000)
FOUR = replace(
    REFERENCE,
    plants=[replace(p, owner=p.name) for p in REFERENCE.plants if p.name not in ("P2", "P3")],
)


def own_auctions(folder: Path) -> Iterator[list[object]]:
    daily, hourly = al.example("first_rejected_bid.py"), al.example("hourly_midpoint.py")
    first_rejected_hourly = folder / "hourly.py"
    first_rejected_hourly.write_text(hourly.read_text().replace("(last + first) / 2", "first"))
    for work, market, auction, options in [
        ("4 plants, daily bids", FOUR, daily, []),
        ("6 plants, daily bids", REFERENCE, daily, []),
        ("the same with `--ranges`", REFERENCE, daily, ["--ranges"]),
        ("4 plants, 3 separable periods", FOUR, first_rejected_hourly, []),
    ]:
        al.save_market(market, file := folder / "market.toml")
        solve = "solve", file, "--auction", auction, "--json", *options, "--tick"
        runs = [command(*solve, tick, repeats=2) for tick in (1, "0.01", "continuous")]
        assert all('"complete": true' in run.output for run in runs)
        yield [work, *(run.seconds for run in runs), max(run.megabytes for run in runs)]


def beside_the_general_solver() -> Iterator[list[object]]:
    cent = REFERENCE.with_grid(tick="0.01")
    for auction, rules in [
        ("dsc", {"pricing": "pay-as-bid"}),
        ("dsc", {"withdrawal": False}),
        ("dsc", {"ties": "pro-rata"}),
        ("hsc", {"withdrawal": False}),
        ("hsc", {"ties": "pro-rata", "pricing": "pay-as-bid"}),
    ]:
        market = cent.with_rules(**rules)

        def work(market: al.Market = market, auction: str = auction) -> al.Solution:
            return al.solve(market, auction, only="worst", time_limit=60)

        # Neither looks for a cycle, which is no part of the proof.
        with patch("auctionlab.equilibria.answering.search.find_cycle", return_value=None):
            general, expected = call(work, repeats=1)
            with patch.object(methods.Problem, "has_patterns", False):
                traced, found = call(work, repeats=1)
        if expected.complete and found.complete:
            assert [e.cost for e in found.equilibria] == [e.cost for e in expected.equilibria]
        settings = ", ".join(f"{key} = {value}" for key, value in rules.items())
        yield [f"{auction}: {settings}", general, traced, traced / general]


if __name__ == "__main__":
    table(["rules", "general solver (s)", "engine (s)", "ratio"], beside_the_general_solver())
    with tempfile.TemporaryDirectory() as scratch:
        header = ["work", "tick 1 (s)", "tick 0.01 (s)", "continuous (s)", "MB"]
        table(header, own_auctions(Path(scratch)))
