"""Floors on the charge Σ (o·Q + ρ·λ) of several products, in their total demand. Arrays are (sites, products).

With storage to spare, each product answers as if it were alone. Its Q is at least EOQ = √(e·D) with e = 2·A/h, and
its cost is at least a multiple of √D too. The sum of such roots is the root of the total demand times a concave
function of the product mix, which is least at some customer's mix.

With storage full, the stocks S ≤ min(Q, EOQ) have Σ v·S ≥ room, where v is the volume. For any price μ of storage,

    Σ o·Q ≥ μ·room − Σ (μ·v − o)⁺·√(e·D),

and the sum is bounded by the Cauchy–Schwarz inequality, or by the most of each product that the total demand allows.
As μ grows, the same shows how much demand it takes to fill the storage.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bwlp_core import ChargeFloor, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._mixes import most_beside
from bwlp_plugins.lower_level._multi_product.products import Products

_BELOW = 1 - 1e-6  # for rounding, and for the precision of the order quantities
_SHARES = np.geomspace(1e-4, 1 + 1e-6, 120)  # of the total demand, where the storage may start to fill
_STEPS = np.array([0, 0.02, 0.05, 0.09, 0.15, 0.25, 0.45, 1])  # from there to the total, on a logarithmic scale
_PRICES = (_BELOW, 1.2, 1.5, 2, 4)  # as multiples of a product's o/v


@dataclass
class Floors:
    products: Products
    demands: Floats
    """Shape (customers, products)."""
    reimburse: float

    def room(self, totals: Floats) -> Floats:
        """What the stocks of a full warehouse add up to at least, for total demands up to each of (sites, any)."""
        return self.products.capacity[:, None] + np.zeros_like(totals)

    def in_total(self) -> ChargeFloor | TiltedFloor:
        """A floor in the total demand alone: one root, and the steps of full storage where they are below it."""
        rate, full = self._least_over_mixes(np.add(*self._root_rates)), self._when_full()
        zeros, lead = np.zeros_like(rate), rate - np.sqrt(full.linear)
        meets_at = np.divide(full.offset, lead, out=np.full(lead.shape, np.inf), where=lead > 0) ** 2
        spare = TiltedFloor(zeros, zeros + np.inf, zeros, rate**2, zeros, zeros, zeros)
        full = full._replace(low=np.maximum(full.low, _BELOW * meets_at))
        both = TiltedFloor(*(np.hstack(parts) for parts in zip(spare, full, strict=True)))
        return both if self.reimburse else ChargeFloor(both.low, both.high, both.offset**2, both.linear, both.quadratic)

    @cached_property
    def _eoq_slope(self) -> Floats:
        """e, with a vast number in place of infinity."""
        order, holding = self.products.data.order_cost, self.products.data.holding_cost
        return np.asarray(np.divide(2 * order, holding, out=np.where(order > 0, 1e200, 0.0), where=holding > 0))

    @cached_property
    def _root_rates(self) -> tuple[Floats, Floats]:
        """o·Q and ρ·λ over √D, at least. Limits, uncertainty and π can only add to λ."""
        handling, order, holding, _, waiting, most_owed, _ = self.products.data
        with np.errstate(divide="ignore"):
            carrying = 1 / (1 / holding + np.where(most_owed > 0, 1 / waiting, 0.0))
        eoq_rate = np.sqrt(np.where(holding > 0, self._eoq_slope, 0.0))
        return handling * eoq_rate, self.reimburse * np.sqrt(2 * order * carrying)

    def _least_over_mixes(self, rates: Floats) -> Floats:
        """Per site, the least that Σ rate·√D can be over the root of the total demand; shape (sites, 1)."""
        totals = self.demands.sum(axis=1)
        if not (totals.any() and rates.any()):
            return np.zeros((len(rates), 1))
        root_mixes = np.sqrt(np.unique(self.demands[totals > 0] / totals[totals > 0, None], axis=0))
        return _BELOW * np.array([[(root_mixes @ own).min()] for own in rates])

    def _when_full(self) -> TiltedFloor:
        """Falling steps under the charge of a full warehouse, from the least total demand that can fill it."""
        grid = max(float(self.demands.sum()), 1e-100) * _SHARES[None]
        may_fill = self._most_stock(self.products.volume, grid, self._most_demands(grid)) >= _BELOW * self.room(grid)
        first = may_fill.argmax(axis=1)
        start = grid[0, np.maximum(first - 1, 0), None]
        edges = start * (grid[0, -1] / start) ** _STEPS
        heights = self._least_handling(edges[:, 1:])
        edges[first == 0, 0], edges[:, -1] = 0.0, np.inf
        is_used, zeros = may_fill.any(axis=1, keepdims=True), np.zeros_like(heights)
        low, high = np.where(is_used, edges[:, :-1], np.inf), np.where(is_used, edges[:, 1:], 0.0)
        _, cost_rates = self._root_rates
        return TiltedFloor(low, high, zeros, zeros + self._least_over_mixes(cost_rates) ** 2, zeros, heights, zeros)

    def _least_handling(self, totals: Floats) -> Floats:
        """The best of the bounds on Σ o·Q, over a few prices."""
        handling, volume, most = self.products.data.handling_cost, self.products.volume, self._most_demands(totals)
        own_prices = np.sort(np.divide(handling, volume, out=np.zeros_like(handling), where=volume > 0), axis=1)
        own_prices = own_prices[:, np.unique(np.linspace(0, volume.shape[1] - 1, 6).astype(int))]
        room, best = _BELOW * np.nan_to_num(self.room(totals), posinf=0.0), np.zeros(totals.shape)
        for price in np.hstack([own_prices * factor for factor in _PRICES]).T[..., None]:
            saved = self._most_stock(np.maximum(price * volume - handling, 0.0), totals, most)
            best = np.maximum(best, price * room - saved)
        return best

    def _most_demands(self, totals: Floats) -> Floats:
        """The most of each product in each total; shape (sites, products, totals)."""
        return np.stack([most_beside(self.demands.sum(axis=1), own, totals) for own in self.demands.T], axis=1)

    def _most_stock(self, weights: Floats, totals: Floats, most_demands: Floats) -> Floats:
        """An upper bound on Σ weight·√(e·D) for each of the totals."""
        rates = (weights * np.sqrt(self._eoq_slope))[..., None]
        by_product = (rates * np.sqrt(most_demands)).sum(axis=1)
        return np.asarray(np.minimum(np.hypot.reduce(rates, axis=1) * np.sqrt(totals), by_product))
