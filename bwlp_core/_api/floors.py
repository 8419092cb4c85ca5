"""Checking the floors that a follower offers, and the plain way to evaluate them."""

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import PluginError
from bwlp_core._api.lower_level import ChargeFloor, LoadFloor, TiltedFloor


def floor_values(floor: ChargeFloor | TiltedFloor, sites: Indices, demands: Floats) -> Floats:
    """The lowest piece that covers each demand; `inf` where none does."""
    low, high, constant, linear, quadratic, offset, tilt = (part[sites] for part in _tilted(floor))
    demand = demands[:, None]
    values = np.sqrt(np.maximum(0.0, constant + demand * (linear + demand * quadratic))) + (offset + demand * tilt)
    lowest: Floats = np.where((low <= demand) & (demand <= high), values, np.inf).min(axis=1, initial=np.inf)
    return lowest


def load_floor_values(floor: LoadFloor, sites: Indices, loads: Floats) -> Floats:
    total = np.zeros(len(sites))
    for term, quantity in zip(floor.terms, loads.T, strict=True):
        if term is not None:
            values = floor_values(term, sites, quantity)
            total += np.where((quantity > 0) & (values < np.inf), values, 0.0)
    return total if floor.otherwise is None else np.minimum(total, floor_values(floor.otherwise, sites, loads[:, 0]))


def checked_floor(offered: ChargeFloor | TiltedFloor, n_sites: int, culprit: str) -> TiltedFloor:
    floor = _tilted(offered)
    if floor.low.ndim != 2 or len(floor.low) != n_sites:
        raise PluginError(f"{culprit} gave a charge floor of shape {floor.low.shape}, not (sites, pieces)")
    low, high, *coefficients = floor
    if np.isnan([low, high]).any() or not np.isfinite(coefficients).all() or (floor.quadratic > 0).any():
        raise PluginError(f"{culprit} gave a charge floor that is not finite and concave")
    return floor


def checked_load_floor(offered: LoadFloor, n_sites: int, quantities: int, culprit: str) -> LoadFloor:
    if len(offered.terms) != quantities:
        raise PluginError(f"{culprit} gave a load floor of {len(offered.terms)} terms for {quantities} quantities")
    parts = (*offered.terms, offered.otherwise)
    *terms, otherwise = (None if part is None else checked_floor(part, n_sites, culprit) for part in parts)
    return LoadFloor(tuple(terms), otherwise)


def without_lines(floor: TiltedFloor) -> ChargeFloor:
    """A lower floor of roots alone. For q ≥ 0 and a line ℓ ≥ 0, (√q + ℓ)² is at least q plus any tangent of ℓ².

    So a piece keeps its root and gains that tangent, unless its line dips below 0, which leaves a floor of 0.
    """
    low, high, constant, linear, quadratic, offset, tilt = floor
    start = np.where(low < np.inf, np.maximum(low, 0.0), 0.0)
    end = np.where(np.isfinite(high), high, start)
    is_valid = (np.minimum(offset + tilt * start, offset + tilt * end) >= 0) & ((tilt >= 0) | (high < np.inf))
    middle = (start + end) / 2
    height = offset + tilt * middle
    root = constant + height * (offset - tilt * middle), linear + 2 * height * tilt, quadratic
    return ChargeFloor(low, high, *(np.where(is_valid, part, 0.0) for part in root))


def _tilted(floor: ChargeFloor | TiltedFloor) -> TiltedFloor:
    parts = (*floor, 0.0, 0.0) if len(floor) == len(ChargeFloor._fields) else floor
    return TiltedFloor(*np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in parts)))
