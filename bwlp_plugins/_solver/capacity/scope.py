"""Which questions go to the relaxation with capacities. This module compiles nothing."""

from bwlp_core import Problem, Scenario

_FEW_PAIRS = 2_000  # with fewer, the plain tree finishes even on a weak floor
_MOST_PAIRS_WITH_TERMS = 1_500_000  # with more, lists are cut short, and a floor's several terms gain little


def needs_capacity_tree(scenario: Scenario, problem: Problem) -> bool:
    """It alone knows shares, moving customers to keep limits, and floors over several quantities.

    Under a fixed rule of allocation, limits only rule networks out, and the plain tree deals with that.
    """
    if problem.splits_demand or not problem.chooses_allocation:
        return problem.splits_demand
    return scenario.throughput is not None or _has_terms(scenario, 0)


def gains_by_terms(scenario: Scenario) -> bool:
    """Whether a bound for any allocation, by the floor's terms, is likely to beat one for a fixed rule without them.

    A floor in demand alone is about half the charge where the load has more quantities than a mean and a variance.
    """
    return scenario.loads.shape[1] > 2 and _has_terms(scenario, _FEW_PAIRS)


def _has_terms(scenario: Scenario, least_pairs: int) -> bool:
    pairs = scenario.instance.n_sites * scenario.instance.n_customers
    return least_pairs <= pairs <= _MOST_PAIRS_WITH_TERMS and scenario.load_floor() is not None
