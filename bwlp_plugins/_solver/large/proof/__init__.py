"""The Lagrangian bound, with multipliers from a small core of the pairs."""
