from fractions import Fraction

import pytest
from hypothesis import given

import auctionlab as al
from tests.generators import markets, with_slice_options

GOOD = """demand = [2, 0.1, "1/3"]
[bids]
floor = 0
cap = 4
tick = 1
[[plants]]
name = "Cañón"
capacity = 2
[[plants]]
name = "b"
capacity = 1
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end(tmp_path, encoding, newline):
    (path := tmp_path / "m.toml").write_bytes(GOOD.replace("\n", newline).encode(encoding))
    found = al.load_market(path)
    assert found.demand == (2, Fraction(1, 10), Fraction(1, 3))
    assert found.owners == ("Cañón", "b")


@given(with_slice_options(markets("horizontal")))
def test_a_saved_market_reads_back_unchanged(tmp_path, found):
    al.save_market(found, tmp_path / "m.toml")
    assert al.load_market(tmp_path / "m.toml") == found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "capacity = 1",
            "capacty = 1",
            "plants.b.capacty: unknown key 'capacty'; did you mean 'capacity'?",
        ),
        ("[bids]", "[bid]", "did you mean 'bids'?"),
        ('"b"', '"Cañón"', "plants: the name 'Cañón' is repeated"),
        ("capacity = 1", "capacity = -1", "plants.b.capacity: must not be negative"),
        ('demand = [2, 0.1, "1/3"]', "", "demand: this key is missing"),
        ('2, 0.1, "1/3"', "", "demand: there is no load"),
        ("0.1", "-1", "demand[2]: must not be negative"),
        ("tick = 1", "tick = 0", "bids.tick: must be positive"),
        ("cap = 4", "cap = -1", "bids.cap: -1 is below the floor 0"),
        ("cap = 4", "cap = 4.5", "bids.cap: 4.5 is off the grid"),
        ("cap = 4", "cap = nan", "bids.cap: expected a finite number"),
        ("cap = 4", "cap = 1e999999999", "bids.cap: a number may have at most 100 digits"),
        ("cap = 4", "cap = " + "9" * 5000, "too many digits"),
        ("cap = 4", "cap = " + "[" * 5000, "nested too deeply"),
        ("cap = 4", "cap = ", "line 4"),
        (
            "[bids]",
            '[rules]\nties = "prorata"\n[bids]',
            "rules.ties: unknown value 'prorata'; did you mean 'pro-rata'?",
        ),
        (
            "[bids]",
            '[rules]\nwithdrawal = "no"\n[bids]',
            "rules.withdrawal: expected true or false",
        ),
        ('name = "b"', "", "plants[2].name: this key is missing"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_exits_2_with_file_field_and_cause(run, tmp_path, old, new, message):
    (path := tmp_path / "m.toml").write_text(GOOD.replace(old, new), encoding="utf-8")
    status, out, err = run("solve", path, "--auction", "dsc", "--json")
    assert (status, out) == (2, "")
    assert err.startswith(f"error: {path}: ")
    assert message in err
