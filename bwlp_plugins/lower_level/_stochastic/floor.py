"""A lower bound on the charge o·Q under uncertain demand.

Let [a, b] be the optimal window, Q = b − a, and λ the optimal cost, so that A·D = ∫(λ − G) over the window.

1. If storage does not bind, G(b) = λ. As G′ ≤ h, A·D ≤ h·Q²/2, so Q is at least EOQ = √(2·A·D/h).
2. If both limits bind, Q = cap + β − 2·z·σ.
3. If storage alone binds, G(a) = λ, and G falls from there by at most P(X > a)·(π̂·(x − a) + π·D). So
   A·D ≤ P(X > a)·(π̂·Q²/2 + π·D·Q). If Q is below both EOQ and cap, then P(X > a) ≥ 1/(π̂/h + π·cap/A).
   That is a ≤ c·σ for a constant c ≥ 0 of the site, and so Q ≥ cap − (z + c)·σ.

Hence Q ≥ min(EOQ, cap + β − 2·z·σ, cap − (z + c)·σ), where σ may be replaced by the most that any set of
customers with total demand D can have. The first term is one piece, and the others become falling steps.
"""

from statistics import NormalDist

import numpy as np

from bwlp_core import ChargeFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory

_STEPS = 6
_MARGIN = 1e-9  # against rounding
_SHARES = np.geomspace(1e-4, 1, 80)  # of the total demand, where the first step may start


def proved_floor(data: Inventory, lead_time: Floats, loads: Floats, quantile: float) -> ChargeFloor:
    """Valid for the summed load of any set of the customers whose `loads` are given."""
    usable = (data.order_cost > 0) & (data.holding_cost > 0)
    eoq_slope = np.divide(2 * data.order_cost, data.holding_cost, out=np.zeros(len(usable)), where=usable)[:, None]
    total = max(float(loads[:, 0].sum()), 1e-100)

    def squared_when_full(demands: Floats) -> Floats:
        deviation = np.sqrt(lead_time[:, None] * _most_variance(loads, demands)) * (1 + _MARGIN)
        return _quantity_when_full(data, deviation, quantile) ** 2

    grid = total * _SHARES[None]
    below_eoq = squared_when_full(grid) < eoq_slope * grid
    first = below_eoq.argmax(axis=1)
    edges = np.geomspace(grid[0, np.maximum(first - 1, 0)], total, _STEPS + 1, axis=1)
    heights = squared_when_full(edges[:, 1:])
    # Up to the first edge, the limits allow at least the EOQ, unless that edge is the grid's first.
    edges[below_eoq[:, 0], 0], edges[:, -1] = 0.0, np.inf
    used = below_eoq.any(axis=1, keepdims=True) & np.isfinite(heights)
    scale, zeros = (1 - _MARGIN) * data.handling_cost[:, None] ** 2, np.zeros_like(eoq_slope)
    return ChargeFloor(
        low=np.hstack([zeros, np.where(used, edges[:, :-1], np.inf)]),
        high=np.hstack([zeros + np.inf, np.where(used, edges[:, 1:], 0.0)]),
        constant=scale * np.hstack([zeros, np.where(used, heights, 0.0)]),
        linear=scale * np.hstack([eoq_slope, np.zeros_like(heights)]),
        quadratic=np.zeros((len(usable), _STEPS + 1)),
    )


def _most_variance(loads: Floats, demands: Floats) -> Floats:
    """Fill each demand with the customers of the most variance per unit, the last of them in part."""
    demand, variance = loads[loads[:, 0] > 0].T
    order = np.argsort(-variance / demand)
    without_demand = loads[loads[:, 0] == 0, 1].sum()
    filled = np.interp(demands, np.cumsum([0, *demand[order]]), np.cumsum([without_demand, *variance[order]]))
    return np.asarray(filled)


def _quantity_when_full(data: Inventory, deviation: Floats, quantile: float) -> Floats:
    """The least that Q can be in cases 2 and 3, if it is below the EOQ."""
    with np.errstate(all="ignore"):
        odds = data.backorder_time_cost / data.holding_cost
        odds = odds + data.backorder_cost * data.storage_capacity / data.order_cost
    chance = 1 / np.clip(np.nan_to_num(odds, nan=1e300), 2.0, 1e300)
    reach = np.array([-NormalDist().inv_cdf(value) for value in chance])[:, None]
    start = np.maximum(quantile * deviation - data.max_backorders[:, None], reach * deviation)
    return np.maximum(0.0, data.storage_capacity[:, None] - quantile * deviation - start)
