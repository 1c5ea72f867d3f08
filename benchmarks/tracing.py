"""Tracing: a user's auction at three ticks, and the built-in auctions under unusual rules."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from timing import command, table

import auctionlab as al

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


def unusual_rules() -> Iterator[list[object]]:
    for auction, settings in [
        ("dsc", ["rules.pricing=pay-as-bid"]),
        ("dsc", ["rules.ties=pro-rata"]),
        ("dsc", ["rules.pricing=vickrey"]),
        ("hsc", ["rules.withdrawal=false"]),
        ("hsc", ["bids.tick=continuous", "rules.ties=cost"]),
        ("horizontal", ["bids.tick=continuous", "rules.ties=cost"]),
    ]:
        options = [word for setting in settings for word in ("--set", setting)]
        tick = [] if "continuous" in settings[0] else ["--tick", "0.01"]
        solve = "solve", al.example("three_firms"), "--auction", auction, "--cap", 1000, *tick
        run = command(*solve, *options, "--only", "worst", "--json", repeats=1)
        assert '"complete": true' in run.output
        yield [f"{auction}: {', '.join(settings)}", run.seconds, run.megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["work", "tick 1 (s)", "tick 0.01 (s)", "continuous (s)", "MB"]
        table(header, own_auctions(Path(scratch)))
    table(["the worst equilibrium under", "seconds", "MB"], unusual_rules())
