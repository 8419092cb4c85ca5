"""The report's plots. Each draws on the given matplotlib Axes, or on a new figure's, and returns it."""

from bwlp_core._output.plots import plot_convergence, plot_costs, plot_map, plot_replacements, plot_stock, plot_sweep

__all__ = ["plot_convergence", "plot_costs", "plot_map", "plot_replacements", "plot_stock", "plot_sweep"]
