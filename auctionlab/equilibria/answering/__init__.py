"""From a question to a result, whatever the method. An early stop loses nothing that was found.

A *witness* is one profile of bids that is an equilibrium. It stands for its dispatch, or for the
extreme value of a term.

Say that plants A and B have two equilibrium dispatches, and the user asks for the range of the
payment. `search` turns that into two goals: the least payment, and the least of its negative.
`asking` puts each to the method, and clears every witness by the auction's own rules. `findings`
keeps the lowest for each goal, and one witness for each dispatch. If time runs out between the two
goals, `bounds` says where the second answer must lie. `running` shares the goals among cores.
Start with `search`.
"""
