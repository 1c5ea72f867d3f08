"""Other cores help with a list of independent tasks.

The caller goes through the tasks from the first, as it would alone. Once that has lasted a second,
other processes begin from the last. The caller leaves a task whose result has arrived, and never waits.
So short work starts no process, and limits, Ctrl-C and errors are all the caller's own.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar

from auctionlab.watch import Watch

K = TypeVar("K", bound=Hashable)
SECONDS_ALONE = 1.0


def end_with(parent: int) -> None:
    """A worker must not outlive a parent that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _begin(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)


class SpareCores(Generic[K]):
    """`workers` counts the caller too, and None is all cores. A task returns None if it cannot help."""

    def __init__(self, tasks: Mapping[K, Callable[[], Any]], workers: int | None) -> None:
        self._waiting, self._workers = dict(tasks) if workers != 1 else {}, workers
        self._start = time.monotonic() + SECONDS_ALONE
        self._pool: Any = None
        self._futures: dict[K, Any] = {}

    def __enter__(self) -> "SpareCores[K]":
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def result(self, key: K) -> Any:
        """None unless it has arrived."""
        future = self._futures.get(key)
        return future.result() if future and future.done() and not future.exception() else None

    @contextmanager
    def racing(self, key: K, watch: Watch) -> Iterator[None]:
        """The caller's own work on a task, which ends early if the result arrives."""

        def has_arrived() -> bool:
            self._hand_out()
            return self.result(key) is not None

        self._waiting.pop(key, None)
        with watch.until(has_arrived):
            yield

    def _hand_out(self) -> None:
        if not self._waiting or time.monotonic() < self._start:
            return
        tasks, self._waiting = self._waiting, {}
        import loky

        if helpers := min(len(tasks), (self._workers or loky.cpu_count()) - 1):
            # Some processes may have no children. The caller then does it all.
            with suppress(OSError, RuntimeError, AssertionError):
                self._pool = loky.ProcessPoolExecutor(
                    helpers, initializer=_begin, initargs=(os.getpid(),)
                )
                for key in reversed(tasks):
                    self._futures[key] = self._pool.submit(tasks[key])
