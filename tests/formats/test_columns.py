import json
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest

import auctionlab as al
from auctionlab.formats.columns import Column
from auctionlab.formats.tables import workbooks


@pytest.mark.parametrize(
    "text",
    [
        "hour,load\n1,1200.5\n2,900\n",
        'hour,load\r\n1,"1,200.5"\r\n2,900\r\n',
        "My title\n\nHour; LOAD \n1;1.200,5\n;\n2;900\n\n",
        "load\n1200,5\n900\n",
        "hour\tload\n1\t1 200.5\n2\t9e2",
    ],
)
def test_as_people_save_them(tmp_path, text):
    (tmp_path / "d.csv").write_text(text, encoding="utf-16", newline="")
    (file := tmp_path / "m.toml").write_text(
        'demand = { file = "d.csv", column = "load" }\nplants = [{ name = "a" }]'
    )
    assert al.load_market(file).demand == (Fraction(2401, 2), 900)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,load\n1,5\n2,\n3,6", "line 3, column 'load': there is a gap"),
        ("load\n5\n\n6", "line 3, column 'load': there is a gap"),
        ("hour,lod\n1,5", "did you mean 'lod'"),
        (
            "hour;load\n1;1.234\n2;5",
            "line 2, column 'load': '1.234' could have a decimal mark or a thousands",
        ),
        ("hour,load\n1,5,5", "line 2: there are more cells"),
        ("hour,load\n1,5\n2,n/a", "line 3, column 'load': 'n/a' is not a number"),
        ("load,load\n1,2", "more than one column"),
        ("", "empty"),
        ('load,note\n1,a\n2,"b\n3,c\n', "line 3: a quotation mark is never closed"),
        pytest.param("load\n" + "1\n" * 2_000_001, "at most 500,000 rows", id="rows"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, message):
    (path := tmp_path / "d.csv").write_text(text)
    with pytest.raises(al.InputError, match=message):
        al.read_column(path, "load")


def test_the_decimal_mark_can_be_given(tmp_path):
    (path := tmp_path / "d.csv").write_text("hour;load\n1;1.234")
    assert al.read_column(path, "load", decimal=",") == (1234,)


def series(tmp_path, stamps, heading="when"):
    rows = [f"{heading};load", *(f"{stamp};{n}" for n, stamp in enumerate(stamps))]
    (path := tmp_path / "d.csv").write_text("\n".join(rows))
    return Column(file=str(path), column="load").read()[:2]


def hours(start, count, step=1):
    return [datetime.fromisoformat(start) + timedelta(hours=n * step) for n in range(count)]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%dT%H:%M:%S-05:00",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M CET",
        "%B %d, %Y %I:%M:%S %p",
        "%H:%M",
    ],
)
def test_timestamps_in_the_usual_spellings(tmp_path, spelling):
    stamps = [moment.strftime(spelling) for moment in hours("2031-02-01", 48)]
    assert series(tmp_path, stamps) == (tuple(range(48)), (24, 24))
    assert series(tmp_path, stamps[::-1])[0] == tuple(range(48))[::-1]
    with pytest.raises(al.InputError, match=r"line 9, column 'when'.*does not follow"):
        series(tmp_path, stamps[:7] + stamps[8:])


SPRING, AUTUMN = [0, 1, *range(3, 24)], [0, 1, 2, *range(2, 24)]


@pytest.mark.parametrize(
    ("heading", "stamps", "days"),
    [
        ("when", [f"30.03.2031 {h}:00" for h in SPRING] + ["31.03.2031 0:00"], (23, 1)),
        ("when", [f"2031-10-26 {h}:00" for h in AUTUMN] + ["2031-10-27"], (25, 1)),
        ("when", [f"2031-10-26T{h}:00+0{1 + (n < 3)}:00" for n, h in enumerate(AUTUMN)], (25,)),
        ("when", [f"{h:02}:00-{h + 1:02}:00" for h in AUTUMN], (25,)),
        ("when", [f"2031-01-0{d} {h}:00" for d in (1, 2) for h in range(1, 25)], (24, 24)),
        ("day;time", [f"2031-03-30;{h}:00" for h in SPRING], (23,)),
        ("date;Hour Ending", [f"11/02/2031;{h}" for h in (1, 2, "02X", *range(3, 25))], (25,)),
        ("Fecha;Hora", [f"26/10/2031;{h}" for h in range(1, 26)] + ["27/10/2031;1"], (25, 1)),
        ("hour", range(1, 49), None),
        ("day", ["2031-01-15", "2031-04-15", "2031-07-15"], None),
    ],
)
def test_days_of_23_and_25_hours_keep_every_row(tmp_path, heading, stamps, days):
    assert series(tmp_path, stamps, heading) == (tuple(range(len(stamps))), days)


@pytest.mark.parametrize(
    ("heading", "stamps", "line"),
    [
        ("when", [f"2031-03-12 {h}:00" for h in SPRING], 4),
        ("when", [f"2031-06-01 {h}:00" for h in AUTUMN], 5),
        ("when", ["2031-01-01 0:00", "2031-01-01 1:00", "Total"], 4),
        ("hour", [1, 2, 4, 5], 4),
        ("hour", [1, 2, "sum"], 4),
        ("day", ["2031-01-02", "2031-01-03", "2031-01-01"], 4),
    ],
)
def test_rows_out_of_sequence_are_named(tmp_path, heading, stamps, line):
    with pytest.raises(al.InputError, match=f"line {line}, column '{heading}'"):
        series(tmp_path, stamps, heading)
    assert len(al.read_column(tmp_path / "d.csv", "load", timestamps=False)) == len(stamps)


def test_market_power_commits_each_calendar_day_by_itself(run, tmp_path):
    rows = [f"2031-03-30 {h}:00,2" for h in SPRING] + ["2031-03-31 0:00,2", "2031-03-31 1:00,2"]
    (prices := tmp_path / "p.csv").write_text("\n".join(["time,Price (EUR/MWh)", *rows]))
    unit = al.Plant("a", capacity=1, startup_cost=23, min_output=1)
    al.save_market(al.Market(demand=[1] * 25, plants=[unit]), file := tmp_path / "m.toml")
    out = run("market-power", file, "--prices", prices, "--style", "california", "--json")[1]
    assert json.loads(out)["benchmarks"]["california"]["prices"] == ["1"] * 23 + ["0"] * 2


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "stamps",
    [
        [[moment] for moment in hours("2031-01-01 23:00", 3)],
        [[date(2031, 1, 1), time(h)] for h in (0, 1, 2)],
        [[date(2031, 1, 1), h] for h in (1, 2, 3)],
    ],
)
def test_a_column_of_a_workbook(tmp_path, stamps):
    rows = [
        [*(*stamp, None)[:2], v]
        for stamp, v in zip(stamps, (0.1 + 0.2, "1.200,5", 1.234), strict=True)
    ]
    path = workbook(
        tmp_path / "d.xlsx",
        notes=[["none"]],
        data=[["A title"], [], ["day", "hour", "LOAD [MW]"], *rows],
    )
    assert al.read_column(path, "load") == tuple(map(Fraction, ("0.3", "1200.5", "1.234")))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"a": [["load"], [1], ["#N/A"]]}, "sheet 'a', cell A3: '#N/A' is not a number"),
        ({"a": [["n", "load"], [1, 1], [2, "=B2*2"]]}, "cell B3: 'a formula without a saved value"),
        ({"a": [["load"], [1], [], [2]]}, "cell A3: there is a gap"),
        ({"a": [["load"], [date(2031, 5, 1)]]}, "cell A2: '2031-05-01 00:00:00' is not a number"),
        ({"a": [["load"], [1]], "b": [["load"], [2]]}, "the sheets 'a', 'b' each have"),
    ],
)
def test_nothing_is_guessed_in_a_workbook(tmp_path, sheets, message):
    with pytest.raises(al.InputError, match=message):
        al.read_column(workbook(tmp_path / "d.xlsx", **sheets), "load")


def test_a_sheet_is_chosen_by_name_and_a_workbook_is_sized_first(tmp_path, monkeypatch):
    path = workbook(tmp_path / "d.xlsx", a=[["load"], [1]], b=[["load"], [2]])
    assert al.read_column(path, "load", sheet="b") == (2,)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**20))
    with pytest.raises(al.InputError, match="unpacks to more than the limit"):
        al.read_column(path, "load", sheet="b")


PLANTS = """Our fleet;;;;

NAME;Owner;Capacity (MW);Start-up cost;Initially on
Cañón;Müller & Söhne;1.200;39,5;TRUE
;;;;
007;=X;2;0;no
"""
EXPECTED = (
    al.Plant("Cañón", "Müller & Söhne", 1200, "39.5", initially_on=True),
    al.Plant("007", "=X", 2),
)


def fleet(tmp_path, options="", file="p.csv"):
    (path := tmp_path / "m.toml").write_text(f'demand = [1]\n[plants]\nfile = "{file}"\n{options}')
    return al.load_market(path).plants


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_plants_from_a_csv_file(tmp_path, encoding):
    (tmp_path / "p.csv").write_text(PLANTS, encoding=encoding, newline="\r\n")
    assert fleet(tmp_path) == EXPECTED


def test_plants_from_a_workbook_with_other_headings(tmp_path):
    rows = [
        ["Anlage", "owner", "MW", "startup_cost", "initially_on", "Fuel"],
        ["Cañón", "Müller & Söhne", 1200, 39.5, True, "coal"],
        ["007", "X", 2, 0],
    ]
    workbook(tmp_path / "p.xlsx", plants=rows)
    options = 'columns = { name = "Anlage", capacity = "MW" }\nignore = ["fuel"]'
    assert fleet(tmp_path, options, "p.xlsx") == (EXPECTED[0], al.Plant("007", "X", 2))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("39,5", "39", r"line 4, column 'Capacity \(MW\)': '1.200' could have a decimal mark"),
        ("Start-up cost", "Start cost", "unknown column 'Start cost'; did you mean 'startup_cost'"),
        ("=X", "", "line 6, column 'Owner': there is a gap"),
        (";2;", ";-2;", r"line 6, column 'Capacity \(MW\)': must not be negative"),
        ("no\n", "perhaps\n", "line 6, column 'Initially on': expected true or false"),
        ("007", "Total", "row of totals"),
    ],
)
def test_a_bad_cell_of_a_plant_is_named(tmp_path, old, new, message):
    (tmp_path / "p.csv").write_text(PLANTS.replace(old, new), encoding="utf-8")
    with pytest.raises(al.InputError, match=f"p.csv: .*{message}"):
        fleet(tmp_path)


def test_a_row_of_totals_is_no_gap(tmp_path):
    (tmp_path / "p.csv").write_text("name,owner,capacity\nA,X,3\nTotal,,3\n")
    (file := tmp_path / "m.toml").write_text('demand = [1]\nplants = { file = "p.csv" }')
    with pytest.raises(al.InputError, match=r"line 3, column 'name': 'Total' looks like a row of"):
        al.load_market(file)


def test_a_table_in_place_of_a_market_file(tmp_path):
    (file := tmp_path / "p.csv").write_text("name,owner,capacity\nA,X,3\n")
    with pytest.raises(al.InputError, match=r'this is a table.*plants = { file = "p.csv" }'):
        al.load_market(file)


def test_headings_that_fit_no_key_are_named_together(tmp_path):
    (tmp_path / "p.csv").write_text("Plant,Company,Capacity,Fuel\nA,X,3,gas\n")
    (file := tmp_path / "m.toml").write_text('demand = [1]\nplants = { file = "p.csv" }')
    with pytest.raises(al.InputError, match=r'columns = { name = "Plant" }'):
        al.load_market(file)
    with pytest.raises(al.InputError, match=r"'Company'; did you mean 'owner'.*'Fuel'"):
        al.load_market(file, set={"plants.columns": {"name": "Plant"}})
