"""The bound: the climber proposes prices, and a look at all the sites shows what they prove."""

import math

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.large.proof.climber import Climber
from bwlp_plugins._solver.large.proof.core import fill, new_pairs
from bwlp_plugins._solver.large.proof.values import Market, limits_for, value_sites
from bwlp_plugins._solver.large.search.layout import Layout
from bwlp_plugins._solver.large.space.reach import new_hits
from bwlp_plugins._solver.proof.relaxation import floor_with_limits
from bwlp_plugins._solver.proof.site import new_offers
from bwlp_plugins._solver.tasks import WORK_BETWEEN_PAUSES, Task

_ROUNDING = 1e-11  # of the sum of a bound's terms: far more than floating point can have lost
_MOST_THREADS = 8
_SITES_IN_A_ROW = 16  # that one thread values
_WINDOW, _LEAST_GAIN, _MOST_ROUNDS = 5, 0.01, 150  # it ends when so many rounds close so little of the gap
_PROMISING_PER_WAREHOUSE, _PROMISING_ROUNDS = 4, 6


class Ascent:
    """`bound` is true for the networks of usable sites, and `discarded` for all the others."""

    def __init__(self, scenario: Scenario, layout: Layout, cost: float) -> None:
        """It starts from the layout of a good network."""
        places, n_sites = layout.places, layout.places.n_sites
        self._scenario, self._places, self._cost = scenario, places, cost
        floor, demand, self.ceiling = floor_with_limits(scenario, monotone=True)
        demand = demand[places.original]
        per_unit = np.divide(1, demand, out=np.zeros(len(demand)), where=demand > 0)
        self._market = Market(places, np.array(scenario.instance.sites["fixed_cost"]), floor, demand, per_unit)
        room, threads = len(demand) + 1 if len(floor.start) else 0, min(scenario.threads, _MOST_THREADS)
        self._desks = [(new_hits(places), new_offers(n_sites, room, may_idle=True)) for _ in range(threads)]
        self._is_kept = np.isin(np.arange(n_sites), scenario.kept_open)
        self._values, self._pairs = np.zeros(n_sites), np.zeros(n_sites, dtype=np.int64)
        self._if_open = np.full(n_sites, -np.inf)  # per site, a bound for the networks that have it
        self._worst_in = math.inf
        self._bounds: list[float] = []
        self.climber = Climber(scenario, self._market, layout, 2 * self.ceiling)
        self.is_usable = self._is_kept | np.isin(np.arange(n_sites), scenario.candidates)
        self.bound, self.discarded = -math.inf, math.inf
        self.best_prices = self.climber.prices

    @property
    def work(self) -> int:
        return sum(int(hits.work[0]) for hits, _ in self._desks)

    @property
    def lowest(self) -> float:
        """A bound for all networks."""
        return max(min(self.bound, self.discarded), 0.0)

    @property
    def has_converged(self) -> bool:
        if len(self._bounds) <= _WINDOW:
            return False
        gap, gain = min(self._cost, self.ceiling) - self.bound, self.bound - max(self._bounds[:-_WINDOW])
        is_steady = self.bound - min(self._bounds[-2:]) < 0.2 * gap
        return len(self._bounds) > _MOST_ROUNDS or (
            is_steady and gain <= _LEAST_GAIN * min(gap, 0.02 * abs(self.bound))
        )

    def looks(self) -> list[Task]:
        """Tasks that value every usable site at the climber's prices. `conclude` follows them."""
        prices, sites = self.climber.prices, self._usable()
        limits, gap = limits_for(self._places, prices), self._cost - max(self.bound, 0.0)
        tolerance, enough = 0.01 * min(gap, 0.01 * prices.sum()) / self.climber.size, self._worst_in + gap
        owner = np.arange(len(sites)) // _SITES_IN_A_ROW % len(self._desks)

        def look(part: int) -> Task:
            (hits, offers), own = self._desks[part], sites[owner == part]
            while len(own):
                arrays, pause_at = (own, self._values, self._pairs), int(hits.work[0]) + WORK_BETWEEN_PAUSES
                done = value_sites(self._market, prices, limits, hits, offers, *arrays, tolerance, enough, pause_at)
                own = own[done:]
                yield

        return [look(part) for part in range(len(self._desks))]

    def conclude(self, cost: float) -> None:
        """Open the kept sites, and those of negative value as far as their number allows."""
        sizes, kept, values = self._scenario.sizes, self._scenario.kept_open, self._values
        self._cost = min(self._cost, cost)
        free = np.flatnonzero(self.is_usable & ~self._is_kept)
        ordered, most = np.sort(values[free]), min(sizes[-1] - len(kept), len(free))
        count = min(max(int((ordered < 0).sum()), sizes[0] - len(kept)), most)
        terms = np.concatenate([self.climber.prices, values[kept], ordered[:count]])
        worst_in = float(ordered[count - 1]) if count else -math.inf
        self._worst_in = worst_in if count == most else max(worst_in, 0.0)
        in_the_running = self._is_kept | (self.is_usable & (values <= self._worst_in))
        bound = float(terms.sum() - _ROUNDING * (np.abs(terms).sum() + self._market.fixed_cost[in_the_running].sum()))
        if_open = bound + np.maximum(values[free] - self._worst_in, 0) * (1 - _ROUNDING)
        self._if_open[free] = np.maximum(self._if_open[free], if_open)
        self._bounds.append(bound)
        if bound > self.bound:
            self.bound, self.best_prices = bound, self.climber.prices

    def close_from(self, cutoff: float) -> None:
        """Give up the sites with which no network is below the cutoff."""
        if (beaten := self.is_usable & (self._if_open >= cutoff)).any():
            self.discarded = min(self.discarded, float(self._if_open[beaten].min()))
            self.is_usable &= ~beaten
        if self.is_usable.sum() < self._scenario.sizes[0]:
            self.bound = math.inf

    def climb(self) -> Task:
        return self.climber.climb(self.climber.core_among(self._usable(), self._values, self._pairs), *self._desks[0])

    def is_promising(self) -> Array:
        """Mark the sites that had a share of late, and those of the lowest values."""
        usable, count = self._usable(), _PROMISING_PER_WAREHOUSE * self.climber.size
        marks: Array = self.climber.idle_rounds < _PROMISING_ROUNDS
        marks[usable[np.argsort(self._values[usable], kind="stable")[:count]]] = True
        return marks

    def pairs_within(self, sites: Array, cap: Floats, room: int) -> tuple[Array, Array] | None:
        """Where each site's customers start, and those for whom it costs up to their cap. None if they are too many."""
        hits, limits = self._desks[0][0], limits_for(self._places, cap)
        pairs, done = new_pairs(sites, room), 0
        while done < len(sites):
            self._scenario.checkpoint()
            done = fill(self._market, pairs, limits, hits, done, int(hits.work[0]) + WORK_BETWEEN_PAUSES)
            if pairs.left_out[0]:
                return None
        return pairs.start, pairs.customer[: pairs.start[-1]].astype(np.int64)

    def _usable(self) -> Array:
        order = self._places.site_order
        usable: Array = order[self.is_usable[order]]
        return usable
