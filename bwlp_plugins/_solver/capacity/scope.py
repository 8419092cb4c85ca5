"""Which questions go to the relaxation with capacities. This module compiles nothing."""

from bwlp_core import Problem, Scenario


def needs_capacity_tree(scenario: Scenario, problem: Problem) -> bool:
    """Under a fixed rule of allocation, limits only rule networks out, and the plain tree deals with that."""
    return problem.splits_demand or (problem.chooses_allocation and scenario.throughput is not None)
