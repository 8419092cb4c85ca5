"""Iterated local search over sets of sites."""
