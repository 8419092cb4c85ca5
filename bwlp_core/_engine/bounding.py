"""Building the bounding steps, and asking each only the questions that it understands."""

import functools
from collections.abc import Mapping
from typing import Any

from bwlp_core._api.background import behind, varied
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import BwlpError, blame
from bwlp_core._api.features import ANY_P, REIMBURSE, SHARES, THROUGHPUT, not_understood, of_size
from bwlp_core._api.follower import Follower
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
    """The lowest bound over all sizes holds for the range."""
    unknown = not_understood(bound, "lower_bound", scenario, problem)
    if SHARES in unknown or (ANY_P in unknown and len(scenario.sizes) > _MOST_SIZES):
        return None
    if unknown & {THROUGHPUT, REIMBURSE}:
        if not (problem.serves_nearest or problem.chooses_allocation):
            return None  # its allocation may depend on them, and be dearer without
        scenario = _relaxed(scenario, unknown)
    questions = [of_size(scenario, size) for size in scenario.sizes] if ANY_P in unknown else [scenario]
    values = []
    for question in questions:
        value = _ask(bound, question, problem, cost, overtime)
        if value is None or not value >= 0:  # NaN is for the caller to refuse
            return value
        values.append(value)
    return min(values)


def _relaxed(scenario: Scenario, features: set[str]) -> Scenario:
    """Without throughput limits or reimbursement no network costs more, so a bound for that question holds."""
    if THROUGHPUT in features:
        scenario = varied(scenario, throughput=None)
    if REIMBURSE in features:
        follower = Follower(behind(scenario).follower.instance, behind(scenario).follower.solver)
        follower.check_limits = scenario.checkpoint
        scenario = varied(scenario, follower=follower)
    return scenario


def _ask(bound: Bound, scenario: Scenario, problem: Problem, cost: float, overtime: Overtime) -> float | None:
    """One that is caught in a slow follower is unwound, and asked for what it can say at once."""
    ask = functools.partial(bound.lower_bound, scenario, problem, cost)
    for should_stop in (overtime.should_stop, lambda: True):
        with overtime.cut_short():
            return ask(should_stop)
    return None
