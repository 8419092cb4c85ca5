"""Lagrangian branch and bound with capacities. docs/capacities.md derives the relaxation."""
