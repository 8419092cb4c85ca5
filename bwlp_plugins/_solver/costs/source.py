"""The one way by which the solver reaches the cost of serving a customer from a site. `inf` forbids a pair."""

import numpy as np

from bwlp_core import PairCosts, PointCosts, Scenario
from bwlp_plugins._arrays import Floats
from bwlp_plugins._jit import bundle, inlined, substituted


@bundle
class Costs:
    n_sites: int
    n_customers: int
    matrix: Floats
    """Only this module reads it."""


def costs_of(scenario: Scenario) -> Costs:
    instance = scenario.instance
    return Costs(instance.n_sites, instance.n_customers, instance.costs)


def shape_of(scenario: Scenario) -> Costs:
    """For kernels that reach the costs in another way."""
    nothing = np.zeros((0, 0))
    nothing.flags.writeable = False
    return Costs(*scenario.cost_source.shape, nothing)


@inlined
def cost_of(costs: Costs, site: int, j: int) -> float:
    return float(costs.matrix[site, j])


@substituted  # a separate function could not return a view
def row_of(costs: Costs, site: int) -> Floats:
    """The site's cost for every customer."""
    return costs.matrix[site]


def pick_costs(costs: Costs, sites: np.ndarray | int, customers: np.ndarray | slice = slice(None)) -> Floats:
    """From Python: the costs of some pairs, indexed as in NumPy."""
    picked: Floats = costs.matrix[sites, customers]
    return picked


def cheapest(costs: Costs) -> Floats:
    """Per customer, its lowest cost."""
    lowest: Floats = costs.matrix.min(axis=0)
    return lowest


def dearest(costs: Costs) -> Floats:
    """Per customer, a cost that none of its allowed pairs exceeds."""
    highest: Floats = costs.matrix.max(axis=0)
    if np.isinf(highest).any():
        highest = costs.matrix.max(axis=0, where=costs.matrix < np.inf, initial=0)
    return highest


def are_whole(costs: Costs) -> bool:
    return all(map(_is_whole, costs.matrix))


def has_whole_costs(scenario: Scenario) -> bool:
    """Then every network's cost is a whole number, and bounds can be rounded up."""
    source = scenario.cost_source
    if scenario.has_inventory or not _is_whole(scenario.instance.sites["fixed_cost"]):
        return False
    if isinstance(source, PairCosts):
        return _is_whole(source.cost)
    if isinstance(source, PointCosts) and not source.prefers_matrix:
        return source.rounding != "none" and source.supply_cost is None and _is_whole(source.rate * source.demand)
    return are_whole(costs_of(scenario))


def _is_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())
