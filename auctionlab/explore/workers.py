"""Running a sweep's points on local cores, or on a Dask cluster.

Whatever the work raises here is a fault of the machines, such as a lost worker or a missing
package. It says nothing about the point, so it is tried again or reported, but never returned.
"""

import os
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, TypeVar

import loky

from auctionlab.errors import InputError
from auctionlab.exact import show_count
from auctionlab.explore.fingerprint import Fingerprint
from auctionlab.explore.packing import pack, run_packed
from auctionlab.spare_cores import end_with
from auctionlab.watch import LimitReached, Watch

T = TypeVar("T")
_MOST_LOST, _SECONDS_WITHOUT_WORKERS = 5, 30.0


class _Local:
    def __init__(self, workers: int) -> None:
        self.size = workers
        self._pool: Any = None

    def submit(self, packed: bytes, number: int) -> Any:
        self._pool = self._pool or loky.ProcessPoolExecutor(
            self.size, initializer=end_with, initargs=(os.getpid(),)
        )
        return self._pool.submit(run_packed, packed, number)

    def look_after(self, watch: Watch) -> None:
        """A local pool fails its points itself when it loses a worker."""

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None

    recover = close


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
        threads = sum(self._client.nthreads().values())
        self.size, self._executor = max(2, threads), self._client.get_executor(pure=False)
        # A cluster that is still starting may take long to get its first worker.
        self._last_staffed = time.monotonic() if threads else None
        self.close = self._client.close

    def submit(self, packed: bytes, number: int) -> Any:
        return self._executor.submit(run_packed, packed, number)

    def _threads(self) -> int:
        try:
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        except Exception:  # Each layer of Dask has its own error for a broken connection.
            pass
        raise LimitReached("the connection to the scheduler was lost")

    def look_after(self, watch: Watch) -> None:
        now = time.monotonic()
        if threads := self._threads():
            self.size, self._last_staffed = max(2, threads), now
        elif self._last_staffed and now > self._last_staffed + _SECONDS_WITHOUT_WORKERS:
            raise LimitReached("the cluster has lost all its workers")
        else:
            watch.step("the cluster has no workers; waiting for one")

    def recover(self) -> None:
        self._threads()


def _submitted(pool: _Local | _Cluster, packed: bytes, number: int) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future = pool.submit(packed, number)
    except Exception as error:
        future.set_exception(error)
    return future


def _fault(future: Future[Any]) -> str | None:
    if future.cancelled():
        return "the cluster cancelled it"
    if (error := future.exception()) is None:
        return None
    return f"{type(error).__name__}: {' '.join(str(error).split()):.200}"


def run_points(
    work: Callable[[int], T],
    numbers: Iterator[int],
    *,
    describe: Callable[[int], str],
    function: Fingerprint,
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
) -> Generator[tuple[int, T], None, None]:
    """Results as they finish. Only a few points are in flight, so memory does not grow.

    Ends with `LimitReached` if faults have left any point without a result.
    """
    packed = pack(work, function)
    pool = _Cluster(scheduler) if scheduler else _Local(workers or loky.cpu_count())
    running: dict[Future[T], int] = {}
    # When a worker dies, all points in flight may fail. Once the others are done, they run again
    # one by one, so that only the point that is the cause is left out.
    suspects: list[int] = []
    lost: list[str] = []
    alone = False
    try:
        while len(lost) < _MOST_LOST:
            if not running and suspects:
                pool.recover()
                alone, starting = True, [suspects.pop(0)]
            else:
                room = 0 if suspects else max(0, 2 * pool.size - len(running))
                alone, starting = False, list(islice(numbers, room))
            running |= {_submitted(pool, packed, number): number for number in starting}
            if not running:
                break
            while not (done := wait(running, 0.5, FIRST_COMPLETED).done):
                watch.step()
                pool.look_after(watch)
            for future in done:
                number, fault = running.pop(future), _fault(future)
                if fault is None:
                    yield number, future.result()
                elif alone:
                    lost.append(f"at {describe(number)}, with {fault}")
                    pool.recover()
                else:
                    suspects.append(number)
            watch.step()
    finally:
        pool.close()
    if lost:
        raise LimitReached(
            f"the workers failed twice at {show_count(len(lost))} of the points, first {lost[0]}"
        )
