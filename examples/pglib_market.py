"""Make a 24-hour auction market from a PGLib-UC case, with made-up owners.

    python pglib_market.py CASE.json OUT.toml [OWNERS]

The thermal units are dealt to the owners in turn. Each gets its coldest start-up cost, and its
average cost at full output, to the cent. They serve the load that the renewables leave.
"""

import json
import sys
from pathlib import Path

import auctionlab as al


def market_from(case: dict, owners: int) -> al.Market:
    plants = [
        al.Plant(
            name,
            owner=f"made-up owner {number % owners + 1}",
            capacity=unit["power_output_maximum"],
            startup_cost=round(unit["startup"][-1]["cost"], 2),
            variable_cost=round(
                unit["piecewise_production"][-1]["cost"] / unit["power_output_maximum"], 2
            ),
        )
        for number, (name, unit) in enumerate(sorted(case["thermal_generators"].items()))
    ]
    green = [unit["power_output_maximum"] for unit in case["renewable_generators"].values()]
    loads = (
        load - sum(unit[hour] for unit in green) for hour, load in enumerate(case["demand"][:24])
    )
    return al.Market(
        name="A PGLib-UC fleet with made-up owners",
        demand=[round(max(0, load), 2) for load in loads],
        plants=plants,
        bids=al.BidGrid(floor=0, cap=1000, tick="0.01"),
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        print(__doc__)
    else:
        case = json.loads(Path(sys.argv[1]).read_bytes())
        al.save_market(market_from(case, int(sys.argv[3]) if sys.argv[3:] else 8), sys.argv[2])
