"""Computing every verdict on the papers, and rechecking the published certificates."""

from pathlib import Path

from timing import command, table

if __name__ == "__main__":
    runs = {
        "`verify`": command("verify"),
        "`recheck proofs`": command("recheck", Path(__file__).parents[1] / "proofs"),
    }
    table(
        ["command", "seconds", "MB"],
        ([name, run.seconds, run.megabytes] for name, run in runs.items()),
    )
