"""The manual's commands and code run as written, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import auctionlab as al
from tools import gallery

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = sorted((ROOT / "docs").glob("*.md"))
ALL_PAGES = sorted((ROOT / "docs").rglob("*.md"))


@pytest.mark.slow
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


@pytest.mark.parametrize("page", gallery.PAGES, ids=lambda page: page.name)
def test_the_gallery_is_fresh(page, request):
    """If not, run tools/gallery.py."""
    if gallery.needs_data(page):
        request.getfixturevalue("real_data")
    fresh = gallery.refreshed(page)
    assert fresh.text == page.read_text(encoding="utf-8")
    assert sorted(fresh.figures) == re.findall(r"\]\((.*\.png)\)", fresh.text)
    assert all(gallery.saved_mark(name) == gallery.mark(own) for name, own in fresh.figures.items())


def test_the_readmes_answers_are_the_gallerys():
    rows = re.findall(r"\| \[`.*\]\((docs/gallery/.*?)\).*\| (.*) \|", README)
    assert len(rows) == 3
    for page, answer in rows:
        output = re.search(r"(?s)```console(.*?)```", (ROOT / page).read_text(encoding="utf-8"))[1]
        assert all(fact.strip("`") in output for fact in re.findall(r"`.*`|\d+(?:\.\d+)?", answer))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(al.example("tour.ipynb"), as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert {"text/html", "image/png", "text/latex"} <= {kind for data in shown for kind in data}


@pytest.mark.parametrize("page", [*ALL_PAGES, ROOT / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = [
            heading.lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", text, re.MULTILINE)
        ]
        assert anchor in ["", *headings, *re.findall(r'<a (?:id|name)="(.*?)"', text)]


def test_the_citation_has_this_version():
    assert f"\nversion: {al.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_links_lead_from_the_readme_to_every_page_and_paper():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        page = waiting.pop()
        links = re.findall(r"\]\(([^)#]+\.md)", page.read_text(encoding="utf-8"))
        new = {(page.parent / link).resolve() for link in links} - reached
        reached |= new
        waiting += new
    assert reached >= {*ALL_PAGES, *ROOT.glob("proofs/*/README.md")}


def test_the_reference_names_everything_public():
    pages = (ROOT / "docs" / name for name in ("reference.md", "library.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [name for name in al.__all__ if f"`{name}`" not in text or not getattr(al, name)] == []
