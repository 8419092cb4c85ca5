"""Lagrangian branch and bound. docs/algorithms.md derives the relaxation."""
