"""The compiled pricer for customers who go to their nearest open site."""

from functools import partial

import numpy as np

from bwlp_core import Pricer, Problem, Scenario
from bwlp_plugins._compiled.layout import new_layout
from bwlp_plugins._compiled.model import Engine
from bwlp_plugins._compiled.moves import new_effect
from bwlp_plugins._compiled.pricing import price_moves, price_sets
from bwlp_plugins._jit import Array, Floats, in_parallel

_PAIRS_WORTH_A_THREAD = 2_000_000
_CANCELLATION = 1e-6  # a move priced this far below the sums that it came from has lost digits
_NO_SITE, _NO_SLOT = np.array([-1]), np.array([0])


class NearestPricer(Pricer):
    def __init__(self, problem: Problem, scenario: Scenario, *, allow_idle: bool | None = None) -> None:
        super().__init__(problem, scenario)
        self.engine = Engine(scenario, allow_idle=allow_idle)
        self.penalty = self.engine.model.penalty
        self._layout = new_layout(self.engine.model, 0)
        self._effect = new_effect(self._layout)
        self._batches = [self.engine.batch]

    def allocate(self, sites: Array) -> Array:
        self.price(sites[None])
        allocation: Array = sites[self._layout.first]
        return allocation

    def price(self, site_sets: Array) -> Floats:
        site_sets, prices = _copy(site_sets), np.empty(len(site_sets))
        layout, model = self._layout, self.engine.model
        if not site_sets.size:
            return np.full(len(site_sets), self.penalty * len(layout.first))
        threads = min(self.scenario.threads, len(prices), site_sets.size * len(layout.first) // _PAIRS_WORTH_A_THREAD)
        if threads < 2 or not self.engine.is_compiled:
            self.engine.call(price_sets, site_sets, layout.first, layout.first_cost, prices)
            return prices
        self._batches += [self.engine.new_batch() for _ in range(threads - len(self._batches))]
        shares = zip(self._batches, np.array_split(site_sets, threads), np.array_split(prices, threads), strict=False)
        tasks = [
            partial(price_sets, model, batch, rows, layout.first.copy(), layout.first_cost.copy(), part)
            for batch, rows, part in shares
        ]
        in_parallel(tasks, threads)
        return prices

    def add_prices(self, sites: Array, incoming: Array) -> Floats:
        return self._moves(sites, incoming, _NO_SLOT)[:, 0]

    def drop_prices(self, sites: Array, outgoing: Array) -> Floats:
        prices: Floats = self._moves(sites, _NO_SITE, sites.searchsorted(outgoing) + 1)[0]
        return prices

    def swap_prices(self, sites: Array, incoming: Array, outgoing: Array) -> Floats:
        return self._moves(sites, incoming, sites.searchsorted(outgoing) + 1)

    def shrink(self, sites: Array, outgoing: Array, count: int) -> Array:
        if not count:
            return sites
        self._run_kernel(sites, _NO_SITE, sites.searchsorted(outgoing) + 1, count)
        return np.sort(self._layout.site[1 : len(sites) - count + 1])

    def _moves(self, sites: Array, incoming: Array, closing: Array) -> Floats:
        if not len(incoming) or not len(closing):
            return np.empty((len(incoming), len(closing)))
        prices, largest = self._run_kernel(sites, incoming, closing, 0)
        if prices.min() < _CANCELLATION * largest:
            for column, slot in enumerate(closing):
                rows = np.flatnonzero(prices[:, column] < _CANCELLATION * largest)
                site_sets = np.tile(np.delete(sites, slot - 1) if slot else sites, (len(rows), 1))
                if incoming is not _NO_SITE:
                    site_sets = np.sort(np.column_stack([site_sets, incoming[rows]]))
                prices[rows, column] = self.price(site_sets)
        return prices

    def _run_kernel(self, sites: Array, incoming: Array, closing: Array, rounds: int) -> tuple[Floats, float]:
        if len(sites) >= len(self._layout.site):
            self._layout = new_layout(self.engine.model, len(sites))
            self._effect = new_effect(self._layout)
        prices = np.empty((len(incoming), len(closing)))
        arrays = (_copy(sites), _copy(incoming), closing, prices.reshape(-1))
        return prices, self.engine.call(price_moves, self._layout, self._effect, *arrays, rounds)


def _copy(indices: Array) -> Array:
    """One memory layout for every argument, so that each kernel is compiled once."""
    return np.array(indices, dtype=np.int64, order="C")
