"""Prices for `free`: a set of sites costs what its improved allocation costs, and moves are estimated."""

import functools
from typing import NamedTuple

import numpy as np

from bwlp_core import Pricer, Problem, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.pricing.nearest import NearestPricer
from bwlp_plugins._solver.pricing.reallocation import improve, new_allocation

_MOST_PAIRS = 80_000_000  # one allocation stops improving after this much work
_PAIRS_PER_CALL = 15_000_000  # how much of it goes between two looks at the clock
_MOST_ROUNDS = 300


class _Priced(NamedTuple):
    price: float
    in_use: Array
    """The sites that have customers."""


class FreePricer(Pricer):
    """A move is estimated by the nearest rule among the sites in use, with the new site idle if that is cheaper."""

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        super().__init__(problem, scenario)
        self._engine = Engine(scenario)
        self._nearest = NearestPricer(problem, scenario, allow_idle=True)
        self._fixed_cost = scenario.instance.sites["fixed_cost"]
        self._priced = functools.lru_cache(50_000)(self._price_afresh)
        self._improved = functools.lru_cache(8)(lambda key: self.improve(np.frombuffer(key, dtype=np.int64)))
        self._cached_at = self.penalty

    @property
    def penalty(self) -> float:  # type: ignore[override]
        return self._nearest.penalty

    def allocate(self, sites: Array) -> Array:
        assignment: Array = self._improved(self._key(sites))[1].copy()
        return assignment

    def improve(self, sites: Array, assignment: Array | None = None) -> tuple[float, Array]:
        """Improve the nearest allocation, or the given one wherever it names one of the sites."""
        start = self._nearest.allocate(sites)
        if assignment is not None:
            start = np.where(np.isin(assignment, sites), assignment, start)
        model = self._engine.model
        allocation = new_allocation(model, np.array(sites, dtype=np.int64), sites.searchsorted(start))
        pairs_per_round = 5 * len(start) * len(sites)
        rounds = min(_MOST_ROUNDS, 1 + _MOST_PAIRS // pairs_per_round) if model.loads.size else 0
        step = 1 + _PAIRS_PER_CALL // pairs_per_round
        while True:
            price, is_done = self._engine.call(improve, allocation, min(step, rounds))
            rounds -= step
            if not self._engine.can_tell(price):
                return self.improve(sites, assignment)
            if is_done or rounds <= 0:
                return price, sites[allocation.home]
            self.scenario.checkpoint()

    def price(self, site_sets: Array) -> Floats:
        penalty = self.penalty
        prices = np.array([self._lookup(sites).price for sites in site_sets], dtype=np.float64)
        return prices if penalty == self.penalty else self.price(site_sets)

    def add_prices(self, sites: Array, incoming: Array) -> Floats:
        price, in_use = self._lookup(sites)
        return self._or_idle(self._nearest.add_prices(in_use, incoming) + self._offset(sites), price, incoming)

    def drop_prices(self, sites: Array, outgoing: Array) -> Floats:
        price, in_use = self._lookup(sites)
        prices, busy = price - self._fixed_cost[outgoing], np.isin(outgoing, in_use)
        prices[busy] = self._nearest.drop_prices(in_use, outgoing[busy]) + self._offset(sites)
        return prices

    def swap_prices(self, sites: Array, incoming: Array, outgoing: Array) -> Floats:
        in_use = self._lookup(sites).in_use
        prices, busy = self.add_prices(sites, incoming)[:, None] - self._fixed_cost[outgoing], np.isin(outgoing, in_use)
        swapped = self._nearest.swap_prices(in_use, incoming, outgoing[busy]) + self._offset(sites)
        prices[:, busy] = self._or_idle(swapped, self.drop_prices(sites, outgoing[busy]), incoming[:, None])
        return prices

    def shrink(self, sites: Array, outgoing: Array, count: int) -> Array:
        """Idle sites go first, dearest first; then sites in use go by the nearest rule."""
        idle = np.setdiff1d(outgoing, self._lookup(sites).in_use)
        closing = idle[np.argsort(-self._fixed_cost[idle], kind="stable")[:count]]
        return self._nearest.shrink(np.setdiff1d(sites, closing), np.setdiff1d(outgoing, closing), count - len(closing))

    def _or_idle(self, busy_prices: Floats, without: Floats | float, incoming: Array) -> Floats:
        return (
            np.minimum(busy_prices, without + self._fixed_cost[incoming]) if self.scenario.allow_idle else busy_prices
        )

    def _offset(self, sites: Array) -> float:
        price, in_use = self._lookup(sites)
        return float(price - self._nearest.price(in_use[None])[0])

    def _lookup(self, sites: Array) -> _Priced:
        return self._priced(self._key(sites))

    def _key(self, sites: Array) -> bytes:
        if self._cached_at != self.penalty:
            self._cached_at = self.penalty
            self._priced.cache_clear()
            self._improved.cache_clear()
        return np.asarray(sites, dtype=np.int64).tobytes()

    def _price_afresh(self, key: bytes) -> _Priced:
        sites = np.frombuffer(key, dtype=np.int64)
        if not len(sites):
            return _Priced(float(self._nearest.price(sites[None])[0]), sites)
        self.scenario.checkpoint()
        price, assignment = self._improved(key)
        return _Priced(price, np.bincount(assignment).nonzero()[0])
