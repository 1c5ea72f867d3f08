"""Users' own conjectures and parameter sweeps."""
