"""Plants, demand, bid grids, rules, the merit order and the least-cost dispatch."""
