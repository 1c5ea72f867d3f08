"""The tariff mechanism: the continuous game, and two generators on 2,001 bids each."""

from timing import command, table

import auctionlab as al

if __name__ == "__main__":
    least_bid, grid = (
        al.example("tariff_least_bid"),
        ("--floor", 0.01, "--cap", 20.01, "--tick", 0.01),
    )
    runs = {
        "`tariff`, least-bid": command("tariff", least_bid),
        "`tariff`, strategic": command("tariff", al.example("tariff_strategic")),
        "`solve --auction tariff`, 2,001 bids each": command(
            "solve", least_bid, "--auction", "tariff", *grid
        ),
    }
    table(
        ["command", "seconds", "MB"],
        ([name, run.seconds, run.megabytes] for name, run in runs.items()),
    )
