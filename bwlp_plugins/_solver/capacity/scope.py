"""Which questions go to the relaxation with capacities. This module compiles nothing."""

from bwlp_core import Problem, Scenario

_MOST_PAIRS_WITH_TERMS = 1_500_000  # with more, lists are cut short, and a floor's several terms gain little


def needs_capacity_tree(scenario: Scenario, problem: Problem) -> bool:
    """It alone knows shares, moving customers to keep limits, and floors over several quantities.

    Under a fixed rule of allocation, limits only rule networks out, and the plain tree deals with that.
    """
    if problem.splits_demand or not problem.chooses_allocation:
        return problem.splits_demand
    is_small = scenario.instance.n_sites * scenario.instance.n_customers <= _MOST_PAIRS_WITH_TERMS
    return scenario.throughput is not None or (is_small and scenario.load_floor() is not None)
