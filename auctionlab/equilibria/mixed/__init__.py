"""Mixed equilibria of a one-shot auction. Each comes with its exact regret.

A *mixed strategy* gives each of an owner's bids a probability, and its *support* is the bids that are
played. In equilibrium all bids of a support earn the same, and no other earns more.

Take two plants that are both needed for the load, and paid as bid. Each undercuts the other, until
one prefers to sell what is left at the cap, and the other follows it up: no pure bids are stable. So
each draws its bid, with probabilities that leave the other indifferent. `solving` states the auction as
a table of payoffs, and `auctionlab.games` finds those probabilities. On continuous bids,
`pay_as_bid_duopoly` and `uniform_duopoly` give them in closed form.
"""
