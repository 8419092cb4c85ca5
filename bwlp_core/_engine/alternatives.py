"""The N cheapest distinct sets of sites, by Lawler's partition.

A region is the sets that keep some sites open and others closed. Its best set S splits the rest of it: for each free
site of S in turn, the sets that lack this site and have the earlier ones; and, if p is a range, those that have all of
S and more. Every set lies in exactly one region, so the next best set is the best of some region.

A region is searched only when it may hold the next entry, and only until its bound passes the N-th cheapest cost known.
The neighbours of each listed set supply such costs early, and a fair list if time runs out.
"""

import contextlib
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.background import behind
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InfeasibleError, blame
from bwlp_core._api.ledger import Stop
from bwlp_core._api.network import Network
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import network_of
from bwlp_core._api.result import Alternative, Alternatives
from bwlp_core._engine.describe import swap_prices
from bwlp_core._engine.job import Job
from bwlp_core._engine.overtime import checking
from bwlp_core._engine.side_search import narrowed, share_of_the_rest, side_search, time_is_up

Sites = tuple[int, ...]
_SHARE_WITHOUT_PROOF = 0.1  # of the time that is left, for one region: breadth then counts for more than depth


class _Region(NamedTuple):
    """`best` is None until the region has been searched."""

    opened: Sites
    closed: Sites
    sizes: range
    best: Sites | None = None

    def holds(self, sites: Sites) -> bool:
        return len(sites) in self.sizes and set(self.opened) <= set(sites) and set(self.closed).isdisjoint(sites)

    def parts(self) -> Iterator["_Region"]:
        """Regions that hold each of its sets but the best, once."""
        assert self.best is not None
        free = tuple(sorted(set(self.best) - set(self.opened)))
        for count, site in enumerate(free):
            yield _Region(self.opened + free[:count], (*self.closed, site), self.sizes)
        if larger := range(len(self.best) + 1, self.sizes.stop):
            yield _Region(self.best, self.closed, larger)


class RunnersUp:
    """Lists them for a job whose search is over. A better network than the job's own becomes its best."""

    def __init__(self, job: Job, count: int, bounds: Sequence[Bound]) -> None:
        self._job, self._count, self._bounds = job, count, bounds
        self._costs: dict[Sites, float] = {}
        self._queue: list[tuple[float, int, _Region | Iterator[_Region]]] = []
        """Searched regions by their best cost, and the unsearched parts of listed ones by the least that they can."""
        self._order = itertools.count()
        self._proved = job.ledger.proved

    def search(self) -> Alternatives:
        scenario, best = self._job.scenario, self._job.ledger.best
        assert best is not None
        kept = tuple(scenario.kept_open.tolist()), tuple(behind(scenario).kept_closed.tolist())
        self._push(best.cost, _Region(*kept, scenario.sizes, self._remember(best)))
        listed = 0
        while self._queue:
            least_cost, _, entry = heapq.heappop(self._queue)
            if isinstance(entry, _Region) and (listed := listed + 1) == self._count:
                break
            if time_is_up(self._job.ledger):
                self._proved = False
                break
            if isinstance(entry, _Region):
                self._price_neighbours(np.array(entry.best))
                self._push(least_cost, entry.parts())
            elif part := next(entry, None):
                self._push(least_cost, entry)
                self._search_region(part)
        return self._record()

    @property
    def _cutoff(self) -> float:
        """No set that costs more belongs on the list."""
        return math.inf if len(self._costs) < self._count else heapq.nsmallest(self._count, self._costs.values())[-1]

    def _push(self, least_cost: float, entry: _Region | Iterator[_Region]) -> None:
        heapq.heappush(self._queue, (least_cost, next(self._order), entry))

    def _remember(self, network: Network) -> Sites:
        sites = tuple(network.sites.tolist())
        if network.cost < self._costs.get(sites, math.inf):
            self._costs[sites] = network.cost
            self._job.ledger.keep_if_better(network)
        return sites

    def _search_region(self, region: _Region) -> None:
        job, cutoff = self._job, self._cutoff
        opened, closed = (np.array(sites, dtype=np.int64) for sites in (region.opened, region.closed))
        try:
            question = narrowed(job.scenario, job.setup.problem, opened, closed, region.sizes)
        except InfeasibleError:
            return
        start = min(filter(region.holds, self._costs), key=self._costs.__getitem__, default=None)
        found = side_search(
            question,
            job.setup,
            job.ledger,
            seed=job.seed,
            bounds=self._bounds if self._proved else (),
            deadline=share_of_the_rest(job.ledger, 0.5 if self._proved else _SHARE_WITHOUT_PROOF),
            cutoff=cutoff,
            start=None if start is None else np.array(start),
        )
        self._proved &= found.proved or found.bound >= cutoff
        if found.network is not None and found.bound < cutoff:
            self._push(found.network.cost, region._replace(best=self._remember(found.network)))

    def _price_neighbours(self, sites: Indices) -> None:
        job = self._job
        with contextlib.suppress(Stop), checking(job.scenario, job.ledger.check_time), blame(title(job.setup.problem)):
            for price, neighbour in heapq.nsmallest(self._count, self._neighbours(sites)):
                if price < min(self._cutoff, job.pricer.penalty) and neighbour not in self._costs:
                    job.ledger.check_time()
                    others = np.array(neighbour)
                    self._remember(network_of(job.pricer, others))

    def _neighbours(self, sites: Indices) -> Iterator[tuple[float, Sites]]:
        """The cheapest sets that are one move away, with the pricer's estimates."""
        pricer, scenario = self._job.pricer, self._job.scenario
        incoming, outgoing = np.setdiff1d(scenario.candidates, sites), np.setdiff1d(sites, scenario.kept_open)
        moves = []
        if len(incoming) and len(outgoing):
            moves.append((swap_prices(pricer, sites, incoming, outgoing), incoming[:, None], outgoing))
        if len(outgoing) and len(sites) - 1 in scenario.sizes:
            moves.append((pricer.drop_prices(sites, outgoing), outgoing, outgoing))
        for prices, opens, closes in moves:
            opens, closes = (np.broadcast_to(each, prices.shape).ravel() for each in (opens, closes))
            for move in np.argsort(prices, axis=None)[: self._count]:
                members = {*sites.tolist(), int(opens[move])} - {int(closes[move])}
                yield float(prices.flat[move]), tuple(sorted(members))

    def _record(self) -> Alternatives:
        ledger, ids = self._job.ledger, self._job.scenario.instance.site_ids
        assert ledger.best is not None
        own = self._remember(ledger.best)
        cheapest = sorted(self._costs.items(), key=lambda entry: (entry[1], entry[0] != own, entry[0]))
        networks = [
            Alternative(open_sites=[ids[site] for site in sites], cost=cost, extra_cost=cost - ledger.cost)
            for sites, cost in cheapest[: self._count]
        ]
        return Alternatives(asked=self._count, proved=self._proved, networks=networks)
