"""The manual's commands and code run as written, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import auctionlab as al

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_as_written(page, run, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if page.name == "real-data.md":
        for file in request.getfixturevalue("real_data").glob("*/*"):
            shutil.copyfile(file, file.name)
    blocks = re.findall(
        r'```(\w+)(?: title="(.*?)")?\n(.*?)```', page.read_text(encoding="utf-8"), re.DOTALL
    )
    for language, title, code in blocks:
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line)
            if program == "python":
                subprocess.run(
                    [sys.executable, *arguments],
                    check=True,
                    cwd=ROOT if "/" in arguments[0] else None,
                )
            else:
                status, _, err = run(*arguments)
                assert status in ((0, 3) if "--time-limit" in line else (0,)), f"{line}\n{err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = [
            heading.lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", text, re.MULTILINE)
        ]
        assert anchor in ["", *headings]


def test_the_citation_has_this_version():
    assert f"\nversion: {al.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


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
