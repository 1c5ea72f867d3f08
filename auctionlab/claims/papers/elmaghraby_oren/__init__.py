"""Elmaghraby and Oren, "The Efficiency of Multi-Unit Electricity Auctions". Start at `claims`."""

from auctionlab.claims.papers.elmaghraby_oren.claims import paper

__all__ = ["paper"]
