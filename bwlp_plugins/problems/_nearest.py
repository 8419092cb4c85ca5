"""The problem that the thesis's algorithms solve."""

import importlib

import numpy as np
from numpy.typing import NDArray

from bwlp_core import Pricer, Problem, Scenario


class Nearest(Problem):
    """Each customer is served by the open site with the lowest cost, on a tie by the one listed first."""

    name = "nearest"
    serves_nearest = True
    understands = ("any_p",)

    def allocate(self, scenario: Scenario, sites: NDArray[np.int64]) -> NDArray[np.int64]:
        return scenario.cost_source.nearest(sites)

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._solver.pricing.nearest")

    def pricer(self, scenario: Scenario) -> Pricer:
        from bwlp_plugins._solver.pricing.nearest import NearestPricer

        if type(self).allocate is not Nearest.allocate:
            return Pricer(self, scenario)
        if scenario.cost_source.prefers_matrix:
            return NearestPricer(self, scenario)
        from bwlp_plugins._solver.large.search.pricer import LargePricer

        return LargePricer(self, scenario)
