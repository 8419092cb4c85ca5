"""The runs still to do, handed out one at a time to whichever worker is free."""

import asyncio
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from bwlp_core._api.instance import Instance
from bwlp_core._studies.choices import Choice
from bwlp_core._studies.contenders import Contender
from bwlp_core._studies.models import Model

Outcome: TypeAlias = dict[str, Any]
"""The fields of a journal line that only the run itself can give."""

_ATTEMPTS = 2  # a worker may be killed from outside, through no fault of its run


class Task(NamedTuple):
    instance: Instance
    model: Model
    contender: Contender
    seed: int

    @property
    def cell(self) -> tuple[str, str]:
        return self.instance.name, self.contender.label

    @property
    def key(self) -> tuple[str, str, int]:
        return *self.cell, self.seed

    @property
    def choices(self) -> tuple[Choice, ...]:
        return self.contender.algorithm, *self.model


class WorkerDied(Exception):
    """The message says how."""


class WorkerPaused(Exception):
    """It has not begun the run, and may never."""


class Backlog:
    """Takes the next of the `batches` whenever all earlier runs have finished."""

    def __init__(self, batches: Iterator[Sequence[Task]], finish: Callable[[Task, Outcome], None]) -> None:
        self.waiting: deque[Task] = deque()
        self.unfinished = 0
        self._batches = batches
        self._finish = finish
        self._deaths: Counter[tuple[str, str, int]] = Counter()
        self._changed = asyncio.Event()
        self._refill()

    async def has_work(self) -> bool:
        """Wait until a run is waiting, or until none ever will be."""
        while self.unfinished and not self.waiting:
            self._changed.clear()
            await self._changed.wait()
        return bool(self.waiting)

    async def feed(self, carry_out: Callable[[Task], Awaitable[Outcome]]) -> bool:
        """Keep one worker busy until nothing waits. Return whether it can take more."""
        while self.waiting:
            task = self.waiting.popleft()
            try:
                self.settle(task, await carry_out(task))
            except WorkerPaused:
                self._put_back(task)
                return False
            except WorkerDied as death:
                self._deaths[task.key] += 1
                if self._deaths[task.key] < _ATTEMPTS:
                    self._put_back(task)
                else:
                    error = f"its worker died, on each of {_ATTEMPTS} attempts ({death})"
                    self.settle(task, {"status": "failed", "error": error})
                return False
        return True

    def settle(self, task: Task, outcome: Outcome) -> None:
        self._finish(task, outcome)
        self.unfinished -= 1
        self._refill()
        self._changed.set()

    def _put_back(self, task: Task) -> None:
        self.waiting.appendleft(task)
        self._changed.set()

    def _refill(self) -> None:
        while not self.unfinished and (batch := next(self._batches, None)) is not None:
            self.waiting.extend(batch)
            self.unfinished = len(batch)
