"""z3 under limits of time and memory.

A polynomial problem can run for ever and take all memory, and z3 does not always heed a request to
stop. So it runs in another process, which is ended at a limit.
"""

import atexit
import json
import os
import queue
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

from auctionlab.watch import LimitReached, Watch

_MOST_SOLVERS = 32


class CrashError(Exception):
    """z3's process ended by itself."""


class Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self._child = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("z3_process.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self._numbers, self._forgotten = count(), list[int]()
        # The solvers that z3 holds, from the one that was used longest ago.
        self.held: dict[int, None] = {}

    def new_solver(self, megabytes: int) -> int:
        """Even an empty one takes 20 MB, so an old one may have to go. It can be set up again."""
        while len(self.held) >= max(1, min(_MOST_SOLVERS, megabytes // 60)):
            self.forget(next(iter(list(self.held))))
        self.held[number := next(self._numbers)] = None
        return number

    def forget(self, solver: int) -> None:
        self.held.pop(solver, None)
        self._forgotten.append(solver)

    def _read(self) -> None:
        for line in self._child.stdout or ():
            self._answers.put(line)
        self._answers.put("")

    @property
    def is_usable(self) -> bool:
        return self.owner == os.getpid() and self._child.poll() is None

    def ask(self, megabytes: int, solver: int, commands: str, watch: Watch) -> str:
        self.held[solver] = self.held.pop(solver)
        forgotten = [self._forgotten.pop() for _ in range(len(self._forgotten))]
        request = json.dumps([megabytes, forgotten, solver, commands])
        try:
            print(request, file=self._child.stdin, flush=True)
        except OSError:
            raise CrashError from None
        while True:
            try:
                line = self._answers.get(timeout=0.05)
            except queue.Empty:
                watch.step()
                continue
            answer = str(json.loads(line)) if line.endswith("\n") else ""
            # 101 is z3's own exit status for a lack of memory.
            if "memory" in answer or "memout" in answer or (not line and self._child.wait() == 101):
                raise LimitReached("memory limit")
            if not line.endswith("\n"):
                raise CrashError
            return answer.strip()

    def end(self) -> None:
        if self.owner == os.getpid():
            self._child.kill()
            self._reader.join()
            self._child.communicate()


# Starting a process takes as long as a small proof, so a finished one waits for the next.
_idle: list[Process] = []


@atexit.register
def _end_idle_processes() -> None:
    while _idle:
        _idle.pop().end()


class Oracle:
    """z3 for one piece of work, in a ``with`` block."""

    def __init__(self, watch: Watch, megabytes: int) -> None:
        self.watch, self.megabytes = watch, megabytes
        self._process: Process | None = None

    def __enter__(self) -> "Oracle":
        self.process()
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            _idle.append(self._process)
        self._process = None

    def process(self) -> Process:
        while not self._process:
            try:
                found = _idle.pop()
            except IndexError:
                found = Process()
            if found.is_usable:
                self._process = found
            else:
                found.end()
        return self._process

    def ask(self, solver: int, commands: str) -> str:
        process = self.process()
        try:
            answer = process.ask(self.megabytes, solver, commands, self.watch)
            if "(error" in answer and "resource limit" not in answer and "canceled" not in answer:
                raise RuntimeError(f"z3 refused a command: {answer}")
        except BaseException:
            self._process = None
            process.end()
            raise
        return answer
