"""How far a study has come and how long it has left, on stderr."""

import math
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import fmean

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from bwlp_core._api.messages import log
from bwlp_core._output.terminal import console
from bwlp_core._output.wording import duration
from bwlp_core._studies.record import Record
from bwlp_core._studies.running.backlog import Task

_NOT_YET_KNOWN = ("", "")  # stands for the instance and label of runs that a search has still to choose
_OVERHEAD = 0.003  # seconds that a run takes beyond its search
_SECONDS_BETWEEN_FRAMES = 0.25
_LONGEST_SILENCE = 60.0  # where stderr is no terminal


class Forecast:
    """Runs differ in length by orders of magnitude, so each is expected to take as long as its like did."""

    def __init__(self, tasks: Sequence[Task], earlier: Sequence[Record], to_come: int = 0) -> None:
        self._left = Counter(task.cell for task in tasks)
        self._left[_NOT_YET_KNOWN] = to_come
        self._last_seconds = {(record.instance, record.label): record.seconds for record in earlier}
        self._worked = 0.0
        self._since = math.nan

    def add(self, record: Record, now: float) -> None:
        """The pace is measured from the end of the first run, which leaves out starting and compiling."""
        cell = record.instance, record.label
        self._left[cell if self._left[cell] else _NOT_YET_KNOWN] -= 1
        self._last_seconds[cell] = record.seconds + _OVERHEAD
        if math.isnan(self._since):
            self._since = now
        else:
            self._worked += record.seconds + _OVERHEAD

    def seconds_left(self, now: float) -> float:
        by_label = defaultdict(list)
        for (_, label), seconds in self._last_seconds.items():
            by_label[label].append(seconds)
        typical = {label: fmean(seconds) for label, seconds in by_label.items()}
        overall = fmean(typical.values())
        work = sum(n * self._last_seconds.get(cell, typical.get(cell[1], overall)) for cell, n in self._left.items())
        pace = min(1.0, (now - self._since) / self._worked) if self._worked else 1.0  # more is a worker compiling
        return work * pace


class Meter:
    def __init__(self, tasks: Sequence[Task], earlier: Sequence[Record], to_come: int = 0) -> None:
        self._total = len(tasks) + to_come
        self._done = self._failed = 0
        self._forecast = Forecast(tasks, earlier, to_come)
        self._silence = 0.5
        self._warned: set[str] = set()
        self._due = time.monotonic()
        screen = console(stderr=True)
        screen.file = sys.stderr
        animated = sys.stderr.isatty() and screen.is_interactive
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, console=screen, transient=True, refresh_per_second=2, disable=not animated)
        self._row = self._bar.add_task("starting; on first use, code is compiled", total=self._total)

    @contextmanager
    def showing(self) -> Iterator[None]:
        log.info("Runs to do: %s.", f"{self._total:,}")
        if self._bar.disable:
            yield
        else:
            with self._bar:
                yield

    def advance(self, record: Record) -> None:
        now = time.monotonic()
        self._done += 1
        self._forecast.add(record, now)
        if record.cost is None:
            self._report_failure(record)
        if now < self._due or self._done == self._total:
            return
        failed = f", {self._failed:,} without a network" if self._failed else ""
        text = (
            f"{self._done:,} of {self._total:,} runs{failed}, about {duration(self._forecast.seconds_left(now))} left"
        )
        if not self._bar.disable:
            self._bar.update(self._row, completed=self._done, description=text)
            self._due = now + _SECONDS_BETWEEN_FRAMES
            return
        if self._done > 1:  # one run is too little to go by, and a line cannot be taken back
            log.info("%s", text)
        self._silence = min(2 * self._silence, _LONGEST_SILENCE)
        self._due = now + self._silence

    def _report_failure(self, record: Record) -> None:
        """Only each algorithm's first failure is shown; the journal has them all."""
        self._failed += 1
        if record.algorithm not in self._warned:
            self._warned.add(record.algorithm)
            log.warning('"%s" on "%s" with seed %d: %s', record.label, record.instance, record.seed, record.error)
