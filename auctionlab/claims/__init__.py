"""Claims, verdicts and the evidence for them."""
