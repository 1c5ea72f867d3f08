"""One module of claims per paper."""
