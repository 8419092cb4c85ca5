"""The floors of several products under uncertain demand.

With storage to spare, each product has the terms of `stochastic`. Otherwise the stocks must fill some room.
Let e(x) = G(x) − h·x, and E its integral from z·σ upwards. The backlog limit allows a window that starts at z·σ,
and the best of those costs at most h·z·σ + √(2·h·(A·D + E)). As h·b ≤ G(b) ≤ λ, a product alone has

    b ≤ z·σ + √(2·(A·D + E)/h) = EOQ + m,

which defines a margin m that rises with D and σ. Alone, Q ≥ EOQ, so the window starts at m or below. Sharing the
storage lowers both of its ends. So S = b − m is at most both Q and EOQ, as a stock is under certain demand, and a
full warehouse has Σ v·S ≥ cap − z·√(Σ v²·σ² + s²) − Σ v·m.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from bwlp_core import TiltedFloor
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins.lower_level._columns import Inventory
from bwlp_plugins.lower_level._mixes import most_beside
from bwlp_plugins.lower_level._multi_product.floor import Floors

_MINOR_HANDLING = 0.05  # as a share of the reimbursed cost


@dataclass
class UncertainFloors(Floors):
    variances: Floats
    """Shape (customers, products)."""
    risk: Floats
    """Shape (sites, products, 3): L, z and s."""

    def term_data(self) -> Iterator[Inventory]:
        """Each product's columns for its terms, with unlimited storage. An h of 0 then leaves it no charge."""
        for product in range(self.demands.shape[1]):
            data = self.products.one(product)
            is_held = data.holding_cost > 0
            yield data._replace(
                handling_cost=np.where(self._only_cost_counts, 0.0, data.handling_cost),
                order_cost=np.where(is_held, data.order_cost, 0.0),
                storage_capacity=np.full(len(is_held), np.inf),
            )

    def otherwise(self) -> TiltedFloor:
        full = self._when_full()
        return full._replace(low=np.where(self._only_cost_counts[:, None], np.inf, full.low))

    @cached_property
    def _only_cost_counts(self) -> Array:
        """Where handling is minor. Full storage only raises costs, so terms without handling hold for every load."""
        handling, cost = self._root_rates
        return np.asarray((handling <= _MINOR_HANDLING * cost).all(axis=1) & cost.any(axis=1))

    def room(self, totals: Floats) -> Floats:
        lead_time, quantile, storage_std = self.risk.transpose(2, 0, 1)[..., None]
        _, order, holding, once, waiting, _, _ = (column[..., None] for column in self.products.data)
        demand, volume = self._most_demands(totals), self.products.volume[..., None]
        variance = np.stack([most_beside(self.demands.sum(axis=1), own, totals) for own in self.variances.T], axis=1)
        deviation, (loss, second_loss) = np.sqrt(lead_time * variance), _normal_losses(float(quantile.flat[0]))
        excess = deviation * ((holding + waiting) * deviation * second_loss + once * demand * loss)
        with np.errstate(all="ignore"):
            stretch = np.sqrt(2 / holding) * excess / (np.sqrt(order * demand + excess) + np.sqrt(order * demand))
        margin = quantile * deviation + np.where((volume > 0) & (excess > 0), stretch, 0.0).clip(max=1e100)
        joint = np.sqrt(((volume * deviation) ** 2).sum(axis=1) + storage_std[:, 0] ** 2)
        taken = quantile[:, 0] * joint + (volume * margin).sum(axis=1)
        return np.asarray(self.products.capacity[:, None] - taken * (1 + 1e-6))


def _normal_losses(quantile: float) -> tuple[float, float]:
    """E(Z − z)⁺ and E((Z − z)⁺)²/2 for a standard normal Z."""
    tail = NormalDist().cdf(-quantile)
    loss = max(NormalDist().pdf(quantile) - quantile * tail, 0.0)
    return loss, max(tail - quantile * loss, 0.0) / 2
