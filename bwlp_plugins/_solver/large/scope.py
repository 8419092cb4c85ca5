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
    """It also beats the other on a middling instance from coordinates, whose source is then still at hand.

    A problem's own rule is checked by the run alone, so that needs the search that goes by the run's moves.
    """
    if type(run.problem).fault is not Problem.fault:
        return False
    if is_large(run.scenario):
        return has_large_pricer(run)
    from bwlp_plugins._solver.pricing.nearest import NearestPricer

    return type(run.pricer) is NearestPricer and isinstance(run.scenario.cost_source, PointCosts)
