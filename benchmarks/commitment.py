"""Time to a 1% gap on PGLib-UC cases, beside the library's published formulation on the same HiGHS.

python benchmarks/commitment.py CASE.json ...
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import highspy
from timing import call, table

import auctionlab as al

PEER_SECONDS = 240


def published(data: dict) -> highspy.Highs:
    """The model of PGLib-UC's MODEL.pdf: start-up types, and weights on the cost curve's points."""
    h, hours = highspy.Highs(), range(data["time_periods"])
    h.silent()
    supply, reserve = [[] for _ in hours], [[] for _ in hours]
    for g in data["thermal_generators"].values():
        low, high, was_on, types = (
            g["power_output_minimum"],
            g["power_output_maximum"],
            g["unit_on_t0"],
            g["startup"],
        )
        points, before = g["piecewise_production"], was_on * (g["power_output_t0"] - low)
        u, v, w = ([h.addBinary(cost) for _ in hours] for cost in (points[0]["cost"], 0, 0))
        p, r = ([h.addVariable() for _ in hours] for _ in range(2))
        start_cut, stop_cut = (
            max(high - g[f"ramp_{end}_limit"], 0) for end in ("startup", "shutdown")
        )
        up, down = (min(g[f"time_{way}_minimum"], len(hours)) for way in ("up", "down"))
        held = (
            g["time_up_minimum"] - g["time_up_t0"]
            if was_on
            else g["time_down_minimum"] - g["time_down_t0"]
        )
        h.addConstr(stop_cut * w[0] <= (high - low) * was_on - before)
        for t in hours:
            kinds = [h.addBinary(kind["cost"]) for kind in types]
            weights = [h.addVariable(0, 1, point["cost"] - points[0]["cost"]) for point in points]
            rules = [
                u[t] - (u[t - 1] if t else was_on) == v[t] - w[t],
                u[t] >= g["must_run"],
                v[t] == h.qsum(kinds),
                p[t] + r[t] <= (high - low) * u[t] - start_cut * v[t],
                p[t] + r[t] - (p[t - 1] if t else before) <= g["ramp_up_limit"],
                (p[t - 1] if t else before) - p[t] <= g["ramp_down_limit"],
                p[t]
                == h.qsum(
                    (point["mw"] - points[0]["mw"]) * x
                    for point, x in zip(points, weights, strict=True)
                ),
                u[t] == h.qsum(weights),
            ]
            if t < held:
                rules.append(u[t] == was_on)
            if t + 1 < len(hours):
                rules.append(p[t] + r[t] <= (high - low) * u[t] - stop_cut * w[t + 1])
            if up and t + 1 >= up:
                rules.append(h.qsum(v[t + 1 - up : t + 1]) <= u[t])
            if down and t + 1 >= down:
                rules.append(h.qsum(w[t + 1 - down : t + 1]) <= 1 - u[t])
            for kind, hotter, colder in zip(kinds, types, types[1:], strict=False):
                if t + 1 >= colder["lag"]:
                    rules.append(
                        kind <= h.qsum(w[t - off] for off in range(hotter["lag"], colder["lag"]))
                    )
                elif t + g["time_down_t0"] >= colder["lag"]:
                    rules.append(kind == 0)
            h.addConstrs(rules)
            supply[t].append(p[t] + low * u[t])
            reserve[t].append(r[t])
    for t in hours:
        green = [
            h.addVariable(g["power_output_minimum"][t], g["power_output_maximum"][t])
            for g in data["renewable_generators"].values()
        ]
        h.addConstr(h.qsum(supply[t] + green) == data["demand"][t])
        h.addConstr(h.qsum(reserve[t]) >= data["reserves"][t])
    h.setOptionValue("mip_rel_gap", 0.01)
    h.setOptionValue("time_limit", PEER_SECONDS)
    return h


def rows() -> Iterator[list[object]]:
    for path in map(Path, sys.argv[1:]):
        ours, found = call(lambda path=path: al.commit(al.load_case(path), gap=0.01), 1)
        peer = published(json.loads(path.read_text()))
        theirs = call(peer.run, 1)[0]
        yield [
            path.stem,
            found.cost,
            f"{found.gap:.2%}",
            ours,
            f"{peer.getInfo().mip_gap:.2%}",
            theirs,
            ours / theirs,
        ]


if __name__ == "__main__":
    table(
        ["case", "cost", "gap", "auctionlab (s)", "published: gap", "published (s)", "ratio"],
        rows(),
    )
