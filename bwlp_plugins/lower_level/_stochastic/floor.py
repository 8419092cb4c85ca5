"""Floors on the charge under uncertain demand, from the proved bounds on a grid of demands D and variances V.

For any term u(V), the charge is at least u(V) + t(D), where t is the least of bound − u over the cells that some
shares of the customers can reach. With u = 0 that is a floor in D alone. A u with the charge's own slope in V makes
it much tighter: a straight line where safety margins shrink the order, and a root where they cost more. The choice
of u and of the grid decides only how tight the floor is.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bwlp_core import ChargeFloor, Instance, TiltedFloor
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins.lower_level._columns import Inventory, row_table
from bwlp_plugins.lower_level._mixes import least_beside, most_beside
from bwlp_plugins.lower_level._polylines import polyline_floor

_MARGIN = 1e-6  # for rounding, and for the precision of the order quantities
_TOLERANCE = 2e-3  # the share of the charge that may be given up for fewer pieces
_MOST_CELLS = 400_000  # for all sites together, which takes about half a second
_CELLS_PER_SITE = (12, 5000)
_SLOPES = np.array([0, 0.005, 0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.13, 0.17, 0.22, 0.3, 0.4, 0.55, 0.75])


class Usual(NamedTuple):
    """The shares of the total demand that a warehouse is likely to serve. The floors are tightest there."""

    least: float
    most: float

    @classmethod
    def of(cls, instance: Instance) -> "Usual":
        if isinstance(instance.p, int):
            return cls(0.3 / instance.p, min(2.2 / instance.p, 0.9))
        return cls(1 / 40, 1 / 3)


class _Grid(NamedTuple):
    demands: Floats
    variances: Floats
    bounds: Floats
    """Shape (sites, 2, demand cells, variance cells): at a cell's least and greatest D; `inf` if it holds no load."""


def demand_floor(
    data: Inventory, risk: Floats, loads: Floats, usual: Usual, reimburse: float
) -> ChargeFloor | TiltedFloor | None:
    """A floor in D alone. `risk` has each site's L, z and s, and `loads` each customer's D and V."""
    grid = _grid(data, risk, loads, usual, reimburse, min(len(risk) * len(loads) / 4, _MOST_CELLS / 8))
    if grid is None:
        return None
    if reimburse:
        return _lowest_lines(grid.demands, grid.bounds)
    squares = _lowest_lines(grid.demands, grid.bounds**2)  # concave in each cell too, and nearly straight
    return ChargeFloor(squares.low, squares.high, squares.offset, squares.tilt, squares.quadratic)


def load_terms(
    data: Inventory, risk: Floats, loads: Floats, usual: Usual, reimburse: float, products: int = 1
) -> tuple[TiltedFloor | None, TiltedFloor | None]:
    """A term in D and a term in V. `products` says how many such pairs share the time."""
    grid = _grid(data, risk, loads, usual, reimburse, min(4 * len(risk) * len(loads), _MOST_CELLS) / products)
    if grid is None:
        return None, None
    fall, rise = _variance_coefficients(grid, loads, usual)
    zeros = np.zeros_like(fall)
    variance_term = TiltedFloor(zeros, zeros + np.inf, zeros, rise**2, zeros, zeros, -fall)
    rest = grid.bounds - _highest_terms(grid.variances, fall, rise)[:, None, None]
    return _lowest_lines(grid.demands, rest), variance_term


def _grid(data: Inventory, risk: Floats, loads: Floats, usual: Usual, reimburse: float, cells: float) -> _Grid | None:
    from bwlp_plugins.lower_level._stochastic.cells import cell_bounds

    demand, variance = loads.T
    if not demand.any():
        return None
    fineness = math.sqrt(np.clip(cells / len(risk), *_CELLS_PER_SITE))
    demands = _demand_nodes(demand, usual, fineness)
    least, most = least_beside(demand, variance, demands[:-1]), most_beside(demand, variance, demands[1:])
    variances = _variance_nodes(most[-1], fineness)
    wanted: Array = (variances[1:] >= least[:, None]) & (variances[:-1] <= most[:, None])
    bounds = np.full((len(risk), 2, *wanted.shape), np.inf)
    cell_bounds(row_table(data, reimburse, risk), _reach(data), demands, variances, wanted, bounds)
    return _Grid(demands, variances, bounds * (1 - _MARGIN))


def _demand_nodes(demand: Floats, usual: Usual, fineness: float) -> Floats:
    total = demand.sum() * (1 + _MARGIN)
    smallest = max(demand[demand > 0].min(), total / len(demand) / 30)
    small = np.geomspace(min(smallest, usual.least * total) / 2, usual.least * total, 4 + int(fineness / 6))
    middle = total * np.geomspace(*usual, 3 + int(fineness / 1.6))
    large = total * np.geomspace(usual.most, 1, 3 + int(fineness / 8))
    return np.concatenate([[0.0], small[:-1], middle[:-1], large])


def _variance_nodes(total: float, fineness: float) -> Floats:
    """Evenly spaced in ∜V, so that deviations differ little within a cell, both in size and in ratio."""
    return np.asarray(total * np.linspace(0, 1, 2 + int(2.5 * fineness)) ** 4)


def _reach(data: Inventory) -> Floats:
    """The constant in step 4 of the cells' bounds."""
    with np.errstate(all="ignore"):
        odds = data.backorder_time_cost / data.holding_cost
        odds = odds + data.backorder_cost * data.storage_capacity / data.order_cost
    chance = 1 / np.clip(np.nan_to_num(odds, nan=1e300), 2.0, 1e300)
    return np.array([-NormalDist().inv_cdf(value) for value in chance])


def _highest_terms(variances: Floats, fall: Floats, rise: Floats) -> Floats:
    """The most that u(V) = rise·√V − fall·V can be in each cell."""
    return np.asarray(rise * np.sqrt(variances[1:]) * (1 + 1e-14) - fall * variances[:-1] * (1 - 1e-14))


def _variance_coefficients(grid: _Grid, loads: Floats, usual: Usual) -> tuple[Floats, Floats]:
    """Per site, the `fall` or `rise` that makes the floor highest at usual loads with the customers' average mix."""
    demand, variance = loads.sum(axis=0)
    best_fall, best_rise = np.zeros((2, len(grid.bounds), 1))
    if not variance:
        return best_fall, best_rise
    shares = grid.demands[1:] / demand
    cells = np.flatnonzero((shares > usual.least) & (shares < usual.most))[1::2]
    bounds, typical = grid.bounds[:, 1, cells], variance * shares[cells]
    own = bounds[:, np.arange(len(cells)), np.searchsorted(grid.variances, typical) - 1]
    counts = (own > 0) & (own < np.inf)
    weight = np.divide(1.0, own, out=np.zeros_like(own), where=counts)
    charge = np.where(counts, own, 0.0).sum(axis=1, keepdims=True) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    middle, zeros = np.median(typical), np.zeros_like(charge)
    choices = [(slope * charge / middle, zeros) for slope in _SLOPES]
    if not loads[loads[:, 0] == 0, 1].any():  # the term in D is 0 at 0, so it could not make up for the root there
        choices += [(zeros, slope * charge / math.sqrt(middle)) for slope in _SLOPES[1:]]
    best = np.full(charge.shape, -np.inf)
    for fall, rise in choices:
        least = (bounds - _highest_terms(grid.variances, fall, rise)[:, None]).min(axis=2)
        floors = np.where(counts, least, 0.0) + rise * np.sqrt(typical) - fall * typical
        score = (weight * floors).sum(axis=1, keepdims=True)
        is_better = score > best
        best = np.maximum(best, score)
        best_fall, best_rise = np.where(is_better, fall, best_fall), np.where(is_better, rise, best_rise)
    return best_fall, best_rise


def _lowest_lines(demands: Floats, bounds: Floats) -> TiltedFloor:
    """Lines under the bounds of all variances. Past the last feasible demand any value holds, so they stay level."""
    at_first, at_last = bounds.min(axis=3).transpose(1, 0, 2)
    beyond = np.full((len(at_first), 1), np.inf)
    values = np.minimum(np.hstack([at_first, beyond]), np.hstack([beyond, at_last]))
    values[:, 0] = np.minimum(values[:, 0], 0.0)
    last_feasible = np.maximum.accumulate(np.isfinite(values) * np.arange(values.shape[1]), axis=1)
    values = np.take_along_axis(values, last_feasible, axis=1)
    return polyline_floor(demands, values, _TOLERANCE * np.abs(values))
