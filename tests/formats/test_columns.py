from fractions import Fraction

import pytest

import auctionlab as al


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
        ("hour,load\n1,5\n2,\n3,6", "line 3: there is a gap"),
        ("load\n5\n\n6", "line 3: there is a gap"),
        ("hour,lod\n1,5", "did you mean 'lod'"),
        ("hour;load\n1;1.234\n2;5", "line 2: '1.234' could have a decimal mark or a thousands"),
        ("hour,load\n1,5,5", "line 2: there are more cells"),
        ("hour,load\n1,5\n2,n/a", "line 3: 'n/a' is not a number"),
        ("load,load\n1,2", "more than one column"),
        ("", "empty"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, message):
    (path := tmp_path / "d.csv").write_text(text)
    with pytest.raises(al.InputError, match=message):
        al.read_column(path, "load")


def test_the_decimal_mark_can_be_given(tmp_path):
    (path := tmp_path / "d.csv").write_text("hour;load\n1;1.234")
    assert al.read_column(path, "load", decimal=",") == (1234,)
