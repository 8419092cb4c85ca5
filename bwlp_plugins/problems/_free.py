"""The problem as the thesis's equations state it."""

import importlib

import numpy as np
from numpy.typing import NDArray

from bwlp_core import Pricer, Problem, Scenario


class Free(Problem):
    """The leader also chooses which open warehouse serves each customer."""

    name = "free"
    chooses_allocation = True

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._solver.pricing.free")

    def allocate(self, scenario: Scenario, sites: NDArray[np.int64]) -> NDArray[np.int64] | None:
        return self.pricer(scenario).allocate(sites)

    def pricer(self, scenario: Scenario) -> Pricer:
        from bwlp_plugins._solver.pricing.free import FreePricer

        return FreePricer(self, scenario)
