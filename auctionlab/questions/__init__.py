"""The language in which every question about equilibria is asked.

A *term* is a number that an outcome gives, such as ``profit[North] / payment``. A *condition* is
true or false in an outcome, such as ``price[3] > 50 and not efficient``.

Start with `expressions`, which says what they mean. `parsing` reads them from text, and never runs
any of it. `constraints` restates them as inequalities, which is what a solver can search by.
"""
