"""z3 in a process of its own, which can be ended whatever z3 is doing. It is run as a script.

Each line that comes in is JSON: the memory limit in MB, solvers to forget, the number of a solver,
and SMT-LIB for it. Each line that goes out is z3's answer.
"""

import json
import os
import signal
import sys
import threading
import time
from collections import defaultdict
from typing import Any

import z3


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    # Ctrl-C is for the parent, which then ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    solvers: defaultdict[int, Any] = defaultdict(z3.Context)
    for line in sys.stdin:
        megabytes, forgotten, solver, commands = json.loads(line)
        for number in forgotten:
            solvers.pop(number, None)
        # z3 crashes if the limit strikes while it sets a solver up.
        z3.set_param("memory_max_size", 2**30)
        context = solvers[solver]
        try:
            z3.set_param("memory_max_size", megabytes)
            answer = z3.Z3_eval_smtlib2_string(context.ref(), commands)
        except z3.Z3Exception as error:
            answer = f"(error {error})"
        print(json.dumps(answer), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
