"""The time of each auction on the reference market must not depend on the tick."""

from collections.abc import Iterator

from timing import command, table

import auctionlab as al


def rows() -> Iterator[list[object]]:
    for auction in ("dsc", "hsc", "horizontal"):
        solve = ("solve", al.example("three_firms"), "--auction", auction, "--json")
        coarse = command(*solve)
        cent = command(*solve, "--tick", "0.01", "--cap", 1000)
        finer = command(*solve, "--tick", "0.001", "--cap", 1000)
        yield [
            auction,
            coarse.seconds,
            cent.seconds,
            finer.seconds,
            cent.seconds / coarse.seconds,
            cent.megabytes,
        ]


if __name__ == "__main__":
    table(
        ["auction", "61 bids (s)", "100,001 bids (s)", "1,000,001 bids (s)", "100,001 / 61", "MB"],
        rows(),
    )
    table(["command", "seconds"], [["`auctionlab --help`", command("--help", repeats=7).seconds]])
