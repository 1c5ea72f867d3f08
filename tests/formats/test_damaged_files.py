"""Damaged and oversized files get a clear error from every reader, and nothing else."""

import contextlib
import itertools
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.formats.files import write_whole
from auctionlab.formats.formulas import formula
from tests.formats.test_columns import PLANTS, fleet, workbook
from tests.studies.test_commitment import pglib, thermal
from tests.studies.test_stacking import ISO_NE, OMIE

PIECES = [
    *(bytes([code]) for code in b"\0\n\r\t \"',;.:/-+=#[]{}\\09e\xff\xe9"),
    *b"1e999999999 -1 nan inf true null [] {} 1/0 99:99 31.02.2031 0x 1e99 1e-99 \\ud800".split(),
    b"9" * 5000,
    "٣²".encode(),
]
NFG = 'NFG 1 R "t" { "A" "B" } { { "x" "y" } { "z" } } ""\n{ { "" 1, 1/2 } { "" 0.5, -3 } }\n1 2\n'
TIMES = "date;time;load\n30.03.2031;01:00;1.200,5\n30.03.2031;03:00;9\n30.03.2031;04:00;7\n"
OFFSETS = "t,hour,load\n2031-01-01T00:00:00+01:00,1,5\n2031-01-01T01:00:00+01:00,2,6\n"


def example(name):
    return lambda _: al.example(name).read_bytes()


def certificate(folder):
    solution = al.solve(al.load_market(al.example("small_market")), "hsc", only="best")
    al.save_certificate(solution, folder / "c.json")
    return (folder / "c.json").read_bytes()


def load(path):
    return al.read_column(path, "load")


READERS = {
    "market.toml": (example("take_or_pay"), al.load_market),
    "investment.toml": (example("investment"), al.load_investment),
    "segments.toml": (example("load_segments"), al.load_segments),
    "times.csv": (TIMES, load),
    "offsets.csv": (OFFSETS, load),
    "p.csv": (PLANTS, lambda path: fleet(path.parent)),
    "load.xlsx": (lambda folder: workbook(folder / "w", a=[["load"], [1]]).read_bytes(), load),
    "case.json": (json.dumps(pglib([1], {"a": thermal(0, 4, (0, 1, 2))})), al.load_case),
    "iso-ne.csv": (ISO_NE, lambda path: al.clear(path, demand=9)),
    "omie.txt": (OMIE, al.clear),
    "game.nfg": (NFG, al.load_game),
    "certificate.json": (certificate, al.recheck),
    "formula": ("2*x + sqrt(x)^3/7", lambda path: formula(path.read_text("latin-1"), "cost")),
}


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    source, read = READERS[name]
    whole = source.encode() if isinstance(source, str) else source(tmp_path)
    (path := tmp_path / name).write_bytes(whole)
    assert read(path) is not None
    words = re.findall(rb"[\w.]+|[^\w.]", whole)
    edit = st.tuples(
        st.integers(0, len(words)), st.sampled_from([1, 0, 3, 50]), st.sampled_from([b"", *PIECES])
    )

    @settings(max_examples=3 * settings.default.max_examples)
    @given(st.lists(edit, min_size=1, max_size=3))
    def damage(edits):
        changed = words.copy()
        for start, length, piece in edits:
            changed[start : start + length] = [piece]
        path.write_bytes(b"".join(changed))
        with contextlib.suppress(al.InputError):
            read(path)

    damage()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a" + ".a" * 200 + " = 1", "the limit is 100 levels"),
        ("a = " + "[" * 101 + "]" * 101, "the limit is 100 levels"),
        ("name = 0x" + "f" * 5000, "too many digits"),
        ("demand = [" + "1," * 1_100_000 + "]", "the limits are 500,000 periods"),
        ("#" * (2**24 + 1), "larger than the limit of 16 MB"),
    ],
    ids=["keys", "lists", "digits", "periods", "bytes"],
)
def test_a_file_past_a_limit_is_refused_before_it_is_parsed(tmp_path, text, message):
    (path := tmp_path / "m.toml").write_text(text)
    with pytest.raises(al.InputError, match=message):
        al.load_market(path)


@pytest.mark.parametrize(("key", "limit"), [("demand", "500,000"), ("plants", "10,000")])
def test_an_endless_market_is_refused(key, limit):
    with pytest.raises(al.InputError, match=f"{key}: .*limit of {limit}"):
        al.Market(**{"demand": [1], "plants": [al.Plant("a")], key: itertools.repeat(1)})


def test_a_mix_of_encodings_is_not_garbled(tmp_path):
    (path := tmp_path / "m.toml").write_bytes("# Müller\n".encode() + "# Cañón".encode("cp1252"))
    with pytest.raises(al.InputError, match="line 2: the file mixes UTF-8"):
        al.load_market(path)


def test_one_owner_in_two_encodings_of_an_accent_is_not_two_players():
    with pytest.raises(al.InputError, match="in two ways"):
        al.Market(demand=[1], plants=[al.Plant("a", "Jos\u00e9"), al.Plant("b", "Jose\u0301")])


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, data):
        with path.open("wb") as file:
            file.write(data[:1])
        raise OSError(28, "No space left on device")

    write_whole(path := tmp_path / "out", "old")
    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(al.InputError, match="No space left"):
        write_whole(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out", "old")]
