"""A lower bound on the charge Σ o·Q of several products: two pieces, one of which holds for any load.

With storage to spare, each Q is at least its product's EOQ = √(2·A·D/h). The sum of those charges is the
root of the total demand times a concave function of the product mix, which is least at some customer's mix.

With storage full, Σ volume·Q ≥ cap, so the charge is at least cap times the least o/volume. No stock exceeds
its EOQ, so by the Cauchy–Schwarz inequality this takes a total demand of at least cap² / Σ volume²·2·A/h.
"""

import numpy as np

from bwlp_core import ChargeFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory

_BELOW = 1 - 1e-9  # against rounding


def proved_floor(data: Inventory, loads: Floats) -> ChargeFloor:
    """Each array of `data` has shape (sites, products), with the storage in units of the product."""
    loads = loads[loads[:, 0] > 0]
    root_mixes = np.sqrt(loads[:, 1:] / loads[:, :1])
    fills = (data.order_cost > 0) & np.isfinite(data.storage_capacity)
    with np.errstate(all="ignore"):
        eoq_slope = 2 * data.order_cost / data.holding_cost
        full_from = 1 / np.where(fills, eoq_slope / data.storage_capacity**2, 0.0).sum(axis=1)
        when_full = np.where(fills, data.handling_cost * data.storage_capacity, np.inf).min(axis=1)
    rates = data.handling_cost * np.sqrt(np.where(data.holding_cost > 0, eoq_slope, 0.0))
    rate = np.array([(root_mixes @ own).min() if len(loads) else 0.0 for own in rates])
    limited, zeros = fills.any(axis=1), np.zeros(len(rate))
    return ChargeFloor(
        low=_BELOW * np.column_stack([zeros, full_from]),
        high=np.column_stack([zeros + np.inf, np.where(limited, np.inf, 0.0)]),
        constant=_BELOW * np.column_stack([zeros, np.where(limited, when_full, 0.0) ** 2]),
        linear=_BELOW * np.column_stack([rate**2, zeros]),
        quadratic=np.column_stack([zeros, zeros]),
    )
