"""Best-first branch and bound over sites, and over pairs where the leader chooses the allocation."""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from bwlp_core import Problem, Scenario
from bwlp_plugins._compiled.model import cost_ceiling
from bwlp_plugins._compiled.proof.ranking import Ranking
from bwlp_plugins._compiled.proof.relaxation import K, Node, Relaxation
from bwlp_plugins._compiled.proof.view import CLOSED, OPEN, UNDECIDED
from bwlp_plugins._jit import Array

_SLICE = 30_000_000  # units of work, each about a nanosecond, between two looks at the clock


class Incumbent(Protocol):
    """The best network known to the tree."""

    @property
    def cost(self) -> float: ...

    def consider(self, sites: Array, assignment: Array | None) -> None:
        """Price a network exactly, by the problem's own rule unless an assignment is given."""

    def take_hint(self, tree: "Tree") -> None:
        """Look for a better network near the present node's relaxed solution."""


class Effort(NamedTuple):
    """How the subgradient steps of one kind of node are paced."""

    iterations: int
    """In a round, after which sites are decided by their reduced cost."""
    rounds: int
    step: float
    blend: float
    patience: int
    progress: float
    """The share of its gap that a round must close to earn another."""


def _efforts():
    global _ROOT, _INNER
    _ROOT = Effort(K("RI", 50), K("RR", 200), K("RS", 1.0), K("RB", 0.3), K("RP", 10), K("RG", 0.05))
    _INNER = Effort(K("NI", 30), K("NR", 5), K("NS", 1.0), K("NB", 0.3), K("NP", 6), K("NG", 0.3))


class Tree:
    def __init__(
        self, scenario: Scenario, problem: Problem, ranking: Ranking, incumbent: Incumbent, tolerance: float
    ) -> None:
        self.relaxation = Relaxation(scenario, problem, ranking)
        self.nodes = 0
        self._incumbent, self._tolerance = incumbent, tolerance
        self._branches_on_pairs = problem.chooses_allocation and not self.relaxation.nearest
        self._ceiling = cost_ceiling(scenario)
        self._is_whole = (
            not scenario.has_inventory
            and all(
                np.array_equal(values, np.floor(values))
                for values in (ranking.cost, scenario.instance.sites["fixed_cost"])
            )
            and (np.isinf(ranking.beyond).all() or all(np.array_equal(r, np.floor(r)) for r in scenario.instance.costs))
        )
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._present: Node | None = self.relaxation.root()
        self._discarded = math.inf

    @property
    def work(self) -> int:
        return int(self.relaxation.pace["work"])

    @property
    def bound(self) -> float:
        """No feasible network costs less; `inf` if there is none."""
        bound = min(
            self._discarded,
            self._waiting[0][0] if self._waiting else math.inf,
            self._present.bound if self._present else math.inf,
        )
        bound = math.inf if bound >= self._ceiling else float(math.ceil(bound)) if self._is_whole else bound
        return min(bound, self._incumbent.cost)

    def steps(self) -> Iterator[None]:
        """Search the whole tree, pausing every few hundredths of a second. `bound` is true at every pause."""
        _efforts()
        effort = _ROOT
        while node := self._present:
            self.nodes += 1
            children = yield from self._solve(node, effort)
            for child in children:
                if not self._discard_if_beaten(child.bound):
                    heapq.heappush(self._waiting, (child.bound, -next(self._order), child))
            self._present, effort = None, _INNER
            if self._waiting and not self._discard_if_beaten(self._waiting[0][0]):
                self._present = heapq.heappop(self._waiting)[2]
            yield

    @property
    def _cutoff(self) -> float:
        """A bound from which a node can hold nothing that matters."""
        cost = self._incumbent.cost
        if cost == math.inf:
            return self._ceiling
        cutoff = cost / (1 + max(0.999 * self._tolerance, 0.0))
        return math.nextafter(math.ceil(cutoff) - 1, math.inf) if self._is_whole else cutoff

    def _discard_if_beaten(self, bound: float) -> bool:
        if beaten := bound >= self._cutoff:
            self._discarded = min(self._discarded, bound)
        return beaten

    def _solve(self, node: Node, effort: Effort):
        """Raise the node's bound in rounds, and return its children."""
        relaxation, pace = self.relaxation, self.relaxation.pace
        pace["step"], pace["blend"], pace["patience"] = effort.step, effort.blend, effort.patience
        pace["shrink"], pace["grow"] = K("SH", 0.6), K("GR", 1.0)
        pace["pull"], pace["mix"], pace["cap"], pace["nf"], pace["tol"] = K("PULL", 0.0), K("MIX", 0.0), K("CAP", 2.0), K("NF", 0.5), K("TOL", 0.01)
        is_stale, stalls = True, 0
        for _ in range(effort.rounds):
            if is_stale:
                if effort is _ROOT:
                    relaxation.forget_closed_sites(node)
                if not relaxation.enter(node):
                    return []
                if self._is_leaf(node):
                    return []
            before, goal = node.bound, int(pace["iterations"]) + effort.iterations
            while pace["iterations"] < goal and pace["step"] > 0 and pace["bound"] < self._cutoff:
                target = min(self._incumbent.cost * (1 + K("OV", 0.0)), 2 * self._ceiling)
                relaxation.ascend(self._cutoff, target, goal, self.work + _SLICE)
                node.bound = max(node.bound, float(pace["bound"]))
                yield
            if node.bound < self._cutoff:
                self._incumbent.take_hint(self)
            if self._discard_if_beaten(node.bound):
                return []
            node.multipliers = relaxation.best_multipliers()
            decided = self._decide_sites(node)
            if decided is None:
                return []
            if K("LOG", 0) and (effort is _ROOT or self.nodes % K("LOG", 0) == 0):
                print(
                    self.nodes,
                    len(self._waiting),
                    pace["iterations"],
                    f"{(self._incumbent.cost - node.bound) / node.bound:.6f} {(self._incumbent.cost - self.bound) / self.bound:.6f}",
                    self._incumbent.cost,
                    pace["step"],
                    (node.status == 0).sum(),
                    (node.status == 1).sum(),
                    self.work / 1e9,
                )
            undecided = np.count_nonzero(relaxation.view.status == UNDECIDED)
            is_stale = decided > K("DEC", 0.1) * undecided
            if pace["step"] == 0:
                break
            if not is_stale and node.bound - before < effort.progress * (min(self._cutoff, 2 * node.bound) - before):
                stalls += 1
                if effort is not _ROOT or pace["step"] < K("RMIN", 0.1):
                    break
        return self._branch(node)

    def _is_leaf(self, node: Node) -> bool:
        """Price the node if it holds just one network."""
        view = self.relaxation.view
        if (node.status == UNDECIDED).any() or (self._branches_on_pairs and (view.settled_at < 0).any()):
            return False
        sites = np.flatnonzero(node.status == OPEN)
        self._incumbent.consider(sites, view.settled_at.copy() if self._branches_on_pairs else None)
        return True

    def _decide_sites(self, node: Node) -> int | None:
        """Open or close the sites for which the other way is beaten. Return how many; None if both ways are."""
        bounds = self.relaxation.findings.if_flipped
        beaten = (bounds >= self._cutoff) & (node.status == UNDECIDED)
        if beaten.any():
            self._discarded = min(self._discarded, float(bounds[beaten].min()))
            node.status[beaten[0]], node.status[beaten[1]] = OPEN, CLOSED
        return None if beaten.all(axis=0).any() else int(np.count_nonzero(node.status != self.relaxation.view.status))

    def _branch(self, node: Node) -> list[Node]:
        relaxation = self.relaxation
        findings = relaxation.findings
        openness = findings.openness / relaxation.pace["weight"]
        undecided = np.flatnonzero(node.status == UNDECIDED)
        doubt = np.minimum(openness * K("BW", 1.0), 1 - openness)[undecided] + 1e-3 * openness[undecided]
        if self._branches_on_pairs:
            children = self._branch_on_pair(node, undecided, doubt, openness)
            if children is not None:
                return children
        if not len(undecided):
            return [node]  # reduced costs have just decided the last site
        site = undecided[doubt.argmax()]
        children = []
        for bound, decision in zip(findings.if_flipped[:, site], (CLOSED, OPEN), strict=True):
            child = dataclasses.replace(node, bound=max(node.bound, float(bound)), status=node.status.copy())
            child.status[site] = decision
            children.append(child)
        return children

    def _branch_on_pair(self, node: Node, undecided: Array, doubt: Array, openness: Array) -> list[Node] | None:
        """Branch on the pair with the most demand in doubt, or return None if a site has more. Scales `doubt`."""
        relaxation, view = self.relaxation, self.relaxation.view
        pairs = int(view.start[-1])
        if not pairs:
            if not len(undecided) and (view.settled_at < 0).any():  # only sites beyond the ranking are left
                self._discarded = min(self._discarded, node.bound)
                return []
            return None
        customer = np.repeat(np.arange(len(view.beyond)), np.diff(view.start))
        demand = relaxation.customers.demand[customer]
        demand = demand + 1e-6 * demand.mean() + 1e-300
        usage = relaxation.dual.usage[:pairs] / relaxation.pace["weight"] if len(relaxation.dual.usage) else 0 * demand
        pair_doubt = (np.minimum(usage, 1 - usage) + 1e-3 * usage + 1e-9) * demand
        load = np.bincount(view.site[:pairs], usage * demand, len(openness)) / np.maximum(openness, 1e-9)
        doubt *= load[undecided] + 1e-3 * demand.mean()
        entry = pair_doubt.argmax()
        if len(undecided) and (doubt.max() >= K("PW", 1.0) * pair_doubt[entry] or not len(relaxation.dual.usage)):
            return None
        return [
            dataclasses.replace(node, banned=(*node.banned, int(view.origin[entry]))),
            dataclasses.replace(node, forced=(*node.forced, (int(customer[entry]), int(view.site[entry])))),
        ]

    def relaxed_sites(self) -> Array:
        """The sites that the present node's best multipliers choose."""
        return np.flatnonzero(self.relaxation.findings.is_chosen)

    def favoured_network(self) -> tuple[Array, Array]:
        """The p sites that the present node's steps chose most, and each customer's most used site, or -1."""
        relaxation, view = self.relaxation, self.relaxation.view
        sites = np.sort(np.argsort(-relaxation.findings.openness, kind="stable")[: relaxation.scenario.p])
        assignment = view.settled_at.copy()
        if len(relaxation.dual.usage):
            used = np.flatnonzero(relaxation.dual.usage[: view.start[-1]])
            used = used[np.isin(view.site[used], sites)]
            used = used[np.argsort(relaxation.dual.usage[used], kind="stable")]
            assignment[view.start.searchsorted(used, side="right") - 1] = view.site[used]
        return sites, assignment
