"""The bounding step: the start of the exact method's tree, on a small fixed budget."""

import importlib
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bwlp_core import Bound, Problem, Scenario

_WORK = 200_000_000  # about a nanosecond each; a budget in time would make results differ between runs
_WORK_PER_PAIR = 50
_TOLERANCE = 1e-7


class Lagrangian(Bound):
    """The Lagrangian relaxation of `exact`, with as much branching as fits in a fraction of a second."""

    name = "lagrangian"

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._compiled.proof.tree")

    def lower_bound(self, scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
        from bwlp_plugins._compiled.proof.ranking import rank_sites
        from bwlp_plugins._compiled.proof.tree import Tree

        instance = scenario.instance
        plain = float(instance.costs.min(axis=0).sum() + np.sort(instance.sites["fixed_cost"])[: scenario.p].sum())
        ranking = rank_sites(instance.costs, scenario.p, should_stop)
        if ranking is None:
            return plain
        tree = Tree(scenario, problem, ranking, _Bystander(scenario, problem, cost), _TOLERANCE)
        for _ in tree.steps():
            if should_stop() or tree.work > _WORK + _WORK_PER_PAIR * min(instance.costs.size, 30_000_000):
                break
        return max(plain, tree.bound)


class _Bystander:
    """The tree's Incumbent. A better network that it meets steers the bound, and never reaches the result."""

    def __init__(self, scenario: Scenario, problem: Problem, cost: float) -> None:
        self.cost = cost
        self._scenario, self._pricer = scenario, problem.pricer(scenario)

    def consider(self, sites: NDArray[np.int64], assignment: NDArray[np.int64] | None) -> None:
        allocation = self._pricer.allocate(sites) if assignment is None else assignment
        self.cost = min(self.cost, self._scenario.cost(sites, allocation))

    def take_hint(self, tree) -> None:
        self.consider(tree.relaxed_sites(), None)
