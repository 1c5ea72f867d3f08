"""Building the model of a large PGLib-UC case, and clearing a day of ISO New England's offers.

python benchmarks/large_inputs.py CASE.json OFFERS.csv
"""

import resource
import sys

from timing import call, command, table

import auctionlab as al
from auctionlab.studies.commitment.formulation import Formulation
from auctionlab.watch import Watch

if __name__ == "__main__":
    cleared = command("clear", sys.argv[2], "--demand", 20_000)
    seconds, model = call(lambda: Formulation(al.load_case(sys.argv[1]), Watch()), 1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    table(
        ["work", "seconds", "MB"],
        [
            [f"read {len(model.case.units)} units and build their model", seconds, megabytes],
            ["clear the offers of every hour", cleared.seconds, cleared.megabytes],
        ],
    )
