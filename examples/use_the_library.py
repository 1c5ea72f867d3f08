"""Build a market in code, solve it, test bids of your own, and draw the result."""

import auctionlab as al

market = al.Market(
    demand=[5, 3],
    plants=[
        al.Plant("coal", owner="North", capacity=3, startup_cost=12, variable_cost=2),
        al.Plant("gas", owner="South", capacity=3, startup_cost=4, variable_cost=5),
        al.Plant("oil", owner="West", capacity=3, startup_cost=1, variable_cost=8),
    ],
    bids=al.BidGrid(floor=0, cap=100, tick="0.01"),
)
solution = al.solve(market, "hsc")
for found in solution.equilibria:
    print(f"cost {found.cost}, efficient: {found.efficient}")

at_cost = {plant.name: [plant.variable_cost] * 2 for plant in market.plants}
for deviation in al.check(market, "hsc", at_cost).deviations:
    print(f"If all bid their variable cost, {deviation.owner} gains {float(deviation.gain)}")

al.plot(solution, "hsc.png")
