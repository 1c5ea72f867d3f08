"""Run auctionlab from a clone, setting up a virtual environment beside this file on first use.

    python3 run.py COMMAND ...   any auctionlab command
    python3 run.py test ...      the tests but the slow ones; further arguments go to pytest

AUCTIONLAB_VENV names another folder for the environment.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("AUCTIONLAB_VENV") or ROOT / ".venv").resolve()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """Install once for each state of pyproject.toml."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()
    stamp = VENV / ("installed-" + hashlib.sha256(recipe).hexdigest()[:16])
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing auctionlab into {VENV} ...", file=sys.stderr, flush=True)
    steps = [
        [
            str(PYTHON),
            "-m",
            "pip",
            "install",
            "-q",
            "--disable-pip-version-check",
            "-e",
            f".{extras}",
        ],
        # pip compiles what it copies, but not a package that stays in place.
        [str(PYTHON), "-m", "compileall", "-q", "auctionlab"],
    ]
    if not (PYTHON.exists() and any(VENV.glob("installed-*"))):
        steps.insert(0, [sys.executable, "-m", "venv", str(VENV)])
    for step in steps:
        done = subprocess.run(step, cwd=ROOT, capture_output=True, text=True, errors="replace")
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}\nThe set-up failed at: {' '.join(step)}")
    stamp.touch()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python is at hand
        sys.exit("auctionlab needs Python 3.11 or later.")
    testing = sys.argv[1:2] == ["test"]
    set_up("[test]" if testing else "")
    command = (
        ["pytest", "-n", "auto", "--dist", "worksteal", "-m", "not slow", *sys.argv[2:]]
        if testing
        else ["auctionlab", *sys.argv[1:]]
    )
    if testing:
        os.chdir(ROOT)
    if os.name != "nt":
        # The program takes this process over, and with it every signal.
        os.execv(PYTHON, [str(PYTHON), "-m", *command])
    child = subprocess.Popen([str(PYTHON), "-m", *command])
    # Ctrl-C reaches the child too, which then prints what it has found.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


if __name__ == "__main__":
    sys.exit(main())
