"""The tree with capacities, fed by the networks that its relaxed solutions suggest."""

from collections.abc import Callable

import numpy as np

from bwlp_core import Problem, Run, Scenario, Shares
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.capacity.proof.hints import Scout
from bwlp_plugins._solver.capacity.proof.relaxation import Relaxation
from bwlp_plugins._solver.capacity.proof.tree import Incumbent, Tree
from bwlp_plugins._solver.costs.ranking import plain_bound, rank_sites

_BUDGETS = ((150_000_000, 3000), (1_500_000_000, 60))  # of the bounding step: a fixed part and one for each pair
_TOLERANCE = 1e-7


def prove(run: Run) -> None:
    run.prove(plain_bound(run.scenario))
    scout = Scout(run)
    scout.start()
    search_tree(run, scout)


def search_tree(run: Run, incumbent: Incumbent) -> None:
    ranking = rank_sites(run.scenario, lambda: bool(run.checkpoint()))  # type: ignore[func-returns-value]
    assert ranking is not None
    tree = Tree(run.scenario, run.problem, ranking, incumbent, run.gap_tolerance)
    try:
        for _ in tree.steps():
            run.prove(tree.bound)
            run.checkpoint()
    finally:
        run.count("nodes", tree.nodes)
    run.prove(tree.bound)


class _Bystander:
    """A better network that the tree meets steers the bound, and never reaches the result."""

    def __init__(self, scenario: Scenario, problem: Problem, cost: float) -> None:
        self.cost, self._pricer = cost, problem.pricer(scenario)

    def consider(self, sites: Array, assignment: Array | Shares) -> None:
        self.cost = min(self.cost, self._pricer.cost(np.asarray(sites), assignment))

    def take_hint(self, relaxation: Relaxation) -> None:
        pass


def short_bound(scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
    """The start of the tree. Its budget is in work, since one in time would make results differ."""
    plain, pairs = plain_bound(scenario), scenario.instance.n_sites * scenario.instance.n_customers
    ranking = rank_sites(scenario, should_stop)
    if ranking is None or should_stop():
        return plain
    tree = Tree(scenario, problem, ranking, _Bystander(scenario, problem, cost), _TOLERANCE)
    budget = min(fixed + per_pair * pairs for fixed, per_pair in _BUDGETS)
    for _ in tree.steps():
        if should_stop() or tree.work > budget:
            break
    return max(plain, tree.bound)
