"""Which questions go to the solver without a matrix. This module compiles nothing."""

from bwlp_core import PointCosts, Problem, Run, Scenario


def is_large(scenario: Scenario) -> bool:
    return not scenario.cost_source.prefers_matrix


def has_large_pricer(run: Run) -> bool:
    if not is_large(run.scenario):
        return False
    from bwlp_plugins._solver.large.search.pricer import LargePricer

    return type(run.pricer) is LargePricer


def needs_large_search(run: Run) -> bool:
    """A problem's own rule is checked by the run alone, so it needs the search that goes by the run's moves."""
    return has_large_pricer(run) and type(run.problem).fault is Problem.fault


def needs_large_proof(run: Run) -> bool:
    """From coordinates it also beats the other where there is a matrix, and the source is then still at hand."""
    if is_large(run.scenario):
        return needs_large_search(run)
    from bwlp_plugins._solver.pricing.nearest import NearestPricer

    is_plain = type(run.pricer) is NearestPricer and type(run.problem).fault is Problem.fault
    return is_plain and isinstance(run.scenario.cost_source, PointCosts)
