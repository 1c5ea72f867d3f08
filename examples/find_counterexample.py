"""State a conjecture and look for a counterexample. Run this file, or:

auctionlab search --auction hsc --claim find_counterexample.py -o found.toml
"""

import auctionlab as al

family = al.markets(plants=(2, 3), periods=2, one_plant_per_owner=True)


def conjecture(market, equilibria):
    """No hourly equilibrium costs over 10% more than the least cost."""
    least = al.least_cost_dispatch(market).cost
    return all(10 * found.cost <= 11 * least for found in equilibria)


if __name__ == "__main__":
    result = al.search(conjecture, "hsc", family, save="found.toml")
    print(result.verdict, "after", result.tried, "markets")
    print(result.explanation)
    print("The certificate holds:", al.recheck("found.certificate.json").holds)
