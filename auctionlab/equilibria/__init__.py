"""The pure and mixed equilibria of an auction.

`solving`, `checking`, `comparing` and `exporting` hold the public functions, and `results` what they
return. Start at `methods`: its table says which of these folders solves what. Each takes a
`problem`, and `starting` sets it to work.

- `answering`: the steps from a question to a result, whatever the method.
- `enumeration`: visits every profile of bids. It is the reference for the others.
- `tracing`: the engine that solves any clearing function, at any tick and on continuous bids.
- `daily`, `hourly`, `horizontal`: fast solvers for the built-in auctions.
- `leadership`: a closed form for fleets of real size.
- `refinement`: the search with z3 that the exact solvers share.
- `replies`: best replies in the built-in auctions, and cycles of them.
- `mixed`: mixed equilibria.

``docs/theory/glossary.md`` defines the words that several folders use.
"""
