"""The relaxation of one node at a time, over arrays that all nodes share."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwlp_core import Problem, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.charges.floor import Floor, no_floor, tidy_floor
from bwlp_plugins._solver.charges.limited import flat_floor, most_demand, walled
from bwlp_plugins._solver.charges.penalty import penalty_of
from bwlp_plugins._solver.costs.ranking import Ranking, without
from bwlp_plugins._solver.proof.ascent import PACE, Findings, ascend, clear_tolls, load_tolls
from bwlp_plugins._solver.proof.dual import Customers, Dual
from bwlp_plugins._solver.proof.site import new_offers
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED, new_view, restrict

_LEAST_SCALE = 0.05
_SLOW_TO_CLAIM = 1_000_000


class Multipliers(NamedTuple):
    price: Floats
    toll_origin: Array
    toll: Floats


@dataclasses.dataclass
class Node:
    """A part of the search space, a bound for it, and the multipliers to start from."""

    bound: float
    status: Array
    multipliers: Multipliers
    forced: tuple[tuple[int, int], ...] = ()
    """Pairs of customer and site."""
    banned: tuple[int, ...] = ()
    """Entries of the ranking."""


class Relaxation:
    def __init__(self, scenario: Scenario, problem: Problem, ranking: Ranking, size: int) -> None:
        """`size` is about that of a good network."""
        self.scenario, self.ranking = scenario, ranking
        # A customer may go to a site beyond its list, which must not make that site's floor fall.
        is_cut_short = bool(np.isfinite(ranking.beyond).any())
        self.floor, self._demand, self.ceiling = floor_with_limits(scenario, monotone=is_cut_short)
        """The relaxation values no feasible network as high as the `ceiling`."""
        # With no charges and no rule, no allocation is cheaper than the nearest.
        has_rule = not scenario.allow_idle or scenario.throughput or type(problem).fault is not Problem.fault
        self.nearest = problem.serves_nearest or not (scenario.has_inventory or has_rule)
        self.chooses_allocation = problem.chooses_allocation and not self.nearest
        self._problem, self._size = problem, size
        n_sites, n_customers = scenario.instance.n_sites, scenario.instance.n_customers
        pairs = len(ranking.site) if len(self.floor.start) else 0
        self.customers = self._describe_customers()
        self.view = new_view(ranking, n_sites)
        can_rule_out_idle = (
            pairs and not (self.nearest or is_cut_short or scenario.throughput) and self.customers.demand.all()
        )
        self.offers = new_offers(n_sites, pairs, may_idle=scenario.allow_idle or not can_rule_out_idle)
        self.dual = Dual(
            price=np.zeros(n_customers),
            price_direction=np.zeros(n_customers),
            best_price=np.zeros(n_customers),
            best_toll=np.zeros(pairs),
            toll=np.zeros(pairs),
            toll_direction=np.zeros(pairs),
            tolled=np.zeros(n_customers, dtype=np.int64),
            scanned=np.zeros(n_customers, dtype=np.int64),
            value=np.zeros(n_sites),
            is_chosen=np.zeros(n_sites, dtype=np.bool_),
            share=np.zeros(n_sites),
            usage=np.zeros(pairs if self.chooses_allocation else 0),
        )
        self.findings = Findings(
            pace=np.zeros(1, dtype=PACE),
            if_flipped=np.zeros((2, n_sites)),
            openness=np.zeros(n_sites),
            is_chosen=np.zeros(n_sites, dtype=np.bool_),
            scratch=np.zeros(n_sites + 1),
        )
        self.pace = self.findings.pace[0]
        self._fewest = self._most = 0

    @property
    def work(self) -> int:
        """A count of elementary steps, each a few nanoseconds, which is the same in every run."""
        return int(self.pace["work"])

    def twin(self) -> "Relaxation":
        """One with arrays of its own, for the same nodes."""
        twin = Relaxation(self.scenario, self._problem, self.ranking, self._size)
        twin.customers.scale[:] = self.customers.scale
        return twin

    def claim_memory(self) -> Iterator[None]:
        """The first write to a large array is slow, so do it to one at a time, with a pause after each."""
        view, dual = self.view, self.dual
        for array in (view.site, view.cost, view.origin, dual.toll, dual.toll_direction, dual.best_toll, dual.usage):
            if len(array) > _SLOW_TO_CLAIM:
                array.fill(0)
                yield

    def root(self) -> Node:
        scenario = self.scenario
        status = np.full(scenario.instance.n_sites, CLOSED, dtype=np.int8)
        status[scenario.candidates], status[scenario.kept_open] = UNDECIDED, OPEN
        price = self._cost_at_rank(0.5) + self._typical_charges()
        return Node(0.0, status, Multipliers(price, np.zeros(0, dtype=np.uint32), np.zeros(0)))

    def enter(self, node: Node) -> bool:
        """Make the node the present one, and decide the sites that it leaves no choice about. False: it is empty."""
        view, status = self.view, self.view.status
        clear_tolls(view, self.dual)
        forced = np.full(len(view.beyond), -1)
        for customer, site in node.forced:
            forced[customer] = site
        banned = np.zeros(len(self.ranking.site), dtype=np.bool_)
        banned[list(node.banned)] = True
        status[:] = node.status
        fixed_cost = self.scenario.instance.sites["fixed_cost"]
        while True:
            if not restrict(self.ranking, view, fixed_cost, self.customers.demand, forced, banned, self.nearest):
                return False
            undecided = np.count_nonzero(status == UNDECIDED)
            opened, sizes = int(np.count_nonzero(status == OPEN)), self.scenario.sizes
            self._fewest, self._most = max(sizes[0] - opened, 0), min(sizes[-1] - opened, int(undecided))
            if self._fewest > self._most:
                return False
            if not undecided or (self._most > 0 and self._fewest < undecided):
                break
            status[status == UNDECIDED] = OPEN if self._most else CLOSED
        node.status = status.copy()
        if len(self.offers.single_cost):
            self.customers.allowance[:] = np.inf  # any customer may be a site's best single one
        elif len(self.floor.start):
            floor, usable = self.floor, status != CLOSED
            fall = floor.jump[usable].max() - floor.slope[usable].min() * self.customers.demand
            np.minimum(floor.peak[usable].max(), fall, out=self.customers.allowance)
        self.offers.start[1:] = view.entries[:-1].cumsum()
        self.pace["chosen"] = max(self._size - opened, 0)
        self.dual.price[:] = node.multipliers.price
        load_tolls(view, self.dual, node.multipliers.toll_origin, node.multipliers.toll)
        self.dual.usage[: view.start[-1]] = 0
        self.findings.if_flipped[:] = node.bound
        self.findings.openness[:] = 0
        self.pace["work"] += 100_000 + 3 * view.start[-1]
        for name, value in {"bound": -np.inf, "enough": np.inf, "weight": 0, "iterations": 0, "stalled": 0}.items():
            self.pace[name] = value
        return True

    def ascend(self, cutoff: float, target: float, iterations: int, work: int) -> None:
        parts = (self.view, self.floor, self.customers, self.dual, self.offers, self.findings)
        ascend(*parts, self.nearest, self._fewest, self._most, cutoff, target, iterations, work)

    def best_multipliers(self) -> Multipliers:
        dual, view = self.dual, self.view
        counts = dual.tolled
        entries = np.repeat(view.start[:-1] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        entries = entries[dual.best_toll[entries] > 0]
        return Multipliers(dual.best_price.copy(), view.origin[entries], dual.best_toll[entries])

    def relaxed_sites(self) -> Array:
        """The sites that the best multipliers choose."""
        return np.flatnonzero(self.findings.is_chosen)

    def favoured_network(self) -> tuple[Array, Array]:
        """The sites that the steps chose most, and each customer's most used site among them, or -1.

        Without a floor, that is its first.
        """
        view, usage = self.view, self.dual.usage[: self.view.start[-1]]
        sites = np.sort(np.argsort(-self.findings.openness, kind="stable")[: len(self.relaxed_sites())])
        used = np.flatnonzero(usage) if len(usage) else np.arange(view.start[-1])[::-1]
        used = used[np.isin(view.site[used], sites)]
        if len(usage):
            used = used[np.argsort(usage[used], kind="stable")]
        assignment = view.settled_at.copy()
        assignment[view.start.searchsorted(used, side="right") - 1] = view.site[used]
        return sites, assignment

    def forget_closed_sites(self, root: Node) -> None:
        """Shorten the ranking for good. Only the root may be waiting."""
        if not (root.status == CLOSED).any():
            return
        dropped = root.status[self.ranking.site] == CLOSED
        self.ranking, moved = without(self.ranking, dropped)
        price, origin, toll = root.multipliers
        kept = ~dropped[origin]
        root.multipliers = Multipliers(price, moved[origin[kept]].astype(np.uint32), toll[kept])

    def _describe_customers(self) -> Customers:
        spread = self._cost_at_rank(1.0) - self._cost_at_rank(0.0) + self._typical_charges()
        spread = spread / spread.mean() if spread.any() else spread
        return Customers(self._demand, np.zeros(len(spread)), spread + _LEAST_SCALE)

    def _cost_at_rank(self, open_sites: float) -> Floats:
        """Each customer's cost so far down its list that this many open sites are expected before it."""
        ranking, rank = self.ranking, int(open_sites * self.scenario.instance.n_sites / self._size)
        entries = np.minimum(ranking.start[:-1] + rank, ranking.start[1:] - 1)
        costs, listed = np.nan_to_num(ranking.beyond, posinf=0.0), ranking.start[:-1] < ranking.start[1:]
        costs[listed] = ranking.cost[entries[listed]]
        return costs

    def _typical_charges(self) -> Floats:
        """A rough share of the charge for each customer, at the sites where it is lowest."""
        p = self._size
        rate = np.sort(self.floor.rate)[:p].mean() * np.sqrt(p) if len(self.floor.start) else 0.0
        shares: Floats = rate * self._demand
        return shares


def floor_with_limits(scenario: Scenario, *, monotone: bool) -> tuple[Floor, Floats, float]:
    """The floor, the demands that it is in, and a value well above any feasible network's cost at that floor."""
    floor, demand, limits = tidy_floor(scenario, monotone=monotone), scenario.loads[:, 0], scenario.throughput
    ceiling = 2 * (penalty_of(scenario).most_without_charges + (floor.peak.sum() if floor else 0.0)) + 1
    if limits and floor is None:
        floor, demand = flat_floor(scenario.instance.n_sites), limits.demand
    if limits and floor and np.allclose(demand, limits.demand, rtol=1e-12, atol=0):
        floor = walled(floor, most_demand(limits), 2 * ceiling)
    return floor or no_floor(), np.array(demand), float(ceiling)
