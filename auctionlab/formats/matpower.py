"""A MATPOWER case, such as those of PGLib-OPF, as the keys of a market with one period.

matpowercaseframes reads the file's matrices. They are taken as MATPOWER's own DC model takes them: a
branch's reactance is multiplied by its tap ratio, and a bus's shunt conductance adds to its load.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from auctionlab.errors import InputError, notices, unknown
from auctionlab.exact import ZERO, exact, total
from auctionlab.formats.files import PathLike, naming, read_text
from auctionlab.market.fields import count, label, list_of, store
from auctionlab.market.model import AT_COST, CONTINUOUS

_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_LEAST_CAP, _MOST_BLOCKS = 1_000, 100
# The columns that are read of each matrix, by the format's names for them.
_READ = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "GS"),
    "gen": ("GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "RATE_A", "TAP", "SHIFT", "BR_STATUS"),
}
Row = dict[str, Fraction]


@dataclass(frozen=True, kw_only=True)
class MatpowerCase:
    """Generators are named G1, G2, ... by their rows, and take prices unless they are `strategic`.

    One whose cost is not linear becomes several plants with one owner: its pieces, or so many equal
    `blocks` of a polynomial cost.
    """

    file: str
    strategic: tuple[str, ...] = ()
    blocks: int = 3

    def __post_init__(self) -> None:
        store(self, file=label, strategic=_names, blocks=count)
        if self.blocks > _MOST_BLOCKS:
            raise InputError(f"blocks: the limit is {_MOST_BLOCKS}")

    def keys(self, folder: PathLike) -> dict[str, Any]:
        text, left_out = read_text(path := Path(folder, self.file)), Counter[str]()
        with naming(path):
            text = _statements(text)
            buses = _table(text, "bus")
            known = {row["BUS_I"] for row in buses}
            if len(known) < len(buses):
                raise InputError("mpc.bus: a bus has more than one row")
            buses = [row for row in buses if row["BUS_TYPE"] != _ISOLATED]
            live = {row["BUS_I"] for row in buses}
            lines = list(_lines(text, known, live, left_out))
            plants = list(self._plants(text, known, live, left_out))
            loads, injections = _loads(buses, left_out)
        generators = dict.fromkeys(plant["owner"] for plant in plants)
        for name in set(self.strategic) - set(generators):
            raise InputError(f"matpower.strategic: {unknown('generator', name, generators):.300}")
        left_out["DC lines are left out"] += len(_matrix(text, "dcline"))
        for what, times in (+left_out).items():
            notices.warning(f"{path.name}: {what} ({times:,})")
        costs = [plant["variable_cost"] for plant in plants]
        cap = max(_LEAST_CAP, 2 * max(costs, default=ZERO) // 1 + 1)
        return {
            "name": path.stem,
            "bids": {"floor": min([ZERO, *costs]) // 1, "cap": cap, "tick": CONTINUOUS},
            "rules": {"ties": "cost"},
            "lines": lines,
            "loads": loads,
            "plants": plants + injections,
        }

    def _plants(
        self, text: str, known: set[Fraction], live: set[Fraction], left_out: Counter[str]
    ) -> Iterator[dict[str, Any]]:
        generators, costs = _table(text, "gen"), _matrix(text, "gencost")
        if len(costs) < len(generators):
            raise InputError("mpc.gencost: it needs a row for each generator")
        for number, (row, cost) in enumerate(zip(generators, costs, strict=False), 1):
            _require_buses(known, [row["GEN_BUS"]], f"mpc.gen, row {number}")
            if row["GEN_STATUS"] <= 0 or row["GEN_BUS"] not in live:
                continue
            left_out["minimum outputs are left out, so plants can run from 0"] += row["PMIN"] > 0
            left_out["what generators can consume, as dispatchable loads do, is left out"] += (
                row["PMIN"] < 0
            )
            if row["PMAX"] <= 0:
                continue
            cost = [exact(value, field := f"mpc.gencost, row {number}") for value in cost]
            blocks, fixed = self._blocks(cost, row["PMAX"], field)
            left_out["start-up, shut-down and fixed costs are left out"] += any([*cost[1:3], fixed])
            left_out["costs that are not linear are taken in blocks"] += len(blocks) > 1 or (
                cost[0] == _POLYNOMIAL and any(cost[4 : 2 + int(cost[3])])
            )
            for block, (size, slope) in enumerate(blocks, 1):
                yield {
                    "name": f"G{number}_{block}" if blocks[1:] else f"G{number}",
                    "owner": f"G{number}",
                    "bus": row["GEN_BUS"],
                    "capacity": size,
                    "variable_cost": slope,
                    "offer": None if f"G{number}" in self.strategic else AT_COST,
                }

    def _blocks(
        self, row: Sequence[Fraction], capacity: Fraction, field: str
    ) -> tuple[list[tuple[Fraction, Fraction]], Fraction]:
        """Each block's size and cost per unit, and the cost at no output."""
        model, _, _, terms, *numbers = *row, *[ZERO] * (4 - len(row))
        needed = int(terms) * (2 if model == _PIECEWISE else 1)
        if model not in (_PIECEWISE, _POLYNOMIAL) or not (
            4 if model == _PIECEWISE else 1
        ) <= needed <= len(numbers):
            raise InputError(
                f"{field}: expected the model 1 or 2, and as many numbers as NCOST says"
            )
        if model == _POLYNOMIAL:
            rising = numbers[:needed][::-1]
            steps = self.blocks if any(rising[2:]) else 1
            outputs = [capacity * step / steps for step in range(steps + 1)]
            points = [(x, total(c * x**power for power, c in enumerate(rising))) for x in outputs]
        else:
            points = list(zip(numbers[:needed:2], numbers[1:needed:2], strict=True))
        if any(x >= later for (x, _), (later, _) in pairwise(points)):
            raise InputError(f"{field}: the outputs of a piecewise cost must rise")
        slopes = [(y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in pairwise(points)]
        if slopes != sorted(slopes):
            raise InputError(f"{field}: the cost is not convex, so it cannot be offered in blocks")
        # The first and the last piece reach as far as is needed.
        ends = [ZERO, *(min(capacity, max(ZERO, x)) for x, _ in points[1:-1]), capacity]
        sizes = (high - low for low, high in pairwise(ends))
        blocks = [(size, slope) for size, slope in zip(sizes, slopes, strict=True) if size]
        return blocks, points[0][1] - points[0][0] * slopes[0]


def _names(given: Any, field: str) -> tuple[str, ...]:
    """A list, or for the command line, names with commas between."""
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    return tuple(list_of(label)(names, field))


def _statements(text: str) -> str:
    """Without comments, and with each row of a matrix on one line, as the library needs it."""
    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", "", text)
    text = re.sub(r"\.\.\..*\n", " ", re.sub(r"%.*", "", text))
    if not re.search(r"mpc\.version\s*=\s*['\"]2['\"]", text):
        raise InputError("this is no MATPOWER case of version 2, which has mpc.version = '2'")
    for name in (*_READ, "gencost"):
        if len(re.findall(rf"mpc\.{name}\s*(?:\(.*\))?\s*=", text)) > 1:
            raise InputError(
                f"a statement changes mpc.{name}, and no code is run here; load the case in MATPOWER "
                "and write it with savecase"
            )
    return re.sub(r"\]\s*;?", "\n];", text.replace(",", " ").replace(";", ";\n"))


def _matrix(text: str, name: str) -> list[list[Any]]:
    from matpowercaseframes.reader import parse_file

    return parse_file(name, text) or []


def _table(text: str, name: str) -> list[Row]:
    from matpowercaseframes.constants import COLUMNS

    if not (rows := _matrix(text, name)):
        raise InputError(f"mpc.{name}: this matrix is missing or empty")
    table = []
    for number, row in enumerate(rows, 1):
        field, cells = f"mpc.{name}, row {number}", dict(zip(COLUMNS[name], row, strict=False))
        if len(row) != len(rows[0]) or not set(_READ[name]) <= set(cells):
            raise InputError(f"{field}: it is too short, or not as long as the first row")
        if cells.get("RATE_A") == math.inf:
            cells["RATE_A"] = 0
        table.append({key: exact(cells[key], f"{field}, {key}") for key in _READ[name]})
    return table


def _require_buses(known: set[Fraction], buses: Sequence[Fraction], field: str) -> None:
    for bus in buses:
        if bus not in known:
            raise InputError(f"{field}: unknown bus {bus}; mpc.bus has no row for it")


def _lines(
    text: str, known: set[Fraction], live: set[Fraction], left_out: Counter[str]
) -> Iterator[dict[str, Any]]:
    for number, row in enumerate(_table(text, "branch"), 1):
        _require_buses(known, ends := [row["F_BUS"], row["T_BUS"]], f"mpc.branch, row {number}")
        if not row["BR_STATUS"] or not live.issuperset(ends):
            continue
        if not row["BR_X"]:
            raise InputError(f"mpc.branch, row {number}: the reactance must not be zero")
        left_out["phase shifts are left out, which changes the flows"] += bool(row["SHIFT"])
        reactance = row["BR_X"] * (row["TAP"] or 1)
        yield {
            "from": ends[0],
            "to": ends[1],
            "reactance": reactance,
            "limit": row["RATE_A"] or None,
        }


def _loads(
    buses: Sequence[Row], left_out: Counter[str]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The loads, and a plant for each one that is negative."""
    loads, plants = [], []
    for row in buses:
        bus, demand = row["BUS_I"], row["PD"] + row["GS"]
        if demand > 0:
            loads.append({"bus": bus, "demand": [demand]})
        elif demand < 0:
            left_out[
                "negative loads are taken as plants that offer at 0, and can be curtailed"
            ] += 1
            plants.append({"name": f"N{bus}", "bus": bus, "capacity": -demand, "offer": AT_COST})
    return loads, plants
