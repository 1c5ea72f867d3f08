"""Running a sweep's points in this process, on local cores, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any, TypeVar

import loky

from auctionlab.errors import InputError
from auctionlab.watch import Watch

T = TypeVar("T")


def _end_with(parent: int) -> None:
    """A worker must not outlive a sweep that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Local:
    def __init__(self, workers: int) -> None:
        self.size = workers
        self._pool: Any = None

    def submit(self, work: Callable[[int], Any], number: int) -> Any:
        self._pool = self._pool or loky.ProcessPoolExecutor(
            self.size, initializer=_end_with, initargs=(os.getpid(),)
        )
        return self._pool.submit(work, number)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'scheduler: this needs Dask; install it with pip install ".[dask]" in a clone'
            ) from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler: cannot connect to {address}: {error}") from None
        self.size = max(2, sum(self._client.nthreads().values()))
        self.submit = self._client.get_executor(pure=False).submit
        self.close = self._client.close


def run_points(
    work: Callable[[int], T],
    numbers: Iterator[int],
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
) -> Generator[tuple[int, T | Exception], None, None]:
    """Results as they finish. Only a few points are in flight, so memory does not grow."""
    pool: Any = _Cluster(scheduler) if scheduler else _Local(workers or loky.cpu_count())
    running: dict[Future[T], int] = {}
    # When a worker dies, all points in flight fail. They run again one by one, to find the cause.
    suspects: list[int] = []
    try:
        while True:
            alone = bool(suspects)
            for number in (
                [suspects.pop()] if alone else islice(numbers, 2 * pool.size - len(running))
            ):
                try:
                    running[pool.submit(work, number)] = number
                except BrokenExecutor as error:
                    failed: Future[T] = Future()
                    running[failed] = number
                    failed.set_exception(error)
            if not running:
                return
            while not (done := wait(running, 0.2, FIRST_COMPLETED).done):
                watch.step()
            if crashed := any(isinstance(future.exception(), BrokenExecutor) for future in done):
                done = wait(running).done
            for future in done:
                number, problem = running.pop(future), future.exception()
                if isinstance(problem, BrokenExecutor) and not alone:
                    suspects.append(number)
                else:
                    yield number, problem if isinstance(problem, Exception) else future.result()
            if crashed:
                pool.close()
            watch.step()
    finally:
        pool.close()
