"""The bounding step."""

import importlib
import math
import time
from collections.abc import Callable

from pydantic import Field

from bwlp_core import Bound, Problem, Scenario
from bwlp_plugins._solver.capacity.scope import gains_by_terms, needs_capacity_tree

_CLOSE = 0.95  # of the cost: a bound that needs no second opinion


class Lagrangian(Bound):
    """The Lagrangian relaxation of `exact`, with as much branching as fits in a small fixed budget."""

    name = "lagrangian"
    understands = ("any_p", "throughput", "shares")

    seconds: float | None = Field(
        default=None, gt=0, description="Stop after this long, with a weaker bound that may differ from run to run."
    )

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.short_tree")
        importlib.import_module(f"{__name__}.head_start").begin()

    def lower_bound(self, scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]) -> float:
        from bwlp_plugins.bounds._lagrangian.short_tree import short_bound

        deadline = time.perf_counter() + (self.seconds or math.inf)
        arguments = (scenario, problem, cost, lambda: should_stop() or time.perf_counter() > deadline)
        bound = 0.0
        if not needs_capacity_tree(scenario, problem):
            bound = short_bound(*arguments)
            if bound > _CLOSE * cost or not gains_by_terms(scenario):
                return bound
        from bwlp_plugins._solver.capacity.proof import prover

        return max(bound, prover.short_bound(*arguments))
