"""The start of the exact method's tree. Its budget is in work, since one in time would make results differ."""

from collections.abc import Callable

from bwlp_core import PointCosts, Pricer, Problem, Scenario
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.costs.ranking import plain_bound, rank_sites
from bwlp_plugins._solver.large.scope import is_large
from bwlp_plugins._solver.proof.tree import Hint, Tree

_BUDGETS = ((25_000_000, 600), (400_000_000, 12))  # a fixed part and a part for each pair; the smaller one counts
_TOLERANCE = 1e-7


class _Bystander:
    """The tree's Incumbent. A better network that it meets steers the bound, and never reaches the result."""

    def __init__(self, scenario: Scenario, problem: Problem, cost: float) -> None:
        self.cost = cost
        is_quick = problem.serves_nearest or problem.chooses_allocation  # any other's pricer may count on one p
        self._pricer = problem.pricer(scenario) if is_quick else Pricer(problem, scenario)

    def consider(self, sites: Array, assignment: Array | None) -> None:
        allocation = self._pricer.allocate(sites) if assignment is None else assignment
        self.cost = min(self.cost, Pricer.cost(self._pricer, sites, allocation))  # a subclass may reuse the name

    def take_hint(self, relaxation: Hint) -> None:
        self.consider(relaxation.relaxed_sites(), None)


def short_bound(scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
    if is_large(scenario) or isinstance(scenario.cost_source, PointCosts):
        from bwlp_plugins._solver.large.proof.short import ascent_bound

        return max(0.0 if is_large(scenario) else plain_bound(scenario), ascent_bound(scenario, cost, should_stop))
    plain, pairs = plain_bound(scenario), scenario.instance.n_sites * scenario.instance.n_customers
    ranking = rank_sites(scenario, should_stop)
    if ranking is None or should_stop():
        return plain
    tree = Tree(scenario, problem, ranking, _Bystander(scenario, problem, cost), _TOLERANCE)
    budget = min(fixed + per_pair * pairs for fixed, per_pair in _BUDGETS)
    for _ in tree.steps():
        if should_stop() or tree.relaxation.work > budget:
            break
    return max(plain, tree.bound)
