"""The tree with capacities, fed by the networks that its relaxed solutions suggest."""

from collections.abc import Callable

import numpy as np

from bwlp_core import Problem, Run, Scenario, Shares
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.capacity.proof.hints import Scout
from bwlp_plugins._solver.capacity.proof.relaxation import Relaxation
from bwlp_plugins._solver.capacity.proof.tree import Incumbent, Tree
from bwlp_plugins._solver.costs.ranking import plain_bound, rank_sites
from bwlp_plugins._solver.search.rounds import first_choice, new_walker
from bwlp_plugins._solver.tasks import checking

_BUDGETS = ((150_000_000, 3000), (1_500_000_000, 60))  # of the bounding step: a fixed part and one for each pair
_TOLERANCE = 1e-7


def prove(run: Run) -> None:
    run.prove(plain_bound(run.scenario))
    scout = Scout(run)
    scout.start()
    search_tree(run, scout)


def prove_first_bound(run: Run) -> None:
    """For a problem with a fixed rule of allocation, which costs no less than the best allocation does."""
    rng = np.random.default_rng(0)
    choice = first_choice(run, rng)
    run.price(choice)
    if 0 < len(choice) < run.n_candidates:
        new_walker(run, rng).descend_from(choice)
    run.prove(short_bound(run.scenario, run.problem, run.best_cost, checking(run)))


def search_tree(run: Run, incumbent: Incumbent) -> None:
    ranking = rank_sites(run.scenario, checking(run))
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
    """A better network that the tree meets steers the bound, and never reaches the result.

    It need not obey the problem's rule: a bound for the problem without it holds too.
    """

    def __init__(self, scenario: Scenario, cost: float) -> None:
        self.cost, self._scenario = cost, scenario

    def consider(self, sites: Array, assignment: Array | Shares) -> None:
        self.cost = min(self.cost, self._scenario.cost(sites, assignment))

    def take_hint(self, relaxation: Relaxation) -> None:
        pass


def short_bound(scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
    """The start of the tree. Its budget is in work, since one in time would make results differ."""
    plain, pairs = plain_bound(scenario), scenario.instance.n_sites * scenario.instance.n_customers
    ranking = rank_sites(scenario, should_stop)
    if ranking is None or should_stop():
        return plain
    tree = Tree(scenario, problem, ranking, _Bystander(scenario, cost), _TOLERANCE)
    budget = min(fixed + per_pair * pairs for fixed, per_pair in _BUDGETS)
    for _ in tree.steps():
        if should_stop() or tree.work > budget:
            break
    return max(plain, tree.bound)
