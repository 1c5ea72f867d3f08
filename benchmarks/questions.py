"""Questions over all equilibria: on an ordinary day, at two ticks, and how soon Ctrl-C answers."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

from timing import command, table

import auctionlab as al

DAY, REFERENCE = al.example("one_day"), al.example("three_firms")
HOURLY = "solve", DAY, "--auction", "hsc"
WORK = {
    "a day: `compare`": ("compare", DAY),
    "a day: HSC's least payment": (*HOURLY, "--minimize", "payment", "--json"),
    "a day: HSC's most payment": (*HOURLY, "--maximize", "payment", "--json"),
    "a day: all of HSC's ranges": (*HOURLY, "--ranges", "--only", "worst", "--json"),
    "reference market: `compare --ranges`, 61 bids": ("compare", REFERENCE, "--ranges", "--json"),
    "the same, 100,001 bids": (
        *("compare", REFERENCE, "--ranges", "--json"),
        *("--tick", "0.01", "--cap", 1000),
    ),
}


def rows() -> Iterator[list[object]]:
    for name, arguments in WORK.items():
        run = command(*arguments)
        if "--json" in arguments and not json.loads(run.output)["complete"]:
            name += " (incomplete)"
        yield [name, run.seconds, run.megabytes]


def seconds_to_answer(after: float) -> float:
    """From Ctrl-C, so long after the start, to the end of the command."""
    line = [sys.executable, "-m", "auctionlab", "compare", str(DAY), "--ranges", "--all"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        time.sleep(after)
        child.send_signal(signal.SIGINT)
        start = time.perf_counter()
        child.communicate()
    return time.perf_counter() - start


if __name__ == "__main__":
    table(["work", "seconds", "MB"], rows())
    slowest = max(seconds_to_answer(after) for after in (1, 2, 3, 4, 5, 6, 8, 12))
    table(["", "seconds"], [["the slowest of eight answers to Ctrl-C", slowest]])
