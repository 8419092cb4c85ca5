"""The pricer of `nearest` without a matrix."""

import functools

import numpy as np

from bwlp_core import Pricer, Problem, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import inlined, kernel, signed
from bwlp_plugins._solver.charges.model import Batch, Engine, Model
from bwlp_plugins._solver.large.search.effect import (
    NO_SITE,
    Effect,
    clear,
    location_change,
    measure,
    new_effect,
    price_move,
    settle,
)
from bwlp_plugins._solver.large.search.fallbacks import NO_ROW
from bwlp_plugins._solver.large.search.layout import Layout, lay_out, new_layout
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.pricing.cheapest import note_allocated

_NO_SITE = np.array([NO_SITE])
_NEARLY = 1e-12  # unit costs that differ by this share or less may be in another order once they are weighted
_CANCELLATION = 1e-6  # a move priced this far below the sums that it came from has lost digits


class LargePricer(Pricer):
    """It holds the layout of the last set of sites, so that further moves from the same set are quick."""

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        super().__init__(problem, scenario)
        self.engine = Engine(scenario, with_costs=False)
        self._held: tuple[bytes, float] | None = None
        self._price = np.inf

    @property
    def penalty(self) -> float:  # type: ignore[override]
        return self.engine.penalty.infeasible_from

    def allocate(self, sites: Array) -> Array:
        note_allocated(self.scenario, sites, self._hold(sites))
        layout, original = self._layout, self._layout.places.original
        allocation = np.empty(len(original), dtype=np.int64)
        allocation[original] = np.where(layout.first_cost < np.inf, layout.first, sites[0])
        if len(doubtful := original[self._is_doubtful()]):
            allocation[doubtful] = self.scenario.cost_source.nearest(sites, doubtful)
        return allocation

    def price(self, site_sets: Array) -> Floats:
        prices = np.array([self._price_set(sites) for sites in site_sets], dtype=np.float64)
        return prices if self.engine.can_tell(prices.max(initial=0)) else self.price(site_sets)

    def add_prices(self, sites: Array, incoming: Array) -> Floats:
        return self._moves(sites, incoming, _NO_SITE)[:, 0]

    def drop_prices(self, sites: Array, outgoing: Array) -> Floats:
        prices: Floats = self._moves(sites, _NO_SITE, outgoing)[0]
        return prices

    def swap_prices(self, sites: Array, incoming: Array, outgoing: Array) -> Floats:
        return self._moves(sites, incoming, outgoing)

    @functools.cached_property
    def _layout(self) -> Layout:
        return new_layout(self.engine.model, places_of(self.scenario))

    @functools.cached_property
    def _effect(self) -> Effect:
        return new_effect(self._layout)

    @functools.cached_property
    def _has_weightless_loads(self) -> bool:
        """Such a customer ties everywhere, and so goes to the first site that is listed, not to the closest."""
        return bool(self._layout.loads[self._layout.places.weight == 0].any())

    def _hold(self, sites: Array) -> float:
        sites = np.array(sites, dtype=np.int64)
        if self._held != (key := (sites.tobytes(), self.penalty)):
            self._held = None
            self._price, self._held = self.engine.call(lay_out, self._layout, sites), key
        return self._price

    def _is_doubtful(self) -> Array:
        """Mark the customers for whom the instance's own costs must decide."""
        layout = self._layout
        is_close = layout.second_cost.unit_cost <= layout.first_cost * (1 + _NEARLY)
        marks: Array = (is_close & (layout.first_cost < np.inf)) | (layout.places.weight == 0)
        return marks

    def _price_set(self, sites: Array) -> float:
        self.scenario.checkpoint()
        price, layout = self._hold(sites), self._layout
        if layout.places.is_listed or layout.lonely[-1] or not layout.loads[self._is_doubtful()].any():
            return price
        cost = self.scenario.cost(sites, self.allocate(sites))
        return cost if cost < np.inf else max(price, self.engine.model.penalty)

    def _moves(self, sites: Array, incoming: Array, closing: Array) -> Floats:
        prices = np.empty((len(incoming), len(closing)))
        if not prices.size:
            return prices
        base, alone = self._hold(sites), np.empty(len(closing) + 1)
        arrays = np.array(incoming, dtype=np.int64), np.array(closing, dtype=np.int64), alone, prices.reshape(-1)
        self.engine.call(_price_changes, self._layout, self._effect, *arrays)
        prices += base
        if not self.engine.can_tell(prices.max()):
            return self._moves(sites, incoming, closing)
        doubtful = _CANCELLATION * (base + self._layout.loss[sites].max(initial=0))
        if self._has_weightless_loads:
            doubtful = np.inf
        for row, column in np.argwhere(prices < doubtful) if prices.min() < doubtful else ():
            after = np.setdiff1d(np.append(sites, incoming[row]), [NO_SITE, closing[column]])
            prices[row, column] = self.price(after[None])[0]
        return prices


@kernel
def _price_changes(
    model: Model,
    batch: Batch,
    layout: Layout,
    effect: Effect,
    incoming: Array,
    closing: Array,
    alone: Floats,
    changes: Floats,
) -> None:
    """Write what opening incoming[a] and closing closing[b] adds to the price at [a·len(closing) + b].

    Where the two change the load of no common site, that is the sum of what each does `alone`.
    """
    last = len(closing)
    for column in range(last):
        price_move(model, batch, layout, effect, closing[column], alone, column)
    for row in range(len(incoming)):
        if incoming[row] != NO_SITE:
            measure(model, layout, effect, incoming[row])
        price_move(model, batch, layout, effect, signed(NO_SITE), alone, last)
        settle(model, batch, effect, alone)
        for column in range(last):
            site, move = closing[column], row * last + column
            if not len(model.loads):
                changes[move] = location_change(model, layout, effect, site)
            elif site != NO_SITE and _is_involved(layout, effect, site):
                price_move(model, batch, layout, effect, site, changes, move)
            else:
                changes[move] = alone[last] + alone[column]
        settle(model, batch, effect, changes)
        clear(layout, effect)


@inlined
def _is_involved(layout: Layout, effect: Effect, site: int) -> bool:
    row, is_involved = layout.fallbacks.head[site], bool(effect.is_touched[site])
    while row != NO_ROW and not is_involved:
        is_involved, row = effect.is_touched[layout.fallbacks.second[row]], layout.fallbacks.next[row]
    return is_involved
