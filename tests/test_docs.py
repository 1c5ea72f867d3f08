"""The manual's commands and code run as written, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import auctionlab as al

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
LAYERS = "market formats auctions games equilibria studies claims explore report cli"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_as_written(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else ():
            status, _, err = run(*shlex.split(line)[1:])
            assert status == 0, f"{line}\n{err}"
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_readme_links_to_every_page_and_paper():
    targets = {
        ROOT / target
        for target in re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    }
    assert all(target.exists() for target in targets)
    assert targets >= {*PAGES, *ROOT.glob("proofs/*/README.md")}


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in al.__all__ if f"`{name}`" not in text or not getattr(al, name)] == []


def test_imports_run_one_way():
    layers = LAYERS.split()
    for rank, layer in enumerate(layers):
        for file in (ROOT / "auctionlab" / layer).rglob("*.py"):
            imported = re.findall(r"from auctionlab\.(\w+)", file.read_text(encoding="utf-8"))
            assert not set(imported) & set(layers[rank + 1 :]), file
