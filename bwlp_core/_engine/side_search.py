"""Searches beside a run's own, which share its clock, its time limit and its Ctrl-C."""

import contextlib
import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.background import behind, varied
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InfeasibleError
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.messages import log
from bwlp_core._api.network import Network
from bwlp_core._api.problem import Problem
from bwlp_core._api.scenario import Scenario
from bwlp_core._engine.job import Job
from bwlp_core._engine.settings import Setup


class Found(NamedTuple):
    """The best network of a search, or the `failure` that says why it has none. `bound` is `inf` if none exists."""

    network: Network | None
    bound: float
    proved: bool
    failure: InfeasibleError | None = None


class _SideLedger(Ledger):
    """Ends at the `deadline` on the main clock, or once its bound shows that nothing below the `cutoff` is left."""

    def __init__(self, main: Ledger, deadline: float, cutoff: float) -> None:
        super().__init__(time_limit=min(deadline, main.time_limit), gap_tolerance=main.gap_tolerance)
        self.clock, self.max_evaluations = main.clock, main.max_evaluations
        self._main, self._cutoff = main, cutoff

    def check_time(self) -> None:
        self._main.check_time()
        if self.bound is not None and self.bound >= self._cutoff:
            raise Stop("completed")
        super().check_time()


def side_search(
    scenario: Scenario,
    setup: Setup,
    main: Ledger,
    *,
    seed: int | None = 0,
    bounds: Sequence[Bound] = (),
    deadline: float = math.inf,
    cutoff: float = math.inf,
    start: Indices | None = None,
) -> Found:
    ledger = _SideLedger(main, deadline, cutoff)
    with _without_notes():
        job = Job(scenario, setup, seed, ledger)
        try:
            job.search(start)
        except InfeasibleError as error:
            return Found(None, ledger.bound or 0.0, ledger.bound == math.inf, error)
        except KeyboardInterrupt:
            ledger.clock.interrupted = True
            return Found(None, 0.0, False)
        job.verify()
        job.bound(bounds)
    return Found(ledger.best, ledger.bound or 0.0, ledger.proved)


def narrowed(scenario: Scenario, problem: Problem, opened: Indices, closed: Indices, sizes: range) -> Scenario:
    """The same question with other sites kept open and closed. InfeasibleError is a proof that it has no answer."""
    instance, follower = behind(scenario).given, behind(scenario).follower
    ids = np.array(instance.site_ids, dtype=object)
    question = Scenario(
        instance,
        follower.solver,
        p=sizes if len(sizes) > 1 else sizes[0],
        allow_idle=scenario.allow_idle,
        keep_open=ids[opened],
        keep_closed=ids[closed],
        threads=scenario.threads,
        problem=problem,
    )
    return varied(question, follower=follower)  # whose floors are made already


def time_is_up(ledger: Ledger) -> bool:
    return ledger.clock.interrupted or ledger.clock.seconds >= ledger.time_limit


def share_of_the_rest(ledger: Ledger, share: float) -> float:
    """The deadline for a step that may take this share of the time that is left."""
    now = ledger.clock.seconds
    return now + share * (ledger.time_limit - now)


@contextlib.contextmanager
def _without_notes() -> Iterator[None]:
    """An algorithm would say again what it said in the main search."""

    def is_no_note(record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO

    log.addFilter(is_no_note)
    try:
        yield
    finally:
        log.removeFilter(is_no_note)
