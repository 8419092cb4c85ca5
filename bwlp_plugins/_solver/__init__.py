"""The solver that the built-in problems, algorithms and bounds share, one folder to a job."""
