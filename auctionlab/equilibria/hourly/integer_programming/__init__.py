"""The exact minimum of a linear function of whole numbers, under linear limits.

Such a problem is a *programme*. Dropping the need for whole numbers leaves its *relaxation*, which
HiGHS solves quickly, but in floats. So `relaxation` gives only hints, and `branch_and_bound` proves
every step in whole numbers: a float error can cost time, but no solution. Start with the latter.
"""
