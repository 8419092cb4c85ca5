"""The bounding step."""

import importlib
from collections.abc import Callable

from bwlp_core import Bound, Problem, Scenario


class Lagrangian(Bound):
    """The Lagrangian relaxation of `exact`, with as much branching as fits in a small fixed budget."""

    name = "lagrangian"
    understands = ("any_p", "throughput", "shares")

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.short_tree")
        importlib.import_module(f"{__name__}.head_start").begin()

    def lower_bound(self, scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
        from bwlp_plugins.bounds._lagrangian.short_tree import short_bound

        return short_bound(scenario, problem, cost, should_stop)
