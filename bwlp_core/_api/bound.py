"""The bounding step that gives every result its gap."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

from bwlp_core._api.plugin import Plugin
from bwlp_core._api.problem import Problem
from bwlp_core._api.scenario import Scenario


class Bound(Plugin):
    """A short computation of a lower bound, run after any algorithm that gave none."""

    _kind: ClassVar[str] = "bound"
    understands: ClassVar[tuple[str, ...]] = ()
    """Which of "any_p", "throughput" and "shares" it allows for. It is asked no question that has the others.

    By setting it, even to (), a bound also says that it allows for `reimburse`.
    """

    @abstractmethod
    def lower_bound(
        self, scenario: Scenario, problem: Problem, cost: float, should_stop: Callable[[], bool]
    ) -> float | None:
        """A value that no feasible network undercuts, or None.

        `cost` is that of the best network found, which in a range of p may have any size.
        Return soon after `should_stop()` turns true.
        """
