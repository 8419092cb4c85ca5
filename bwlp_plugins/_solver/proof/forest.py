"""A long proof on several threads: a fixed number of trees take turns of a fixed amount of work on the best nodes.

Within a turn a tree sees nothing of the others, so the number of threads changes no answer.
"""

import heapq
import itertools
import math
from collections.abc import Callable

from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.proof.tree import Hint, Incumbent, Tree
from bwlp_plugins._solver.tasks import Task, run_all

_WORK_ALONE, _LEAST_WAITING = 400_000_000, 4  # a shorter proof stays with one tree
_WORK_IN_A_TURN = 40_000_000
_MOST_TREES, _MOST_PAIRS_HELD = 4, 4_000_000
_NODES_DEALT = 32  # to each tree for a turn


class _Snapshot:
    """What an Incumbent reads of a relaxation."""

    def __init__(self, relaxation: Relaxation, with_allocation: bool) -> None:
        self.chooses_allocation, self.work = relaxation.chooses_allocation, relaxation.work
        self._sites = relaxation.relaxed_sites()
        self._network = relaxation.favoured_network() if with_allocation else None

    def relaxed_sites(self) -> Array:
        return self._sites

    def favoured_network(self) -> tuple[Array, Array]:
        assert self._network is not None
        return self._network


class Deferred:
    """The Incumbent of a tree on another thread. Its bound counts only once the `networks` have been priced."""

    def __init__(self, cost: float, *, with_allocation: bool = False) -> None:
        self.cost, self._with_allocation = cost, with_allocation
        self.networks: list[tuple[Array, Array | None]] = []
        self.hints: list[_Snapshot] = []

    def consider(self, sites: Array, assignment: Array | None) -> None:
        self.networks.append((sites, assignment))

    def take_hint(self, relaxation: Hint) -> None:
        assert isinstance(relaxation, Relaxation)
        self.hints.append(_Snapshot(relaxation, self._with_allocation))

    def hand_over(self, incumbent: Incumbent) -> None:
        while self.networks:
            incumbent.consider(*self.networks.pop())
        self.cost = incumbent.cost


def is_worth_a_forest(tree: Tree) -> bool:
    is_long = tree.relaxation.work > _WORK_ALONE and tree.waiting >= _LEAST_WAITING
    return is_long and 2 * len(tree.relaxation.ranking.site) <= _MOST_PAIRS_HELD


class Forest:
    def __init__(self, tree: Tree, steps: Task, *, with_allocation: bool) -> None:
        """It takes over a tree that has paused in its `steps`."""
        self._incumbent = tree.incumbent
        count = _MOST_TREES if _MOST_TREES * len(tree.relaxation.ranking.site) <= _MOST_PAIRS_HELD else 2
        self._deferred = [Deferred(tree.incumbent.cost, with_allocation=with_allocation) for _ in range(count)]
        tree.incumbent = self._deferred[0]
        self._trees = [tree, *map(tree.sibling, self._deferred[1:])]
        self._steps = [steps, *(own.steps() for own in self._trees[1:])]
        self._waiting: list[tuple[float, int, Node]] = []
        self._most_waiting = tree.most_waiting
        self._order = itertools.count()
        self._hints: list[_Snapshot] = []

    @property
    def nodes(self) -> int:
        return sum(tree.nodes for tree in self._trees)

    @property
    def is_finished(self) -> bool:
        return not self._waiting and all(tree.is_finished for tree in self._trees)

    @property
    def bound(self) -> float:
        """True between turns."""
        waiting = self._trees[0].rule.proved(self._waiting[0][0] if self._waiting else math.inf, self._incumbent.cost)
        return min(waiting, *(tree.bound for tree in self._trees))

    def take_turn(self, threads: int, checkpoint: Callable[[], None]) -> None:
        """Meanwhile the calling thread follows up the hints of the turn before."""
        self._deal()
        hints, work = self._hints, sum(tree.relaxation.work for tree in self._trees)

        def follow_hints() -> None:
            for hint in hints:
                hint.work = work
                self._incumbent.take_hint(hint)

        run_all([self._grow(part) for part in range(len(self._trees))], threads, checkpoint, follow_hints)
        self._hints = []
        for deferred in self._deferred:
            deferred.hand_over(self._incumbent)
            self._hints += deferred.hints
            deferred.hints = []
        for deferred in self._deferred:
            deferred.cost = self._incumbent.cost

    def _deal(self) -> None:
        for tree in self._trees:
            for node in tree.give_up_waiting():
                heapq.heappush(self._waiting, (node.bound, -next(self._order), node))
        dealt = [
            heapq.heappop(self._waiting)[2] for _ in range(min(len(self._waiting), _NODES_DEALT * len(self._trees)))
        ]
        idle_first = sorted(range(len(self._trees)), key=lambda part: not self._trees[part].is_finished)
        for place, part in enumerate(idle_first):
            tree, was_finished = self._trees[part], self._trees[part].is_finished
            tree.most_waiting = (self._most_waiting - len(self._waiting)) // len(self._trees)
            tree.adopt(dealt[place :: len(self._trees)])
            if was_finished:
                self._steps[part] = tree.steps()

    def _grow(self, part: int) -> Task:
        relaxation = self._trees[part].relaxation
        last = relaxation.work + _WORK_IN_A_TURN
        for _ in self._steps[part]:
            yield
            if relaxation.work >= last:
                return
