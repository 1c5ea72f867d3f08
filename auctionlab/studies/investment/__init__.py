"""Capacity choice before a cost-based or bid-based spot market (Munoz, Wogrin, Oren and Hobbs)."""
