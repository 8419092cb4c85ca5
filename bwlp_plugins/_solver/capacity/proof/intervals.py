"""With shares and all sites decided: the transport problem under secants of the floor, and where to split a load."""

from typing import NamedTuple

import numpy as np

from bwlp_plugins._arrays import Floats
from bwlp_plugins._jit import kernel
from bwlp_plugins._solver.capacity.allocation.shipper import DEMAND, Plan, Shipper
from bwlp_plugins._solver.capacity.allocation.transport import new_transport
from bwlp_plugins._solver.capacity.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.charges.floor import Floor, lowest_on_line
from bwlp_plugins._solver.proof.view import OPEN

_NARROWEST = 1e-9  # of the total demand
_INSET = 0.05  # the least share of an interval on each side of a split


class Secants(NamedTuple):
    plan: Plan
    is_empty: bool
    """No shares fit the node's limits."""
    price: Floats
    """The customers' dual prices."""
    site: int
    """Where the secant is furthest from the floor, by `error`, and a `load` at which to split there."""
    load: float
    error: float


def tighten(node: Node, total: float) -> None:
    """The open sites' loads add up to the total, so each has what the others leave."""
    is_open, slack = node.status == OPEN, 1e-12 * total
    most = np.where(is_open, np.minimum(node.most, total - node.least @ is_open + node.least + slack), node.most)
    least = np.where(is_open, np.maximum(node.least, total - most[is_open].sum() + most - slack), node.least)
    node.least, node.most = least, most


def solve_secants(node: Node, relaxation: Relaxation, shipper: Shipper) -> Secants:
    """As intervals narrow, secants meet the floor. The dual prices then give a bound that meets the plan's cost."""
    sites, total = np.flatnonzero(node.status == OPEN), float(shipper.demand.sum())
    task, limits = new_transport(shipper.demand, len(sites)), shipper.limits
    task.least[:] = np.maximum(node.least[sites], limits.least[sites])
    task.most[:] = np.maximum(np.minimum(node.most[sites], limits.most[sites]), task.least)
    low, high = task.least, np.clip(task.most, task.least, total)
    floor, ends = relaxation.floor_set.whole, np.zeros((2, len(sites)))
    for loads, values in zip((low, high), ends, strict=True):
        _lowest_values(floor, sites, loads, 0 * loads, 0 * loads, values, np.empty(len(sites)))
    is_wide = high - low > _NARROWEST * total
    slope = np.divide(ends[1] - ends[0], high - low, out=np.zeros(len(sites)), where=is_wide)
    rate = np.zeros((len(sites), shipper.engine.model.quantities))
    rate[:, :1] = slope[:, None]
    plan, stuck = shipper.linear(sites, task, rate, limits)
    price = (task.cost + task.demand[:, None] * task.rent[:-1]).min(axis=1)
    loads = plan.totals[:, DEMAND].clip(low, high)
    at_load, lowest, lowest_at = np.zeros((3, len(sites)))
    _lowest_values(floor, sites, loads, 0 * loads, slope, at_load, lowest_at)
    _lowest_values(floor, sites, low, high - low, -slope, lowest, lowest_at)
    above, below = at_load - ends[0] - slope * (loads - low), ends[0] - lowest  # the floor, against its secant
    errors, loads = np.maximum(above, below) * is_wide, np.where(below > above, low + lowest_at, loads)
    slot = int(errors.argmax())
    inset = _INSET * (high[slot] - low[slot])
    is_inside = low[slot] + inset <= loads[slot] <= high[slot] - inset
    load = loads[slot] if is_inside else (low[slot] + high[slot]) / 2
    is_empty = stuck > 8 * limits.tolerance * total or not np.isfinite(price).all()
    return Secants(plan, is_empty, price, int(sites[slot]), float(load), float(errors[slot]))


@kernel
def _lowest_values(
    floor: Floor, sites: np.ndarray, loads: Floats, widths: Floats, slopes: Floats, values: Floats, places: Floats
) -> None:
    """`lowest_on_line` for each site. The floor is 0 at 0."""
    for slot in range(len(sites)):
        value, place = lowest_on_line(floor, sites[slot], loads[slot], widths[slot], slopes[slot])
        values[slot], places[slot] = (0.0, 0.0) if loads[slot] == 0.0 and value > 0.0 else (value, place)
