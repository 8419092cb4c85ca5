"""Best-first branch and bound."""

import copy
import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from bwlp_core import Problem, Scenario
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.costs.ranking import Ranking
from bwlp_plugins._solver.costs.source import has_whole_costs
from bwlp_plugins._solver.proof.branching import children_of
from bwlp_plugins._solver.proof.cutoff import Cutoff
from bwlp_plugins._solver.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_WORK_BETWEEN_PAUSES = 15_000_000
_MOST_BYTES_WAITING = 300_000_000  # beyond this the search goes depth first, which needs no more
_WORTH_RESTRICTING = 0.1  # the share of its undecided sites that a round must decide


class Hint(Protocol):
    """A relaxed solution, as `Relaxation` gives it."""

    chooses_allocation: bool

    @property
    def work(self) -> int: ...

    def relaxed_sites(self) -> Array: ...

    def favoured_network(self) -> tuple[Array, Array]: ...


class Incumbent(Protocol):
    """The best network known to the tree."""

    @property
    def cost(self) -> float: ...

    def consider(self, sites: Array, assignment: Array | None) -> None:
        """Price a network exactly, by the problem's own rule unless an assignment is given."""

    def take_hint(self, relaxation: Hint) -> None:
        """Look for a better network near the relaxed solution."""


class _Effort(NamedTuple):
    """A node's steps come in rounds, after each of which sites are decided by their reduced costs."""

    iterations: int
    rounds: int
    patience: int
    progress: float
    """A round earns another by closing this share of the gap, or while the step is at least `least_step`."""
    least_step: float


_ROOT = _Effort(iterations=50, rounds=200, patience=10, progress=0.05, least_step=0.1)
_INNER = _Effort(iterations=30, rounds=5, patience=6, progress=0.3, least_step=math.inf)


class Tree:
    def __init__(
        self,
        scenario: Scenario,
        problem: Problem,
        ranking: Ranking,
        incumbent: Incumbent,
        tolerance: float,
        start: tuple[Node, int] | None = None,
    ) -> None:
        """A `start` is a root whose multipliers are good already, and the size of a good network."""
        self.relaxation = Relaxation(scenario, problem, ranking, start[1] if start else likely_size(scenario))
        self.nodes = 0
        self._is_at_root = True
        self.incumbent = incumbent
        self.rule = Cutoff(tolerance, self.relaxation.ceiling, has_whole_costs(scenario))
        self._source, self._may_choose = scenario.cost_source, problem.chooses_allocation
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self.most_waiting = _MOST_BYTES_WAITING // (2000 + 20 * len(ranking.beyond) + scenario.instance.n_sites)
        self._stack: list[Node] = []
        self._present: Node | None = start[0] if start else self.relaxation.root()
        self._discarded = math.inf  # the lowest bound of any part that was given up

    @property
    def bound(self) -> float:
        """No feasible network costs less; `inf` if there is none."""
        bound = min(
            self._discarded,
            self._waiting[0][0] if self._waiting else math.inf,
            self._present.bound if self._present else math.inf,
            *(node.bound for node in self._stack),
        )
        return self.rule.proved(bound, self.incumbent.cost)

    @property
    def is_finished(self) -> bool:
        return self._present is None

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def sibling(self, incumbent: Incumbent) -> "Tree":
        """A tree without nodes, which can `adopt` those of this one once it is past its root."""
        twin = copy.copy(self)
        twin.relaxation, twin.incumbent, twin.nodes = self.relaxation.twin(), incumbent, 0
        twin._order, twin._waiting, twin._stack, twin._present = itertools.count(), [], [], None
        return twin

    def give_up_waiting(self) -> list[Node]:
        waiting, self._waiting = self._waiting, []
        return [node for *_, node in sorted(waiting, reverse=True)]

    def adopt(self, nodes: list[Node]) -> None:
        """A tree that was finished then needs new `steps`."""
        for node in reversed(nodes):
            heapq.heappush(self._waiting, (node.bound, -next(self._order), node))
        self._present = self._present or self._next_node()

    def steps(self) -> Iterator[None]:
        """Search the whole tree, pausing every few hundredths of a second. `bound` is true at every pause."""
        yield from self.relaxation.claim_memory()
        while node := self._present:
            self.nodes += 1
            effort, self._is_at_root = _ROOT if self._is_at_root else _INNER, False
            if (yield from self._tighten(node, effort)):
                children = children_of(node, self.relaxation)
                if not children:
                    self._discarded = min(self._discarded, node.bound)
                for child in children:
                    if self._stack or len(self._waiting) >= self.most_waiting:
                        self._stack.append(child)
                    else:
                        heapq.heappush(self._waiting, (child.bound, -next(self._order), child))
            self._present = self._next_node()
            yield

    def _next_node(self) -> Node | None:
        while self._stack or self._waiting:
            node = self._stack.pop() if self._stack else heapq.heappop(self._waiting)[2]
            if not self._discard_if_beaten(node.bound):
                return node
        return None

    @property
    def _cutoff(self) -> float:
        return self.rule.at(self.incumbent.cost)

    def _discard_if_beaten(self, bound: float) -> bool:
        if beaten := bound >= self._cutoff:
            self._discarded = min(self._discarded, bound)
        return beaten

    def _tighten(self, node: Node, effort: _Effort) -> Generator[None, None, bool]:
        """Raise the node's bound and decide what sites it can. Return whether anything is left to branch on."""
        relaxation, pace = self.relaxation, self.relaxation.pace
        pace["step"], pace["patience"], is_stale = 1.0, effort.patience, True
        for _ in range(effort.rounds):
            if is_stale:
                if effort is _ROOT:
                    relaxation.forget_closed_sites(node)
                if not relaxation.enter(node) or self._price_if_leaf(node):
                    return False
                yield
            before = node.bound
            yield from self._ascend(node, int(pace["iterations"]) + effort.iterations)
            if node.bound < self._cutoff:
                self.incumbent.take_hint(relaxation)
            if self._discard_if_beaten(node.bound) or not self._decide_sites(node):
                return False
            node.multipliers = relaxation.best_multipliers()
            was = relaxation.view.status
            is_stale = bool((node.status != was).sum() > _WORTH_RESTRICTING * (was == UNDECIDED).sum())
            has_gained = node.bound - before > effort.progress * (min(self._cutoff, 2 * node.bound) - before)
            if pace["step"] == 0 or not (is_stale or has_gained or pace["step"] >= effort.least_step):
                break
        return True

    def _ascend(self, node: Node, iterations: int) -> Iterator[None]:
        relaxation, pace = self.relaxation, self.relaxation.pace
        while pace["iterations"] < iterations and pace["step"] > 0 and pace["bound"] < self._cutoff:
            target = min(self.incumbent.cost, 2 * self.rule.ceiling)
            relaxation.ascend(self._cutoff, target, iterations, relaxation.work + _WORK_BETWEEN_PAUSES)
            node.bound = max(node.bound, float(pace["bound"]))
            yield

    def _price_if_leaf(self, node: Node) -> bool:
        settled_at, chooses_allocation = self.relaxation.view.settled_at, self.relaxation.chooses_allocation
        if (node.status == UNDECIDED).any() or (chooses_allocation and (settled_at < 0).any()):
            return False
        sites, assignment = np.flatnonzero(node.status == OPEN), None
        if self._may_choose:  # the problem's own allocation is then only a guess
            assignment = settled_at.copy() if chooses_allocation else self._source.nearest(sites)
        self.incumbent.consider(sites, assignment)
        return True

    def _decide_sites(self, node: Node) -> bool:
        """Open or close the sites for which the other way is beaten. Return False if for some site both are."""
        bounds = self.relaxation.findings.if_flipped
        beaten = (bounds >= self._cutoff) & (node.status == UNDECIDED)
        if beaten.any():
            self._discarded = min(self._discarded, float(bounds[beaten].min()))
            node.status[beaten[0]], node.status[beaten[1]] = OPEN, CLOSED
        return not beaten.all(axis=0).any()
