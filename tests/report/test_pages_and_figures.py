import re
import runpy
import shutil
from dataclasses import replace

import pytest

import auctionlab as al
from auctionlab.formats.example_files import example_names
from auctionlab.report import pages

HOSTILE = "<script>alert(1)</script> $\\frac$ _"
SMALL = al.load_market(al.example("small_market"))
NAMED = replace(
    SMALL,
    name=HOSTILE,
    plants=[replace(p, name=f"_{HOSTILE}{n}", owner=f"={n}") for n, p in enumerate(SMALL.plants)],
)


@pytest.mark.parametrize(
    "result",
    [
        lambda: NAMED,
        lambda: al.solve(NAMED, "hsc"),
        lambda: al.solve(NAMED, "horizontal"),
        lambda: al.solve_mixed(NAMED, "dsc"),
    ],
    ids=["stack", "hsc", "horizontal", "mixed"],
)
def test_figures_show_names_as_they_are(tmp_path, result):
    figure = al.plot(result(), tmp_path / "f.svg")
    legend = figure.legends[0] if figure.legends else figure.axes[0].get_legend()
    assert len(legend.get_texts()) == 3
    assert "<script>" not in (tmp_path / "f.svg").read_text()


@pytest.mark.parametrize(
    "vary", [{"bids.cap": "4:6:1"}, {"bids.cap": [4, 8], "rules.ties": ["order", "cost"]}]
)
def test_sweep_figures(tmp_path, vary):
    figure = al.plot(
        al.sweep(SMALL, "hsc", vary, tmp_path / "s.csv", workers=1), tmp_path / "f.png"
    )
    assert figure.axes[0].get_xlabel() == "bids.cap"


def test_a_bad_figure_name_is_refused_before_the_work(run, tmp_path):
    status, out, err = run("compare", al.example("three_firms"), "--plot", tmp_path / "f.doc")
    assert (status, out, "must end in" in err) == (2, "", True)


def test_results_show_in_a_notebook_and_become_rows():
    solution = al.solve(NAMED, "hsc")
    assert "&lt;script&gt;" in solution._repr_html_()
    assert "<script>" not in solution._repr_html_()
    rows = al.solve(SMALL, "hsc").rows()
    assert (len(rows), rows[0]["cost"], rows[0]["dispatch.coal.1"]) == (
        len(solution.equilibria),
        9.0,
        2.0,
    )
    assert {row["auction"] for row in al.compare(SMALL).rows()} >= {"hsc"}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    al.save_report(NAMED, folder / "market.html", ranges=True)
    al.save_report(al.load_market(al.example("tariff_least_bid")), folder / "tariff.html")
    # A few claims with wide tables are computed. The rest stay undecided, to save the time.
    claims = {claim.id: claim for claim in al.verify(time_limit="1e-9").claims}
    claims |= {claim.id: claim for claim in al.verify("table-2", "table-3", "munoz/table-1").claims}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "verify", lambda **_: al.Verification(tuple(claims.values()), None))
        al.save_report(None, folder / "papers.html")
    return sorted(folder.iterdir())


def test_reports_stand_alone(reports):
    market, papers, tariff = (path.read_text(encoding="utf-8") for path in reports)
    assert ("&lt;script&gt;" in market, "G2 gains 2" in papers, "<math" in tariff) == (
        True,
        True,
        True,
    )
    for page in (market, papers, tariff):
        assert "<script" not in page
        assert "http" not in page.replace("http-equiv", "")
        assert "data:image/svg" in page
        assert not re.search(
            r"`| \*[a-z ]+\*[ ,.]", re.sub(r"<style>.*</style>", "", page, flags=re.S)
        )
    assert re.search(r'</h1>\s*<p class="answer">The least cost is 9', market)


@pytest.mark.slow
def test_reports_fit_a_phone_in_a_real_browser(reports):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 375, "height": 700})
        for path in reports:
            page.goto(path.as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            assert page.evaluate(
                "[...document.querySelectorAll('table')]"
                ".every(table => table.offsetWidth <= table.parentNode.offsetWidth)"
            )
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        browser.close()


@pytest.mark.slow
@pytest.mark.parametrize("script", [name for name in example_names() if name.endswith(".py")])
def test_the_example_scripts_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [script])
    defined = runpy.run_path(str(al.example(script)), run_name="__main__")
    assert capsys.readouterr().out or "clear" in defined
