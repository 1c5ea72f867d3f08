"""The time to a shrunk counterexample; a sweep's speed-up and memory."""

import tempfile
from pathlib import Path

from timing import Run, command, table

import auctionlab as al


def sweep(market: str, points: int, workers: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        vary = f"bids.cap=1000:{999 + points}:1"
        options = (
            "--auction",
            "hsc",
            "--vary",
            vary,
            "--workers",
            workers,
            "-o",
            Path(folder, "s.csv"),
        )
        return command("sweep", al.example(market), *options, repeats=1)


if __name__ == "__main__":
    one, two = (sweep("three_firms", 30, workers) for workers in (1, 2))
    table(
        ["measure", "value"],
        [
            [
                "`search --auction hsc --claim all-efficient` (s)",
                command(
                    "search", "--auction", "hsc", "--claim", "all-efficient", repeats=1
                ).seconds,
            ],
            ["sweep of 30 points on one core (s)", one.seconds],
            ["on two cores (s)", two.seconds],
            ["speed-up", one.seconds / two.seconds],
            *(
                [
                    f"memory for {points:,} points (MB)",
                    sweep("capacity_duopoly", points, 2).megabytes,
                ]
                for points in (100, 1000)
            ),
        ],
    )
