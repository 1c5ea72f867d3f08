"""Proofs, derived conditions, best responses and the pay-as-bid duopoly.

With --all it also repeats the two long results on the horizontal auction, which takes a quarter of
an hour.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import command, table

import auctionlab as al

DUOPOLY, FLEET = al.example("duopoly"), al.example("one_plant_each")
TEXTBOOK = "D=8", "P=10", "c=4", "kA=6", "kB=5", "rules.pricing=pay-as-bid", "rules.below_cost=true"
OWNERS = {"B1": "G1", "S1": "G1", "B2": "G2", "P2": "G2", "S3": "G3", "P3": "G3"}


def settings(texts: object) -> list[str]:
    return [word for text in texts for word in ("--set", text)]


def three_firms(file: Path, load: object, capacities: list[object]) -> Path:
    sizes = [size for size in (load, *capacities) if isinstance(size, str)]
    market = al.SymbolicMarket(
        demand=[load],
        plants=[
            {"name": cost.upper(), "capacity": size, "variable_cost": cost}
            for cost, size in zip("abc", capacities, strict=True)
        ],
        bids={"floor": 0, "cap": "P", "tick": "continuous"},
        rules={"ties": "cost", "withdrawal": False, "below_cost": False},
        symbols={
            "names": ["a", "b", "c", "P", *sizes],
            "assume": ["0 < a < b < c < P", f"{load} < {' + '.join(map(str, capacities))}"],
        },
    )
    al.save_market(market, file)
    return file


def rows(folder: Path) -> Iterator[list[object]]:
    dsc, slices = ["--auction", "dsc"], ["--auction", "horizontal", "--every", "efficient"]
    costs = three_firms(folder / "costs.toml", 7, [5, 4, 3])
    everything = three_firms(folder / "all.toml", "D", ["kA", "kB", "kC"])
    mixed = ["solve", DUOPOLY, *dsc, "--mixed", *settings(TEXTBOOK)]
    quick = {
        "duopoly: prove": ["prove", DUOPOLY, *dsc, "--every", "price == P or price == c"],
        "duopoly: derive": ["derive", DUOPOLY, *dsc, "--some", "price == P"],
        "duopoly: best-response": ["best-response", DUOPOLY, *dsc, "--owner", "B"],
        "three firms, costs: derive": ["derive", costs, *dsc, "--every", "efficient"],
        "three firms, eight symbols: derive": ["derive", everything, *dsc, "--some", "price == P"],
        "Proposition 5": ["prove", al.example("three_technologies"), *dsc, "--none", "efficient"],
        "two slices: derive": ["derive", al.example("two_slices"), *slices],
        "mixed, continuous": mixed,
        "mixed, 1,001 bids": [*mixed, "--one", "--tick", "0.01"],
    }
    owners = settings(f"plants.{plant}.owner={owner}" for plant, owner in OWNERS.items())
    slow = {
        "three slices, one plant each: prove": ["prove", FLEET, *slices, "--time-limit", 3600],
        "three slices, three owners: derive": [
            "derive",
            FLEET,
            *slices,
            *owners,
            "--time-limit",
            3600,
        ],
    }
    for work, words in (quick | slow if "--all" in sys.argv else quick).items():
        run = command(*words, "--json", repeats=1 if work in slow else 2)
        answer = json.loads(run.output)
        assert answer["stopped"] is None
        yield [work, run.seconds, answer.get("verdict") or answer.get("condition", "")]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(["work", "seconds", "answer"], rows(Path(scratch)))
