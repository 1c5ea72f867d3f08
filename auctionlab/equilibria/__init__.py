"""Enumeration, best responses and the grid-free solvers."""
