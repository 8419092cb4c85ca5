"""Best-first branch and bound with capacities."""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from bwlp_core import Problem, Scenario, Shares
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.capacity.allocation.shipper import Shipper
from bwlp_plugins._solver.capacity.proof.branching import by_load, by_site_or_pair
from bwlp_plugins._solver.capacity.proof.intervals import solve_secants, tighten
from bwlp_plugins._solver.capacity.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.costs.ranking import Ranking
from bwlp_plugins._solver.costs.source import has_whole_costs
from bwlp_plugins._solver.proof.cutoff import Cutoff
from bwlp_plugins._solver.proof.view import OPEN, UNDECIDED

_WORK_BETWEEN_PAUSES = 30_000_000
_MOST_BYTES_WAITING = 300_000_000  # beyond this the search goes depth first, which needs no more


class Incumbent(Protocol):
    """The best network known to the tree."""

    @property
    def cost(self) -> float: ...

    def consider(self, sites: Array, assignment: Array | Shares) -> None:
        """Price a network exactly."""

    def take_hint(self, relaxation: Relaxation) -> None:
        """Look for a better network near the relaxed solution."""


class _Effort(NamedTuple):
    """A node's steps come in rounds, after each of which sites and pairs are ruled out."""

    iterations: int
    rounds: int
    step: float
    blend: float
    patience: int
    shrink: float
    progress: float
    """A round earns another by closing this share of the gap, or while the step is at least `least_step`."""
    least_step: float


_ROOT = _Effort(iterations=50, rounds=200, step=1.0, blend=0.2, patience=10, shrink=0.6, progress=0.03, least_step=0.05)
_INNER = _Effort(
    iterations=30, rounds=6, step=1.0, blend=0.3, patience=6, shrink=0.6, progress=0.4, least_step=math.inf
)


class Tree:
    def __init__(
        self, scenario: Scenario, problem: Problem, ranking: Ranking, incumbent: Incumbent, tolerance: float
    ) -> None:
        self.relaxation = Relaxation(scenario, problem, ranking)
        self.nodes = 0
        self._incumbent = incumbent
        self._shipper = Shipper(scenario) if problem.splits_demand else None
        is_whole = not problem.splits_demand and has_whole_costs(scenario)
        self._rule = Cutoff(tolerance, self.relaxation.ceiling, is_whole)
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._bytes_waiting = 0
        self._stack: list[Node] = []
        self._present: Node | None = self.relaxation.root()
        self._discarded = math.inf  # the lowest bound of any part that was given up

    @property
    def bound(self) -> float:
        """No feasible network costs less; `inf` if there is none."""
        waiting = [*(entry[2] for entry in self._waiting[:1]), *self._stack, *filter(None, [self._present])]
        bound = min(self._discarded, float(self.relaxation.pace["ruled_out"]), *(node.bound for node in waiting))
        return self._rule.proved(bound, self._incumbent.cost)

    @property
    def work(self) -> int:
        return self.relaxation.work + (self._shipper.work if self._shipper else 0)

    def steps(self) -> Iterator[None]:
        """Search the whole tree, pausing every few hundredths of a second. `bound` is true at every pause."""
        while node := self._present:
            self.nodes += 1
            for child in (yield from self._children_of(node, _ROOT if self.nodes == 1 else _INNER)):
                if self._stack or self._bytes_waiting >= _MOST_BYTES_WAITING:
                    self._stack.append(child)
                else:
                    self._bytes_waiting += _bytes_of(child)
                    heapq.heappush(self._waiting, (child.bound, -next(self._order), child))
            self._present = self._next_node()
            yield

    def _next_node(self) -> Node | None:
        while self._stack or self._waiting:
            if self._stack:
                node = self._stack.pop()
            else:
                node = heapq.heappop(self._waiting)[2]
                self._bytes_waiting -= _bytes_of(node)
            if node.bound < self._cutoff:
                return node
            self._give_up(node)
        return None

    @property
    def _cutoff(self) -> float:
        return self._rule.at(self._incumbent.cost)

    def _give_up(self, node: Node) -> list[Node]:
        self._discarded = min(self._discarded, node.bound)
        return []

    def _children_of(self, node: Node, effort: _Effort) -> Generator[None, None, list[Node]]:
        """Raise the node's bound, rule out what that allows, and split what is left."""
        relaxation, pace, view = self.relaxation, self.relaxation.pace, self.relaxation.view
        if not relaxation.enter(node):
            return []
        for name in ("step", "blend", "patience", "shrink"):
            pace[name] = getattr(effort, name)
        for rounds in range(effort.rounds + 1):
            node.status = view.status.copy()
            if not (view.status == UNDECIDED).any():
                if self._shipper:
                    return (yield from self._children_by_load(node, self._shipper))
                if view.settled_at.min() >= 0:
                    self._incumbent.consider(np.flatnonzero(view.status == OPEN), view.settled_at.copy())
                    return []
            if rounds == effort.rounds or pace["step"] == 0:
                break
            before = node.bound
            yield from self._ascend(node, int(pace["iterations"]) + effort.iterations)
            is_open = node.bound < self._cutoff and relaxation.probe(self._cutoff)
            node.bound = max(node.bound, float(pace["bound"]))
            if not is_open:
                return self._give_up(node)
            if not relaxation.narrow():
                return []
            self._incumbent.take_hint(relaxation)
            has_gained = node.bound - before > effort.progress * (min(self._cutoff, 1.2 * node.bound) - before)
            if not (has_gained or pace["step"] >= effort.least_step):
                pace["step"] = 0
        node.price = relaxation.dual.best_price.copy()
        if view.is_whole or view.start[-1] < 0.7 * len(node.entries):
            node.entries = view.origin[: view.start[-1]].copy()
        return by_site_or_pair(node, relaxation) or self._give_up(node)

    def _children_by_load(self, node: Node, shipper: Shipper) -> Generator[None, None, list[Node]]:
        relaxation, pace = self.relaxation, self.relaxation.pace
        if not (relaxation.floor_set.floors.is_flat or relaxation.is_cut_short):
            tighten(node, float(shipper.demand.sum()))
            relaxation.set_limits(node)
        secants = solve_secants(node, relaxation, shipper)
        if secants.is_empty:
            return []
        if not secants.plan.breach and secants.plan.cost < self._incumbent.cost * (1 - 1e-12):
            self._incumbent.consider(secants.plan.sites, secants.plan.shares)
        relaxation.dual.price[:], pace["step"], pace["patience"] = secants.price, _INNER.step, _INNER.patience
        yield from self._ascend(node, int(pace["iterations"]) + _INNER.iterations)
        if node.bound >= self._cutoff:
            return self._give_up(node)
        relaxation.dual.best_chosen[:] = node.status == OPEN
        self._incumbent.take_hint(relaxation)
        # A split can raise the bound by about the error, and a loose floor leaves a gap that none can close.
        worthwhile = max(1e-3 * (min(self._cutoff, secants.plan.cost) - node.bound), 1e-12 * node.bound)
        if secants.error <= worthwhile or relaxation.is_cut_short:
            return self._give_up(node)
        return by_load(node, secants.site, secants.load)

    def _ascend(self, node: Node, iterations: int) -> Iterator[None]:
        relaxation, pace = self.relaxation, self.relaxation.pace
        while pace["iterations"] < iterations and pace["step"] > 0 and pace["bound"] < self._cutoff:
            target = min(self._incumbent.cost, 2 * relaxation.ceiling)
            relaxation.ascend(self._cutoff, target, iterations, relaxation.work + _WORK_BETWEEN_PAUSES)
            node.bound = max(node.bound, float(pace["bound"]))
            yield


def _bytes_of(node: Node) -> int:
    return 1500 + node.status.nbytes + (node.price.nbytes + node.entries.nbytes) // 2
