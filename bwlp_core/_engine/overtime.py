"""What follows the search must end within a second of the time limit. This shares that second out."""

import contextlib
import math
from collections.abc import Callable, Iterator

from bwlp_core._api.background import behind
from bwlp_core._api.clock import Clock
from bwlp_core._api.costs.source import while_building
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.scenario import Scenario

_SOFT_GRACE, _HARD_GRACE = 0.3, 0.5  # seconds past the limit at which a step is asked to end, and made to
_RESULT_SECONDS_PER_CUSTOMER = 1.5e-6  # checking and describing the result must fit in as well
_BOUND_SECONDS_PER_PAIR, _BOUND_SHARE = 2e-7, 0.15
_PAIRS_PER_CUSTOMER, _SHARE_WITHOUT_A_MATRIX = 300, 0.5  # what a customer weighs beside its pairs; the search is quick


class Overtime:
    def __init__(self, scenario: Scenario, ledger: Ledger) -> None:
        self._scenario, self._ledger = scenario, ledger
        for_result = _RESULT_SECONDS_PER_CUSTOMER * scenario.instance.n_customers
        self._soft, self._hard = (ledger.time_limit + max(0.0, own - for_result) for own in (_SOFT_GRACE, _HARD_GRACE))

    def reserve_for_bound(self) -> None:
        """On a large instance the grace is too short for a useful bound, so the search ends early."""
        scenario = self._scenario
        n_sites, n_customers = scenario.cost_source.shape
        needed, share = n_sites * n_customers * _BOUND_SECONDS_PER_PAIR, _BOUND_SHARE
        if not scenario.cost_source.prefers_matrix:
            near_pairs = n_customers * (_PAIRS_PER_CUSTOMER + n_sites / min(scenario.p, math.sqrt(n_sites)))
            needed, share = near_pairs * _BOUND_SECONDS_PER_PAIR, _SHARE_WITHOUT_A_MATRIX
        self._ledger.reserved_seconds = max(0.0, min(needed - _SOFT_GRACE, share * self._ledger.time_limit))

    def should_stop(self) -> bool:
        return self._is_past(self._soft)

    @contextlib.contextmanager
    def cut_short(self, most_seconds: float = math.inf) -> Iterator[None]:
        """Leave the block at its first checkpoint after the time is up."""
        deadline = min(self._hard, self._ledger.clock.seconds + most_seconds)

        def check() -> None:
            if self._is_past(deadline):
                raise Stop("time_limit")

        with contextlib.suppress(Stop), checking(self._scenario, check):
            yield

    def _is_past(self, deadline: float) -> bool:
        return self._ledger.clock.interrupted or self._ledger.clock.seconds > deadline


@contextlib.contextmanager
def checking(scenario: Scenario, check: Callable[[], None]) -> Iterator[None]:
    """Make `check` what the scenario's checkpoints, and so its calls of the follower, do."""
    follower = behind(scenario).follower
    follower.check_limits, before = check, follower.check_limits
    try:
        yield
    finally:
        follower.check_limits = before


@contextlib.contextmanager
def matrices_off_the_clock(clock: Clock) -> Iterator[None]:
    @contextlib.contextmanager
    def paused() -> Iterator[None]:
        clock._pause()
        try:
            yield
        finally:
            clock._resume()

    token = while_building.set(paused)
    try:
        yield
    finally:
        while_building.reset(token)
