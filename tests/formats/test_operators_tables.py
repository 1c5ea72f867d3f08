"""Each way to spell a table gives the clean table's values, or an error that names the cause."""

import logging
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.formats.columns import Column
from auctionlab.formats.tables import reading


def read(folder, lines, encoding="utf-8", **keys):
    (path := folder / "t.csv").write_text("\n".join(lines) + "\n", encoding=encoding)
    return Column(file=str(path), **{"column": "load"} | keys).read()


def number(when, minutes):
    return (when.hour * 60 + when.minute) // minutes + 1


# The heading, the minutes of a period, and how a period's start is written.
SPELLINGS = [
    ("stamp", 15, lambda t: f"{t:%Y-%m-%dT%H:%M}"),
    ("stamp", 60, lambda t: f"{t:%y-%m-%d %H:%M}"),
    ("stamp", 30, lambda t: f"{t:%d/%m/%y %H:%M}"),
    ("MTU", 60, lambda t: f"{t:%d.%m.%Y %H:%M} - {t + timedelta(hours=1):%d.%m.%Y %H:%M}"),
    ("Settlement Date;Settlement Period", 30, lambda t: f"{t:%d/%m/%Y};{number(t, 30)}"),
    ("Date;Hour Ending", 60, lambda t: f"{t:%m/%d/%Y};{t.hour + 1:02}"),
    ("Fecha;Periodo", 15, lambda t: f"{t:%d/%m/%Y};H{t.hour + 1}Q{t.minute // 15 + 1}"),
    ("Day;Year;Month;Period", 60, lambda t: f"{t.day};{t.year};{t.month};{t.hour + 1}"),
    ("Day;Year;Month;Period", 30, lambda t: f"{t.day}.0;{t.year}.0;{t.month}.0;{number(t, 30)}.0"),
    ("period", 60, lambda t: f"{t:%Y-%m-%dT%H}"),
    ("Datum;Zeit", 30, lambda t: f"{t:%d.%m.%Y;%H.%M}"),
    ("Date;Hr_End", 60, lambda t: f"{t:%m/%d/%Y};{t.hour + 1}"),
    ("Дата;Час", 60, lambda t: f"{t:%d.%m.%Y};{t.hour + 1}"),
    ("Datum;Anfang;Ende", 15, lambda t: f"{t:%d.%m.%Y;%H:%M};{t + timedelta(minutes=15):%H:%M}"),
    ("date;hour;interval", 15, lambda t: f"{t:%Y%m%d};{t.hour + 1};{t.minute // 15 + 1}"),
]
ORDERS = {
    "oldest first": lambda days: [row for day in days for row in day],
    "newest first": lambda days: [row for day in days for row in day][::-1],
    "newest day first": lambda days: [row for day in days[::-1] for row in day],
}


@given(
    st.sampled_from(SPELLINGS),
    st.sampled_from(list(ORDERS)),
    st.sampled_from([datetime(2033, 1, 30), datetime(2032, 2, 27), datetime(2034, 12, 30)]),
    st.none() | st.integers(6, 18),
)
def test_any_spelling_and_order_is_read_and_any_gap_named(
    tmp_path_factory, spelling, order, start, missing
):
    (heading, minutes, spell), folder = spelling, tmp_path_factory.mktemp("table")
    count = 24 * 60 // minutes
    rows = [f"{spell(start + timedelta(minutes=k * minutes))};{k}" for k in range(3 * count)]
    days = [rows[k : k + count] for k in range(0, len(rows), count)]
    if missing is None:
        found = read(folder, [f"{heading};load", *ORDERS[order](days)])
        assert found[:3] == (tuple(range(3 * count)), (count,) * 3, Fraction(minutes, 60))
    else:
        del days[1][missing]
        with pytest.raises(al.InputError, match=r"line \d+"):
            read(folder, [f"{heading};load", *ORDERS[order](days)])


@pytest.mark.parametrize(
    "hours",
    [
        [*range(1, 26)],
        ["01", "02", "02X", *range(3, 25)],
        [1, 2, 25, *range(3, 25)],
        ["00:00", "01:00", "2a:00", "2b:00", *(f"{hour}:00" for hour in range(3, 24))],
    ],
)
def test_each_spelling_of_the_long_day(tmp_path, hours):
    def lines(day):
        rows = [f"2033-10-{day},{hour}" for hour in hours] + [f"2033-10-{day + 1},{hours[0]}"]
        return ["date,hour,load", *(f"{row},{k}" for k, row in enumerate(rows))]

    assert read(tmp_path, lines(30))[:2] == (tuple(range(26)), (25, 1))
    with pytest.raises(al.InputError, match="line"):
        read(tmp_path, lines(26))


@pytest.mark.parametrize("start", [1, 6, 23])
@pytest.mark.parametrize("days", [1, 3])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_trading_day_runs_past_midnight(tmp_path, start, days, direction):
    rows = [f"2033-05-0{1 + k // 24},{(start + k) % 24:02}:00,{k}" for k in range(24 * days)]
    assert read(tmp_path, ["date,time,load", *rows[::direction]]).values == tuple(range(24 * days))


def test_prices_do_not_overrule_a_stated_period_or_begin_elsewhere_unseen(run, tmp_path):
    (tmp_path / "d.csv").write_text("time,load\n2033-05-02 08:00,4\n2033-05-02 09:00,6\n")
    plants = 'plants = [{ name = "a", capacity = 9 }]'
    (file := tmp_path / "m.toml").write_text(
        f'demand = {{ file = "d.csv", column = "load" }}\n{plants}'
    )
    (prices := tmp_path / "p.csv").write_text(
        "time,price\n2033-05-02 08:00,4\n2033-05-02 08:15,6\n"
    )
    status, _, err = run("self-commit", file, "--prices", prices)
    assert (status, "their periods last 0.25 hours" in err) == (2, True)
    prices.write_text("time,price\n2033-05-02 11:00,4\n2033-05-02 12:00,6\n")
    assert "begin at different times" in run("self-commit", file, "--prices", prices)[2]


def test_only_the_hour_that_the_clocks_skip_may_be_empty(tmp_path):
    def lines(day, empty):
        rows = (f"{day}.03.2033 0{hour}:00,{'' if hour == empty else hour}" for hour in range(5))
        return ["Time (CET/CEST),load", *rows]

    assert read(tmp_path, lines(27, 2)).values == (0, 1, 3, 4)
    for day, empty in ((27, 3), (22, 2)):
        with pytest.raises(al.InputError, match="there is a gap"):
            read(tmp_path, lines(day, empty))


def test_two_digit_years_that_leave_the_order_open_are_named(tmp_path):
    with pytest.raises(al.InputError, match="different orders"):
        read(tmp_path, ["date,load", "21-03-28,1", "23-03-25,2", "26-03-20,3"])


def test_a_time_that_is_not_understood_is_warned_of(tmp_path, caplog):
    assert read(tmp_path, ["time,load", "W3 d2,5", "W3 d1,6"]).values == (5, 6)
    assert "'time' is not understood" in caplog.text


@pytest.mark.parametrize(
    ("day", "hours", "is_doubted"),
    [
        ("2033-03-27", [1, 2, *range(4, 25)], False),
        ("2033-11-20", [1, 2, *range(4, 25)], True),
        ("2033-01-12", range(1, 26), True),
    ],
)
def test_a_change_of_the_clocks_on_an_unlikely_day(tmp_path, caplog, day, hours, is_doubted):
    read(tmp_path, ["date,hour,load", *(f"{day},{hour},5" for hour in hours)])
    assert ("clocks" in caplog.text) == is_doubted


def test_a_row_of_data_is_never_the_header(tmp_path):
    assert read(tmp_path, [",0,1", "0,7,70", "1,8,80", "2,9,90"], column="1").values == (70, 80, 90)


def test_the_hours_across_the_page(tmp_path):
    header = "date," + ",".join(f"HE{hour}" for hour in range(1, 25))
    rows = [f"2033-05-0{d + 1}," + ",".join(str(24 * d + h) for h in range(24)) for d in (1, 0)]
    assert read(tmp_path, [header, *rows], column=None)[:2] == (tuple(range(48)), (24, 24))
    with pytest.raises(al.InputError, match="does not follow"):
        read(tmp_path, [line.rpartition(",")[0] for line in (header, *rows)], column=None)


def test_omie_prices_have_two_areas(tmp_path):
    lines = ["MARGINALPDBC;", "2033;05;02;1;40.5;40.5;", "2033;05;02;2;52;47.25;", "*"]
    assert read(tmp_path, lines, column="ES").values == (Fraction("40.5"), Fraction("47.25"))
    with pytest.raises(al.InputError, match="ES and PT differ"):
        read(tmp_path, lines, column="price")
    with pytest.raises(al.InputError, match="cut short"):
        read(tmp_path, lines[:-1], column="ES")


def test_the_rows_of_a_large_table_are_packed_without_loss(tmp_path, monkeypatch):
    lines = ["hour,a,b,c,d,e,load,note", *(f'{t},1,2,3,4,5,{7 * t},"x,y"' for t in range(1, 60))]
    monkeypatch.setattr(reading, "_MANY_CELLS", 30)
    assert read(tmp_path, lines).values == tuple(range(7, 420, 7))


def test_several_series_need_where(tmp_path):
    lines = ["time,area,load"]
    lines += [
        f"2033-05-02 0{t}:00,{a},{t + k}" for t in range(3) for k, a in ((10, "E"), (20, "W"))
    ]
    with pytest.raises(al.InputError, match=r"'area' has E, W.*where"):
        read(tmp_path, lines)
    assert read(tmp_path, lines, where={"area": "W"}).values == (20, 21, 22)
    with pytest.raises(al.InputError, match="where"):
        read(tmp_path, lines, where={"area": "S"})


def fleet(folder, text, encoding="utf-8", keys=""):
    (folder / "p.csv").write_text(text, encoding=encoding)
    (file := folder / "m.toml").write_text(f'demand = [1]\nplants = {{ file = "p.csv"{keys} }}')
    return al.load_market(file).plants


def test_another_code_page_is_warned_of_or_named(tmp_path, caplog):
    text = "name,capacity\nΜεγαλόπολη,3\n"
    with caplog.at_level(logging.WARNING):
        assert fleet(tmp_path, text, "cp1253", ', encoding = "cp1253"')[0].name == "Μεγαλόπολη"
        assert fleet(tmp_path, "name\nGüssing-Château\n", "cp1252")[0].name == "Güssing-Château"
        assert not caplog.text
        fleet(tmp_path, text, "cp1253")
    assert "encoding" in caplog.text


def test_other_columns_and_minimum_times_of_fleet_data(tmp_path):
    text = "name,fuel,capacity,min_up,min_down,built\nA,gas,3,0,2.25,1990\n"
    with pytest.raises(al.InputError, match='ignore = "others"'):
        fleet(tmp_path, text)
    (plant,) = fleet(tmp_path, text, keys=', ignore = "others"')
    assert (plant.capacity, plant.min_up, plant.min_down) == (3, 1, 3)


def test_a_column_that_is_ignored_but_seems_meant_is_warned_of(tmp_path, caplog):
    fleet(tmp_path, "name,Company,Marginal cost\nA,X,3\n", keys=', ignore = "others"')
    assert all(
        word in caplog.text for word in ("for owner", "for variable_cost", "all costs are 0")
    )


def test_a_tables_times_give_the_length_of_a_period(tmp_path):
    (tmp_path / "d.csv").write_text("time,load\n2033-05-02 08:00,4\n2033-05-02 08:20,6\n")
    text = 'demand = { file = "d.csv", column = "load" }\nplants = [{ name = "a" }]'
    (file := tmp_path / "m.toml").write_text(text)
    assert al.load_market(file).period_hours == Fraction(1, 3)
    assert al.load_market(file, set={"period_hours": 2}).period_hours == 2
