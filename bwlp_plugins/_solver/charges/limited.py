"""A charge floor that knows the throughput capacities, for the relaxation under a fixed rule of allocation."""

import dataclasses

import numpy as np

from bwlp_core import Throughput
from bwlp_plugins._arrays import Floats
from bwlp_plugins._solver.charges.floor import Floor, no_floor
from bwlp_plugins._solver.charges.pieces import HIGH, LOW, OFFSET


def most_demand(limits: Throughput) -> Floats:
    """Per site, a demand above which it is overloaded, whichever customers bring it.

    With v the least variance per unit of demand, D + z·√(v·D + k²) ≤ K is a quadratic in the root.
    """
    most = limits.most * (1 + 2 * limits.tolerance)
    if not limits.quantile:
        return most
    has_demand, z = limits.demand > 0, limits.quantile
    v = (limits.variance[has_demand] / limits.demand[has_demand]).min() if has_demand.any() else 0.0
    with np.errstate(invalid="ignore"):
        root = np.sqrt((v * z / 2) ** 2 + v * most + limits.capacity_variance) - v * z / 2
        return np.where(np.isfinite(most), most - z * root * (1 - 1e-9), np.inf)


def flat_floor(n_sites: int) -> Floor:
    """The floor 0."""
    pieces = np.zeros((n_sites, no_floor().piece.shape[1]))
    pieces[:, HIGH] = 1e200
    zeros = np.zeros(n_sites)
    return Floor(np.arange(n_sites + 1), pieces, zeros, zeros, zeros, zeros, zeros)


def walled(floor: Floor, most: Floats, wall: float) -> Floor:
    """Past its `most`, a site's floor is `wall`. Taking a customer can then only cost more, so the slopes hold."""
    owner = np.repeat(np.arange(len(most)), np.diff(floor.start))
    inside, limited = floor.piece.copy(), np.flatnonzero(np.isfinite(most))
    inside[:, HIGH] = np.minimum(inside[:, HIGH], most[owner])
    walls = np.zeros((len(limited), inside.shape[1]))
    walls[:, LOW], walls[:, HIGH], walls[:, OFFSET] = most[limited], 1e200, wall
    is_used = inside[:, LOW] <= inside[:, HIGH]
    owner, pieces = np.append(owner[is_used], limited), np.vstack([inside[is_used], walls])
    order = np.argsort(owner, kind="stable")
    return dataclasses.replace(floor, start=owner[order].searchsorted(np.arange(len(most) + 1)), piece=pieces[order])
