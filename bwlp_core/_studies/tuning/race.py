"""A search for good settings within a budget of runs, and the check of its winner.

A *block* is an instance and a seed. Each round, the champion runs on two more blocks and a few challengers are
proposed. A challenger runs on 2, 4, 8, ... of the champion's blocks, in an order of its own, and is dropped as soon
as its mean cost there is the worse. One that lasts to the end and is better becomes the champion. So poor settings
cost two runs, and the evidence for the champion grows with the budget (as in SMAC: Hutter, Hoos and Leyton-Brown).
"""

import itertools
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api.errors import InputError
from bwlp_core._studies.plan import Entry
from bwlp_core._studies.running.backlog import Task
from bwlp_core._studies.study import Batch, Study
from bwlp_core._studies.tuning.factors import Combination, Factors
from bwlp_core._studies.tuning.sampler import Sampler

_CHALLENGERS = 4  # a round; never the number of workers, which must not change the result
_FIRST_BLOCKS = 2
_CHECK_SHARE = 0.2  # of the budget
_MOST_IDLE_ROUNDS = 12  # that need no new run, after which the levels count as exhausted
_MOST_REFUSALS = 200
_FAILURE = 1e6  # the excess of a run without a network, in percent


class Block(NamedTuple):
    entry: Entry
    seed: int


@dataclass
class _Challenger:
    trial: Any
    setting: Combination
    blocks: list[Block]
    lasted: int = 0
    behind: float = 0.0


class Race:
    """After `batches` has ended, `champion` is the winner and `tried` has every setting by its label."""

    champion: Combination

    def __init__(self, study: Study, factors: Factors, budget: int, seed: int) -> None:
        self.defaults = factors.defaults()
        self.tried: dict[str, Combination] = {}
        self.searched: dict[tuple[str, str, int], Task] = {}
        self.checked: dict[tuple[str, str, int], Task] = {}
        self._study = study
        self._factors = factors
        self._budget = self._allowance = budget
        self._sampler = Sampler(factors, seed)
        self._rng = np.random.default_rng(seed)
        self._first_costs: dict[str, float] = {}

    def batches(self, training: Sequence[Block], held_out: Sequence[Block]) -> Iterator[Batch]:
        self._allowance -= 2 * min(len(held_out), max(1, int(self._budget * _CHECK_SHARE / 2)))
        yield from self._search(training)
        blocks = held_out[: (self._budget - len(self.searched)) // 2]
        self.checked = self._tasks((setting, block) for block in blocks for setting in (self.champion, self.defaults))
        yield Batch(list(self.checked.values()))

    def _search(self, training: Sequence[Block]) -> Iterator[Batch]:
        self._sampler.suggest(self.defaults.levels)
        idle_rounds = 0
        for depth in itertools.count(_FIRST_BLOCKS, _FIRST_BLOCKS):
            spent, blocks = len(self.searched), training[:depth]
            if not self.tried:
                trial, self.champion = self._propose()
                self._sampler.report(trial, len(blocks), 0.0)
            if not (yield from self._run([(self.champion, blocks)])):
                return
            yield from self._round(blocks, has_all=len(blocks) == len(training))
            idle_rounds = idle_rounds + 1 if len(self.searched) == spent else 0
            if idle_rounds == _MOST_IDLE_ROUNDS:
                return

    def _round(self, blocks: Sequence[Block], *, has_all: bool) -> Iterator[Batch]:
        """Fewer evaluations break a tie only on all the blocks: on a few, weak settings often tie with good ones."""
        challengers = [
            _Challenger(*self._propose(), [blocks[n] for n in self._rng.permutation(len(blocks))])
            for _ in range(_CHALLENGERS)
        ]
        alive, size = list(challengers), min(_FIRST_BLOCKS, len(blocks))
        while alive and alive[0].lasted < len(blocks):
            while alive and not (yield from self._run([(own.setting, own.blocks[:size]) for own in alive])):
                alive.pop()
            for own in alive:
                shared = own.blocks[:size]
                own.lasted, own.behind = size, self._excess(own.setting, shared) - self._excess(self.champion, shared)
            alive = sorted((own for own in alive if own.behind <= 0), key=lambda own: own.behind)
            size = min(2 * size, len(blocks))
        for own in challengers:
            self._sampler.report(own.trial, own.lasted, own.behind)
        merit = self._merit if has_all else self._excess
        self.champion = min([self.champion, *(own.setting for own in alive)], key=lambda own: merit(own, blocks))

    def _propose(self) -> tuple[Any, Combination]:
        """The algorithm may refuse a combination of levels that it takes one by one."""
        for _ in range(_MOST_REFUSALS):
            trial, levels = self._sampler.propose()
            try:
                return trial, self._factors.combination(levels)
            except InputError as error:
                refusal = error
                self._sampler.report(trial, 0, _FAILURE)
        raise refusal

    def _run(self, wanted: Sequence[tuple[Combination, Sequence[Block]]]) -> Generator[Batch, None, bool]:
        """Have these runs done, unless the budget is too small for them all."""
        tasks = self._tasks((setting, block) for setting, blocks in wanted for block in blocks)
        fresh = {key: task for key, task in tasks.items() if key not in self.searched}
        if len(self.searched) + len(fresh) > self._allowance:
            return False
        self.searched |= fresh
        self.tried |= {setting.contender.label: setting for setting, _ in wanted}
        yield Batch(list(fresh.values()), self._budget - len(self.searched))
        return True

    def _tasks(self, runs: Iterable[tuple[Combination, Block]]) -> dict[tuple[str, str, int], Task]:
        tasks = (self._study.task(block.entry, setting.contender, block.seed) for setting, block in runs)
        return {task.key: task for task in tasks}

    def _excess(self, setting: Combination, blocks: Sequence[Block]) -> float:
        """The mean percentage above each instance's first cost, a reference that later runs do not move."""
        excesses = []
        for task in self._tasks((setting, block) for block in blocks).values():
            if (cost := self._study.record(task).cost) is None:
                excesses.append(_FAILURE)
            else:
                first = self._first_costs.setdefault(task.instance.name, cost)
                excesses.append(100 * (cost - first) / (first or 1.0))
        return round(fmean(excesses), 9)

    def _merit(self, setting: Combination, blocks: Sequence[Block]) -> tuple[float, int]:
        tasks = self._tasks((setting, block) for block in blocks).values()
        return self._excess(setting, blocks), sum(self._study.record(task).evaluations for task in tasks)
