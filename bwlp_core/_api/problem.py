"""The leader's problem: who serves whom, and what a set of sites therefore costs."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import Field

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import blame
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._api.proposals import checked_assignment
from bwlp_core._api.scenario import Scenario


class Problem(Plugin):
    """A rule for allocating customers to open sites. Only `allocate` is required."""

    _kind: ClassVar[str] = "problem"
    chooses_allocation: ClassVar[bool] = False
    """True if the leader may pick any allocation, so that `allocate` is only a good guess at the best."""
    serves_nearest: ClassVar[bool] = False
    """True if every customer goes to its cheapest open site, the first on a tie. Bounds rely on it."""

    allow_idle: bool = Field(default=True, description="Whether an open warehouse may have no customers.")

    @abstractmethod
    def allocate(self, scenario: Scenario, sites: Indices) -> Indices:
        """For each customer, the one of the open `sites` (sorted, at least one) that serves it."""

    def pricer(self, scenario: Scenario) -> "Pricer":
        """What the search prices networks with. Return a subclass of Pricer to make it faster."""
        return Pricer(self, scenario)


class Pricer:
    """Prices sets of sites and their moves, one set at a time, from `Problem.allocate`.

    Sites are numbered as in the instance. Sets are sorted and may be of any size. A price of `penalty` or
    more means infeasible; with a finite penalty, a higher price can tell a search that more is wrong.
    """

    problem: Problem
    scenario: Scenario
    penalty: float = math.inf

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        self.problem = problem
        self.scenario = scenario

    def allocate(self, sites: Indices) -> Indices:
        """The allocation that `price` stands for."""
        with blame(title(self.problem)):
            assignment = np.asarray(self.problem.allocate(self.scenario, sites.copy()))
        return checked_assignment(assignment, sites, self.scenario.instance.n_customers, title(self.problem))

    def price(self, site_sets: Indices) -> Floats:
        """The cost of each row."""
        return np.array([self._price_one(np.sort(sites)) for sites in site_sets], dtype=np.float64)

    def add_prices(self, sites: Indices, incoming: Indices) -> Floats:
        """The cost after opening each of the closed sites `incoming`."""
        return self.price(np.sort(np.column_stack([np.tile(sites, (len(incoming), 1)), incoming])))

    def drop_prices(self, sites: Indices, outgoing: Indices) -> Floats:
        """The cost after closing each of the open sites `outgoing`."""
        rest = np.array([sites[sites != site] for site in outgoing], dtype=np.int64)
        return self.price(rest.reshape(len(outgoing), len(sites) - 1))

    def swap_prices(self, sites: Indices, incoming: Indices, outgoing: Indices) -> Floats:
        """The cost after each swap, shape (incoming, outgoing)."""
        return np.column_stack([self.add_prices(sites[sites != site], incoming) for site in outgoing])

    def shrink(self, sites: Indices, outgoing: Indices, count: int) -> Indices:
        """The sites left after closing, `count` times over, the one of `outgoing` that is cheapest to close."""
        for _ in range(count):
            closing = outgoing[self.drop_prices(sites, outgoing).argmin()]
            sites, outgoing = sites[sites != closing], outgoing[outgoing != closing]
        return sites

    def _price_one(self, sites: Indices) -> float:
        return self.scenario.cost(sites, self.allocate(sites)) if len(sites) else math.inf
