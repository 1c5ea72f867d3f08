"""Rechecking the published certificates. `cores.py` times the verdicts themselves."""

from pathlib import Path

from timing import command, table

if __name__ == "__main__":
    run = command("recheck", Path(__file__).parents[1] / "proofs")
    table(["command", "seconds", "MB"], [["`recheck proofs`", run.seconds, run.megabytes]])
