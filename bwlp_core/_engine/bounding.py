"""Building the bounding steps, and asking each only the questions that it understands."""

import functools
from collections.abc import Mapping
from typing import Any

from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import BwlpError, blame
from bwlp_core._api.features import ANY_P, SHARES, THROUGHPUT, not_understood
from bwlp_core._api.messages import log
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Problem
from bwlp_core._api.scenario import Scenario
from bwlp_core._engine.overtime import Overtime
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import build

_MOST_SIZES = 32  # for which a bound that knows no range is asked in turn


def usable_bounds(registry: Registry, values: Mapping[str, Mapping[str, Any]]) -> list[Bound]:
    """Nobody chose these plugins, so one that fails costs only a warning. `values` are parameters, by name of bound."""
    bounds = []
    for plugin in registry.all(Bound):
        try:
            with blame(title(plugin)):
                bound = build(plugin, values.get(plugin.name, {}))
                bound.prepare()
        except BwlpError as error:
            log.warning("%s", error)
        else:
            bounds.append(bound)
    return bounds


def lower_bound(bound: Bound, scenario: Scenario, problem: Problem, cost: float, overtime: Overtime) -> float | None:
    """A bound without the throughput limits holds with them, and the lowest over all sizes holds for the range."""
    unknown = not_understood(bound, "lower_bound", scenario, problem)
    if SHARES in unknown or (ANY_P in unknown and len(scenario.sizes) > _MOST_SIZES):
        return None
    if THROUGHPUT in unknown:
        scenario = scenario._but(throughput=None)
    questions = [scenario]
    if ANY_P in unknown:
        questions = [scenario._but(p=size, sizes=range(size, size + 1)) for size in scenario.sizes]
    values = []
    for question in questions:
        value = _ask(bound, question, problem, cost, overtime)
        if value is None or not value >= 0:  # NaN is for the caller to refuse
            return value
        values.append(value)
    return min(values)


def _ask(bound: Bound, scenario: Scenario, problem: Problem, cost: float, overtime: Overtime) -> float | None:
    """One that is caught in a slow follower is unwound, and asked for what it can say at once."""
    ask = functools.partial(bound.lower_bound, scenario, problem, cost)
    for should_stop in (overtime.should_stop, lambda: True):
        with overtime.cut_short():
            return ask(should_stop)
    return None
