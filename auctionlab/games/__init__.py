"""Finite games in normal form, and their mixed equilibria."""
