"""What follows a run's search and bound: runners-up, location alone, and a look for overloaded warehouses."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import BwlpError
from bwlp_core._api.keeper import check_bound
from bwlp_core._api.plugin import title
from bwlp_core._engine.alternatives import RunnersUp
from bwlp_core._engine.job import Job
from bwlp_core._engine.location_alone import locate_alone
from bwlp_core._engine.overload import overload_warnings
from bwlp_core._engine.overtime import Overtime
from bwlp_core._engine.side_search import share_of_the_rest

_OVERLOAD_SECONDS = 1.0


class WhatIfs(NamedTuple):
    """The questions that take searches of their own."""

    alternatives: int | None
    inventory_effect: bool

    def main_time_limit(self, time_limit: float | None) -> float | None:
        return time_limit / 2 if time_limit and any(self) else time_limit

    def answer(self, job: Job, bounds: Sequence[Bound], time_limit: float | None) -> dict[str, Any]:
        """Fields of the result. The searches have what the main one left of the whole time limit."""
        if not any(self):
            return {}
        ledger = job.ledger
        ledger.time_limit, ledger.reserved_seconds = time_limit or ledger.time_limit, 0.0
        job.overtime = Overtime(job.scenario, ledger)
        deadline = share_of_the_rest(ledger, 0.5 if self.alternatives else 1.0)
        alone = locate_alone(job, bounds, deadline) if self.inventory_effect else None
        runners_up = RunnersUp(job, self.alternatives, bounds).search() if self.alternatives else None
        if ledger.bound is not None:
            check_bound(ledger.bound, ledger, title(job.setup.algorithm))
        return {"alternatives": runners_up, "inventory_effect": alone and alone.against(job)}


def warn_of_overload(job: Job) -> None:
    """The follower is asked about loads that no network has, so a failure costs only the warning."""
    assert job.ledger.best is not None
    with contextlib.suppress(BwlpError), job.overtime.cut_short(_OVERLOAD_SECONDS):
        job.ledger.warnings += overload_warnings(job.scenario, job.ledger.best)
