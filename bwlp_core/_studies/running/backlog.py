"""The runs still to do, handed out one at a time to whichever worker is free."""

from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from bwlp_core._api.instance import Instance
from bwlp_core._studies.contenders import Contender

Outcome: TypeAlias = dict[str, Any]
"""The fields of a journal line that only the run itself can give."""

_ATTEMPTS = 2  # a worker may be killed from outside, through no fault of its run


class Task(NamedTuple):
    instance: Instance
    contender: Contender
    seed: int

    @property
    def cell(self) -> tuple[str, str]:
        return self.instance.name, self.contender.label


class WorkerDied(Exception):
    """The message says how."""


class Backlog:
    def __init__(self, tasks: Iterable[Task], finish: Callable[[Task, Outcome], None]) -> None:
        self.waiting = deque(tasks)
        self.unfinished = len(self.waiting)
        self._finish = finish
        self._deaths: Counter[tuple[str, str, int]] = Counter()

    async def feed(self, carry_out: Callable[[Task], Awaitable[Outcome]]) -> None:
        """Keep one worker busy until nothing waits, or until it dies."""
        while self.waiting:
            task = self.waiting.popleft()
            try:
                self._settle(task, await carry_out(task))
            except WorkerDied as death:
                self._deaths[*task.cell, task.seed] += 1
                if self._deaths[*task.cell, task.seed] < _ATTEMPTS:
                    self.waiting.appendleft(task)
                else:
                    error = f"its worker died, on each of {_ATTEMPTS} attempts ({death})"
                    self._settle(task, {"status": "failed", "error": error})
                return

    def _settle(self, task: Task, outcome: Outcome) -> None:
        self._finish(task, outcome)
        self.unfinished -= 1
