"""Each command's help has an example that works."""

import shlex

import pytest

from auctionlab.cli.usage import EXAMPLES


@pytest.mark.slow
def test_the_examples_run_in_turn(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, arguments in EXAMPLES.items():
        assert f"Example: auctionlab {command} {arguments}" in " ".join(
            run(command, "--help")[1].split()
        )
        status, _, err = run(command, *shlex.split(arguments))
        # No operator's offers come with the examples.
        assert "cannot read" in err if command == "clear" else status == 0, err


def test_the_help_leads_with_what_most_people_need(run):
    assert run("--help")[1].split("─ Options")[1].split("╭─ ")[1].startswith("Start here")
