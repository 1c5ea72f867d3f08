"""The merit order on a lossless DC network, in exact arithmetic, for plain and for traced numbers.

Read `power_flow`, `corners` and `simplex` in turn. `dispatch` applies them to one period of a market.
"""
