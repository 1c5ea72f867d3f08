"""Kotsan and Douglas, "Efficient Tariffs for Cost Revelation ...". Start at `claims`."""

from auctionlab.claims.papers.kotsan_douglas.claims import paper

__all__ = ["paper"]
