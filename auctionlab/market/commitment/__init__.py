"""Which plants run in which period, given start-up prices and minimum outputs.

`schedules` finds the cheapest day exactly, for a few plants. The operator of central commitment uses
it in `as_bid`, and the least-cost dispatch in `at_cost`.
"""
