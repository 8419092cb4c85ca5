"""The throughput limits as the solver uses them."""

import numpy as np

from bwlp_core import Scenario, Throughput
from bwlp_plugins._arrays import Array, Floats


def limits_of(scenario: Scenario) -> Throughput:
    """Limits that never bind, if the data sets none."""
    instance = scenario.instance
    none, demand = np.zeros(instance.n_sites), instance.customers["demand"]
    return scenario.throughput or Throughput(none, none + np.inf, none, demand, 0 * demand, 0.0)


def room_at(limits: Throughput, sites: Array, variance_per_unit: Floats) -> Floats:
    """The demand D at which D + z·√(v·D + k²) reaches each site's capacity. That is a quadratic in the root."""
    most, z, v = limits.most[sites], limits.quantile, variance_per_unit
    with np.errstate(invalid="ignore"):
        root = np.sqrt((v * z / 2) ** 2 + v * most + limits.capacity_variance[sites]) - v * z / 2
        return np.where(np.isfinite(most), most - z * root, np.inf)


def breaches(limits: Throughput, sites: Array, demand: Floats, variance: Floats) -> Floats:
    """By how much each site is outside its limits; 0 well within the tolerance."""
    needed = demand + limits.quantile * np.sqrt(variance + limits.capacity_variance[sites])
    over = needed - limits.most[sites] * (1 + limits.tolerance / 2)
    under = limits.least[sites] * (1 - limits.tolerance / 2) - demand
    return np.maximum(np.maximum(over, under), 0.0)
