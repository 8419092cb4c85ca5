"""Compiled search machinery that the built-in problems, algorithms and bounds share."""
