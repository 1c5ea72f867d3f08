"""Time limits and progress reports for long work."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from auctionlab.exact import positive

T = TypeVar("T")
INTERRUPTED = "interrupted"
Progress = Callable[[str], None]
_SECONDS_BETWEEN_REPORTS = 2.0


class LimitReached(Exception):  # noqa: N818 - an event that solvers catch, not a user's error
    """The work has to stop before its end. The message says why."""


class TooManyToList(LimitReached):
    """The list of dispatches is given up. The extremes do not depend on it."""

    def __str__(self) -> str:
        return "there are too many dispatches to list, mostly of plants with equal costs"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. ``result`` holds what had been found, marked incomplete."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


class _Needless(BaseException):
    """No handler of errors may take it for one."""


class Stop:
    """Why the work inside `Watch.stopping` ended early, if it did."""

    reason: str | None = None


def finish(result: T) -> T:
    """Return the result, but pass Ctrl-C on, so that it also ends a caller's loop."""
    if getattr(result, "stopped", None) == INTERRUPTED:
        raise Interrupted(result)
    return result


class Watch:
    """Solvers call `step` often. It stops them at the deadline and reports now and then."""

    def __init__(self, time_limit: Any = None, progress: Progress | None = None) -> None:
        now = time.monotonic()
        self._deadline = (
            None if time_limit is None else now + float(positive(time_limit, "time_limit"))
        )
        self._progress = progress
        self._next_report = now + _SECONDS_BETWEEN_REPORTS
        self.subject = ""
        self._status = "working"
        self._reasons_to_leave: list[Callable[[], bool]] = []

    @contextmanager
    def stopping(self) -> Iterator[Stop]:
        stop = Stop()
        try:
            yield stop
        except LimitReached as limit:
            stop.reason = str(limit)
        except KeyboardInterrupt:
            stop.reason = INTERRUPTED

    @contextmanager
    def at_most(self, seconds: float | None) -> Iterator[None]:
        """Leave optional work after so long, and go on. The deadline proper still stops it all."""
        if seconds is None:
            yield
            return
        deadline, ours = self._deadline, time.monotonic() + seconds
        self._deadline = ours if deadline is None else min(deadline, ours)
        try:
            yield
        except LimitReached:
            if time.monotonic() < ours or self._deadline != ours:
                raise
        finally:
            self._deadline = deadline

    @contextmanager
    def until(self, is_needless: Callable[[], bool]) -> Iterator[None]:
        """Leave the work at the first step at which it is needless, and go on."""
        self._reasons_to_leave.append(is_needless)
        try:
            yield
        except _Needless as left:
            if left.args[0] is not is_needless:
                raise
        finally:
            self._reasons_to_leave.pop()

    def seconds_left(self) -> float | None:
        return None if self._deadline is None else self._deadline - time.monotonic()

    def tell(self, news: str) -> None:
        """Report at once."""
        if self._progress:
            self._progress(f"{self.subject}: {news}" if self.subject else news)

    def step(self, status: str | None = None) -> None:
        self._status = status or self._status
        for is_needless in self._reasons_to_leave:
            if is_needless():
                raise _Needless(is_needless)
        now = time.monotonic()
        if self._deadline is not None and now >= self._deadline:
            raise LimitReached("time limit")
        if self._progress and now >= self._next_report:
            self._next_report = now + _SECONDS_BETWEEN_REPORTS
            self.tell(self._status)
