"""Studies that reuse the market and its dispatch."""
