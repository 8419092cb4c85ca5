"""One network that changes a site at a time: its prices, and local search on it."""
