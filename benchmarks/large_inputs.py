"""Committing a large PGLib-UC case, and clearing a day of ISO New England's offers.

python benchmarks/large_inputs.py CASE.json OFFERS.csv
"""

import json
import sys

from timing import command, table

if __name__ == "__main__":
    cleared = command("clear", sys.argv[2], "--demand", 20_000)
    committed = command("commit", sys.argv[1], "--json", repeats=1)
    found = json.loads(committed.output)
    table(
        ["work", "seconds", "MB"],
        [
            [f"commit {len(found['on'])} units, to a gap of {found['gap']:.2%}", *committed[:2]],
            ["clear the offers of every hour", *cleared[:2]],
        ],
    )
