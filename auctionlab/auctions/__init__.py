"""One module per clearing rule: bids in, outcome out."""
