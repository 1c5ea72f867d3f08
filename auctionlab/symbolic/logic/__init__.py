"""Conditions on polynomials: deciding them, removing unknowns from them, and making them short.

Nothing here knows of auctions. Read `polynomials` and `formulas` first. `solver` asks z3 for
values that meet a formula, `projection` says for which values of some unknowns the others can be
chosen, and `shortening` finds a brief formula that means the same as a long one.
"""
