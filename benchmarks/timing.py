"""Timing for the benchmarks. Each prints a Markdown table, to paste into docs/performance.md."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def command(*arguments: object, repeats: int = 3) -> Run:
    """The fastest of some runs of an auctionlab command, start-up included (Linux)."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        line = [sys.executable, "-m", "auctionlab", *map(str, arguments)]
        with subprocess.Popen(
            line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as child:
            assert child.stdout
            output = child.stdout.read()
            usage = os.wait4(child.pid, 0)[2]
        runs.append(Run(time.perf_counter() - start, usage.ru_maxrss / 1024, output))
    return min(runs)


def call(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The fastest of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        cells = (
            f"{c:.3g}"
            if isinstance(c, float) and c < 1000
            else f"{c:,.0f}"
            if isinstance(c, int | float)
            else c
            for c in row
        )
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print()
