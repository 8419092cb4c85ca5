"""The solver for instances whose costs are never a matrix: they come from coordinates, or from a list of pairs."""
