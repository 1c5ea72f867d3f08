"""How long it takes to refuse a file near the size limit whose fault comes last."""

import json
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, repeat
from pathlib import Path

from timing import command, table

OMIE = "OMIE\n\nHora;Fecha;Pais;Unidad;Tipo Oferta;Energia;Precio;Ofertada (O)/Casada (C);\n"
ISO_NE = (
    "H,Day,Trading Interval,Masked Lead Participant ID,Masked Asset ID,Economic Maximum,"
    "Economic Minimum,Segment 1 Price,Segment 1 MW,Segment 2 Price,Segment 2 MW,Unit Status\n"
)
LOAD = 'demand = { file = "t.csv", column = "load" }\nplants = [{ name = "A" }]\n'
AUCTION = (
    'demand = [1]\nbids = { floor = 0, cap = 1, tick = 1 }\nplants = [{ name = "A", capacity = 1 }]'
)


def hours(count: int, last: str) -> Iterator[str]:
    yield "time,load," + ",".join(f"c{k}" for k in range(16)) + "\n"
    for row in range(count):
        is_last = row == count - 1
        when = datetime(2031, 1, 1) + timedelta(hours=row + (is_last and last == "late"))
        load = "oops" if is_last and last == "text" else f"{1000 + row}.5"
        yield f"{when:%Y-%m-%d %H:%M},{load}{',12345' * 16}\n"


def files() -> Iterator[tuple[str, str, Iterator[str] | list[str], list[str]]]:
    """What the file is, its name, its content, and the command."""
    offers = (f"1;14/01/2031;MI;;V;{n % 9973},0;{n % 997},{n % 89};O;\n" for n in range(1_750_000))
    bad = "1;14/01/2031;MI;;V;1;oops;O;\n;;;;;;;;\n"
    yield "OMIE's curves", "o.txt", [OMIE, "".join(offers), bad], ["clear", "o.txt"]
    yield "15 million short lines", "o.txt", [OMIE, "1;2\n" * 15_000_000], ["clear", "o.txt"]
    units = (f"D,03/04/2031,01,7,{n},8.{n},0,1.{n},8,2,{n}.5,ECONOMIC\n" for n in range(900_000))
    yield "ISO New England's offers", "o.txt", [ISO_NE, "".join(units)], ["clear", "o.txt"]
    yield "a table, one hour late", "t.csv", hours(499_000, "late"), ["tranche", "load.toml"]
    yield "a table, text for a number", "t.csv", hours(499_000, "text"), ["tranche", "load.toml"]
    plants = (f'[[plants]]\nname = "U{n}"\ncapacity = {n}.5\n' for n in range(330_000))
    yield "TOML, many plants", "m.toml", ["demand = [1]\n", *plants, "="], ["tranche", "m.toml"]
    yield "TOML, one list", "m.toml", ["demand = [", "1," * 8_000_000], ["tranche", "m.toml"]
    check = ["check", "auction.toml", "--auction", "dsc", "--bids", "b.json"]
    yield (
        "JSON, decimals",
        "b.json",
        ['{"A": [', "1234567890123456789012345.125," * 1_990_000],
        check,
    )
    yield (
        "JSON, objects",
        "b.json",
        ["[", '{"abcdefghij": 1234567.5},' * 990_000],
        ["commit", "b.json"],
    )
    entry = json.dumps({"bids": {"A": ["10"]}, "cost": "12"}) + ","
    yield "a certificate", "c.json", chain(["["], repeat(entry, 6_500_000)), ["recheck", "c.json"]
    game = 'NFG 1 R "" { "A" "B" } { 3000 3000 }\n'
    payoffs = (f"{n}.125 " for n in range(17_999_999))
    yield "a Gambit game", "g.nfg", chain([game], payoffs, ["oops"]), ["nash", "g.nfg"]


def rows(folder: Path) -> Iterator[list[object]]:
    (folder / "load.toml").write_text(LOAD)
    (folder / "auction.toml").write_text(AUCTION)
    for what, name, content, words in files():
        with (folder / name).open("w") as file:
            file.writelines(content)
        del content
        run = command(*(folder / word if "." in word else word for word in words), repeats=1)
        yield [what, (folder / name).stat().st_size / 2**20, run.seconds, run.megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(["file", "its MB", "seconds", "MB"], rows(Path(scratch)))
