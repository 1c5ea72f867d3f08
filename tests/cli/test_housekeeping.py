"""The program's manners: its help, its signals and what it leaves behind."""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import auctionlab as al

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("command", [[], ["solve"], ["commit"]])
def test_a_flag_shows_no_type(run, command):
    out = run(*command, "--help")[1]
    assert "--help" in out
    assert "bool" not in out.lower()


def test_a_search_leaves_nothing_behind(tmp_path):
    command = ["search", "--auction", "hsc", "--claim", "all-efficient"]
    subprocess.run([sys.executable, "-m", "auctionlab", *command], cwd=tmp_path, check=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name == "nt", reason="it needs signals")
def test_terminating_run_py_ends_the_work(tmp_path):
    (python := tmp_path / "bin" / "python").parent.mkdir()
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    recipe = (ROOT / "pyproject.toml").read_bytes() + str(ROOT).encode()
    (tmp_path / f"installed-{hashlib.sha256(recipe).hexdigest()[:16]}").touch()
    (rule := tmp_path / "slow.py").write_text(
        "import os, time\nprint(os.getpid(), flush=True)\ntime.sleep(60)"
    )
    command = [sys.executable, ROOT / "run.py", "solve", al.example("bertrand"), "--auction", rule]
    environment = os.environ | {"AUCTIONLAB_VENV": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as program:
        worker = int(program.stdout.readline())
        program.terminate()
    assert program.returncode == -signal.SIGTERM
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
