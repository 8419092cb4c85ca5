"""What a run keeps for itself: the limits, the best network, the bound and the trace."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from bwlp_core._api.arrays import Indices
from bwlp_core._api.clock import Clock
from bwlp_core._api.network import Network
from bwlp_core._api.result import TracePoint

_SECONDS_BETWEEN_REPORTS = 0.1


class Progress(NamedTuple):
    """The state of a search, as passed to `solve`'s `progress` function. None stands for not known yet."""

    seconds: float
    evaluations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None
    fraction: float | None
    seconds_left: float | None


class Stop(BaseException):
    """Unwinds an algorithm at a limit. It is no Exception, so that `except Exception` lets it pass."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Ledger:
    def __init__(
        self,
        *,
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        gap_tolerance: float = 0.0,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.clock = Clock()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.max_evaluations = math.inf if max_evaluations is None else max_evaluations
        self.gap_tolerance = gap_tolerance
        self.reserved_seconds = 0.0
        self.evaluations = 0
        self.best: Network | None = None
        self.cost = math.inf
        self.bound: float | None = None
        self.bound_by: str | None = None
        self.closest: tuple[float, Indices | None] = (math.inf, None)
        """While no network is known, the lowest price of an infeasible set of sites, and that set."""
        self.fraction: float | None = None
        self.trace: list[TracePoint] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.statistics: Counter[str] = Counter()
        self._progress = progress
        self._reported = -math.inf

    @property
    def search_limit(self) -> float:
        """A search with no bound of its own leaves some of the time limit to the bounding step."""
        return self.time_limit - (self.reserved_seconds if self.bound is None else 0.0)

    @property
    def gap(self) -> float | None:
        """(cost − bound) / bound: the most by which the cost can be above the optimum."""
        if self.bound is None or self.best is None:
            return None
        if self.bound >= self.cost:
            return 0.0
        return (self.cost - self.bound) / self.bound if self.bound > 0 else None

    @property
    def proved(self) -> bool:
        return self.gap is not None and self.gap <= self.gap_tolerance

    def keep_if_better(self, network: Network) -> None:
        if network.cost < self.cost:
            self.best, self.cost = network, network.cost
            self.mark()

    def raise_bound(self, bound: float, plugin: str) -> None:
        if self.bound is None or bound > self.bound:
            self.bound, self.bound_by = bound, plugin
            if not self.trace or self.clock.seconds > 1.05 * self.trace[-1].seconds:
                self.mark()

    def mark(self) -> None:
        if self.best is not None:
            bound = None if self.bound is None else min(self.bound, self.cost)
            point = TracePoint(
                seconds=self.clock.seconds, evaluations=self.evaluations, cost=self.cost, lower_bound=bound
            )
            self.trace.append(point)

    def check_time(self) -> None:
        """Stop at the time limit or after Ctrl-C, and otherwise report progress now and then."""
        seconds = self.clock.seconds
        if self.clock.interrupted:
            raise Stop("interrupted")
        if seconds >= self.search_limit:
            raise Stop("time_limit")
        if self._progress is not None and seconds - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = seconds
            self._progress(self._state(seconds))

    def _state(self, seconds: float) -> Progress:
        done = max(self.fraction or 0.0, seconds / self.search_limit, self.evaluations / self.max_evaluations)
        cost = None if self.best is None else self.cost
        left = seconds * (1 - done) / done if done > 0 else None
        return Progress(seconds, self.evaluations, cost, self.bound, self.gap, done or None, left)
