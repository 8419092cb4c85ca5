"""The relaxation of one node at a time, over arrays that all nodes share."""

import dataclasses

import numpy as np

from bwlp_core import Problem, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.capacity.knapsack import new_items
from bwlp_plugins._solver.capacity.limits import limits_of
from bwlp_plugins._solver.capacity.proof.ascent import PACE, Dual, ascend, probe
from bwlp_plugins._solver.capacity.proof.floors import FloorSet
from bwlp_plugins._solver.capacity.proof.selection import NEEDS, Selection
from bwlp_plugins._solver.capacity.proof.takes import SITE, Sites
from bwlp_plugins._solver.capacity.proof.view import load_entries, narrow, new_view
from bwlp_plugins._solver.charges.limited import most_demand
from bwlp_plugins._solver.charges.penalty import penalty_of
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.costs.ranking import Ranking
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_LEAST_SCALE = 0.05


@dataclasses.dataclass
class Node:
    """A part of the search space, a bound for it, and the prices to start from. Nodes share all but `status`."""

    bound: float
    status: Array
    price: Floats
    entries: Array
    """Those of the ranking that are left."""
    least: Floats
    """Limits on the demand of each site, if it opens."""
    most: Floats


class Relaxation:
    """It values no feasible network as high as `ceiling`. If the ranking `is_cut_short`, it has no lower limits."""

    def __init__(self, scenario: Scenario, problem: Problem, ranking: Ranking) -> None:
        self.scenario, self.ranking, self.limits = scenario, ranking, limits_of(scenario)
        self.is_cut_short = bool(np.isfinite(ranking.beyond).any())
        demand, n_sites = np.array(self.limits.demand), scenario.instance.n_sites
        self._least, self._most = self._first_limits(is_whole=not problem.splits_demand)
        self.floor_set = FloorSet(scenario, demand, self._most, monotone=self.is_cut_short)
        if len(self.floor_set.floors.term_load):  # the terms ignore them, and they would make every pair an offer
            self._least = np.where(self._least > self._most, self._least, 0.0)
        self.ceiling = 2 * (penalty_of(scenario).most_without_charges + self.floor_set.highest) + 1
        self.view = new_view(ranking, demand, scenario.instance.sites["fixed_cost"], is_whole=not problem.splits_demand)
        room = len(ranking.site) + n_sites
        self.sites = Sites(
            record=np.zeros(n_sites, dtype=SITE),
            value=np.zeros(n_sites),
            offers=new_items(room, len(demand)),
            share=np.empty(room),
            scratch=new_items(len(demand), len(demand)),
            wall=2 * self.ceiling,
        )
        self.selection = Selection(
            np.zeros(n_sites), np.zeros(1, dtype=NEEDS), np.zeros(n_sites, dtype=np.bool_), new_items(n_sites, n_sites)
        )
        self._size = likely_size(scenario)
        spread = self._cost_at_rank(1.5) - self._cost_at_rank(0.0) + self._typical_charges()
        self.dual = Dual(
            pace=np.zeros(1, dtype=PACE),
            price=np.zeros(len(demand)),
            best_price=np.zeros(len(demand)),
            direction=np.zeros(len(demand)),
            scale=(spread / spread.mean() if spread.any() else spread) + _LEAST_SCALE,
            allowance=np.zeros(len(demand)),
            served=np.zeros(len(demand)),
            openness=np.zeros(n_sites),
            best_chosen=np.zeros(n_sites, dtype=np.bool_),
            if_flipped=np.zeros((2, n_sites)),
        )
        self.pace = self.dual.pace[0]
        self.pace["ruled_out"] = np.inf
        self._parts = (self.view, self.floor_set.floors, self.sites, self.selection, self.dual)
        self._limits_in_use: tuple[Floats, Floats] | None = None

    @property
    def work(self) -> int:
        """A count of elementary steps, each about a nanosecond, which is the same in every run."""
        return int(self.pace["work"])

    def root(self) -> Node:
        scenario = self.scenario
        status = np.full(scenario.instance.n_sites, CLOSED, dtype=np.int8)
        status[scenario.candidates] = np.where((self._least <= self._most)[scenario.candidates], UNDECIDED, CLOSED)
        status[scenario.kept_open] = OPEN
        entries = np.arange(len(self.ranking.site), dtype=np.uint32)
        return Node(0.0, status, self._cost_at_rank(0.5) + self._typical_charges(), entries, self._least, self._most)

    def enter(self, node: Node) -> bool:
        """Make the node the present one. False: it is empty."""
        view, dual, in_use = self.view, self.dual, self._limits_in_use
        view.status[:] = node.status
        if in_use is None or in_use[0] is not node.least or in_use[1] is not node.most:
            self.set_limits(node)
        load_entries(self.ranking, view, node.entries)
        dual.price[:] = dual.best_price[:] = node.price
        dual.openness[:], dual.if_flipped[:] = 0, node.bound
        for name, value in {"bound": -np.inf, "weight": 0, "iterations": 0, "stalled": 0}.items():
            self.pace[name] = value
        self.pace["work"] += 150_000 + 3 * len(node.entries)
        return self.narrow()

    def narrow(self) -> bool:
        """Follow up what has been decided. False: nothing is left."""
        view, status, needs = self.view, self.view.status, self.selection.needs[0]
        while True:
            if not narrow(view):
                return False
            opened, usable = np.count_nonzero(status == OPEN), np.count_nonzero(status != CLOSED)
            if opened > needs["most"] or usable < needs["fewest"]:
                return False
            if opened == usable or (opened < needs["most"] and usable > needs["fewest"]):
                break
            status[status == UNDECIDED] = OPEN if opened < needs["most"] else CLOSED
        self.sites.record["begin"][1:] = (view.entries[:-1] + 1).cumsum()
        self.floor_set.settle(view.settled_at)
        self.pace["work"] += 30_000 + 6 * view.start[-1]
        return bool(self.selection.cover[status != CLOSED].sum() >= needs["demand"])

    def ascend(self, cutoff: float, target: float, iterations: int, work: int) -> None:
        ascend(*self._parts, cutoff, target, iterations, work)

    def probe(self, cutoff: float) -> bool:
        return probe(*self._parts, cutoff)

    def relaxed_sites(self) -> Array:
        """The sites that the best prices chose, as of the last probe."""
        return np.flatnonzero(self.dual.best_chosen)

    def favoured_homes(self) -> Array:
        """Each customer's most used site, or else its cheapest; -1 if it has no entry."""
        view, count = self.view, self.view.start[-1]
        order = np.argsort(view.usage[:count][::-1], kind="stable")
        homes = np.full(len(view.demand), -1)
        homes[view.customer[:count][::-1][order]] = view.site[:count][::-1][order]
        return homes

    def set_limits(self, node: Node) -> None:
        view, floors, needs = self.view, self.floor_set.floors, self.selection.needs[0]
        self._limits_in_use = node.least, node.most
        view.least[:], view.most[:] = node.least, node.most
        self.floor_set.cut_to(node.least, node.most)
        fall = floors.jump.max() - floors.slope.min() * view.demand
        np.minimum(floors.peak.max(), fall, out=self.dual.allowance)
        needs["demand"] = view.demand.sum() * (1 - 1e-12)
        self.selection.cover[:] = node.most.clip(0, view.demand.sum())
        needed = np.count_nonzero(np.sort(self.selection.cover)[::-1].cumsum() < needs["demand"]) + 1
        needs["fewest"], needs["most"] = max(self.scenario.sizes[0], needed), self.scenario.p

    def _first_limits(self, *, is_whole: bool) -> tuple[Floats, Floats]:
        """Whole customers with whole demands leave a fraction of a unit unused."""
        limits = self.limits
        least, most = limits.least * (1 - 2 * limits.tolerance), most_demand(limits)
        if is_whole and not self.scenario.allow_idle:
            least = np.maximum(least, limits.demand.min() * (1 - limits.tolerance))
        if is_whole and (limits.demand == np.floor(limits.demand)).all() and limits.demand.sum() < 2**50:
            most = np.floor(most)
        return least * (not self.is_cut_short), most

    def _cost_at_rank(self, open_sites: float) -> Floats:
        """Each customer's cost so far down its list that this many open sites are expected before it."""
        ranking, rank = self.ranking, int(open_sites * self.scenario.instance.n_sites / self._size)
        first, after = ranking.start[:-1], ranking.start[1:]
        return np.where(first < after, np.append(ranking.cost, 0)[np.minimum(first + rank, after - 1)], ranking.beyond)

    def _typical_charges(self) -> Floats:
        """A rough share for each customer of the charges and fixed costs, at the sites where they are lowest."""
        demand, size = self.view.demand, self._size
        fixed = np.sort(self.view.fixed_cost)[:size].sum() / (demand.sum() or 1.0)
        shares: Floats = (np.sort(self.floor_set.whole.rate)[:size].mean() * np.sqrt(size) + fixed / 2) * demand
        return shares
