"""The pieces of a charge floor, for all sites at once.

`Pieces` has shape (5, sites, pieces): low, high, constant, linear and quadratic, as in ChargeFloor. A site that
has fewer pieces than another ends in NaN.
"""

from typing import TypeAlias

import numpy as np

from bwlp_core import ChargeFloor
from bwlp_plugins._arrays import Array, Floats

Pieces: TypeAlias = Floats
NEGLIGIBLE_FALL = 1e-9


def covering(offered: ChargeFloor, most: float) -> Pieces:
    """Concave pieces that cover [0, most] in order, with a floor of 0 wherever the offer says nothing or is below 0."""
    pieces = np.array([np.maximum(offered.low, 0.0), np.minimum(offered.high, most), *offered[2:]])
    pieces = _concave_parts(in_order(_only(pieces[0] <= pieces[1], pieces)))
    low, high = (np.pad(ends, ((0, 0), (0, 1)), constant_values=np.nan) for ends in pieces[:2])
    covered, next_low = _highest_before(high), np.where(np.isnan(low), most, low)
    is_gap = (next_low > covered) & (np.arange(low.shape[1]) <= (low >= 0).sum(axis=1, keepdims=True))
    return in_order(pieces, _flat(is_gap, covered, next_low))


def in_order(*groups: Pieces) -> Pieces:
    """All the groups' pieces together, sorted within each site."""
    pieces = np.concatenate(groups, axis=2)
    most = (pieces[0] >= 0).sum(axis=1).max()
    return np.take_along_axis(pieces, np.lexsort(pieces[::-1])[None, :, :most], axis=2) if most else pieces[..., :0]


def shelves(pieces: Pieces) -> Pieces:
    """Flat pieces that reach back from each dip to 0."""
    own = peaks(pieces)
    earlier, groups = _highest_before(own), []
    for end, before in ((pieces[0], earlier), (pieces[1], np.maximum(earlier, own))):
        value = _value(pieces, end)
        groups.append(_flat(value < before * (1 - NEGLIGIBLE_FALL), np.zeros_like(end), end, value**2))
    return in_order(*groups)


def peaks(pieces: Pieces) -> Floats:
    low, high, _, linear, quadratic = pieces
    summit = np.where(quadratic == 0, low, -linear / (2 * quadratic)).clip(low, high)
    return np.maximum(_value(pieces, summit), _value(pieces, high))


def total_jump(pieces: Pieces) -> Floats:
    """Per site, by how much each piece starts below the one that reaches furthest before it, in all."""
    low, high = pieces[:2]
    widest = _highest_before(np.arange(high.shape[1]) * (high > _highest_before(high))).astype(np.int64)
    falls = _value(np.take_along_axis(pieces, widest[None], axis=2), low) - _value(pieces, low)
    return np.asarray(np.fmax(falls, 0.0).sum(axis=1))


def least_slope(pieces: Pieces) -> Floats:
    return np.asarray(np.fmin.reduce(_slope(pieces, pieces[1]), axis=1).clip(-1e200, 1e200))


def least_rate(pieces: Pieces) -> Floats:
    """Per site, the least value per unit of load, which a concave piece has at one of its ends."""
    rates = [np.where(end > 0, _value(pieces, end) / end, np.inf) for end in pieces[:2]]
    return np.asarray(np.min(rates, axis=(0, 2)))


def concave_until(pieces: Pieces) -> Floats:
    """Per site, the first kink at which the floor jumps or bends upwards."""
    before, after = pieces[..., :-1], pieces[..., 1:]
    end, start = before[1], after[0]
    meet = np.isclose(end, start, 1e-9, 0) & np.isclose(_value(before, end), _value(after, start), 1e-9, 0)
    is_kink = (start >= 0) & (~meet | (_slope(after, start) > _slope(before, end)))
    return np.asarray(np.minimum(start.min(axis=1, where=is_kink, initial=np.inf), np.fmax.reduce(pieces[1], axis=1)))


def _concave_parts(pieces: Pieces) -> Pieces:
    """√max(0, q) is concave only between the roots of q."""
    low, high, constant, linear, quadratic = pieces
    is_split = np.minimum(_square(pieces, low), _square(pieces, high)) < 0
    discriminant = linear**2 - 4 * quadratic * constant
    half = -(linear + np.copysign(np.sqrt(discriminant), linear)) / 2
    roots = np.sort([constant / half, np.where(quadratic == 0, np.copysign(np.inf, linear), half / quadratic)], axis=0)
    rises, falls = np.where(discriminant > 0, roots.clip(low, high), high)
    return in_order(
        _only(~is_split, pieces),
        _flat(is_split & ((low < rises) | (low == high)), low, rises),
        _only(is_split & (rises < falls), np.array([rises, falls, *pieces[2:]])),
        _flat(is_split & (falls < high), falls, high),
    )


def _square(pieces: Pieces, load: Floats) -> Floats:
    return np.asarray(pieces[2] + load * (pieces[3] + load * pieces[4]))


def _value(pieces: Pieces, load: Floats) -> Floats:
    return np.sqrt(np.maximum(_square(pieces, load), 0.0))


def _slope(pieces: Pieces, load: Floats) -> Floats:
    rise = pieces[3] + 2 * pieces[4] * load
    return np.where(rise == 0, 0.0, rise / (2 * _value(pieces, load) + 0.0))


def _only(wanted: Array, pieces: Pieces) -> Pieces:
    return np.where(wanted, pieces, np.nan)


def _flat(wanted: Array, low: Floats, high: Floats, constant: Floats | float = 0.0) -> Pieces:
    return _only(wanted, np.array(np.broadcast_arrays(low, high, constant, 0.0, 0.0)))


def _highest_before(values: Array) -> Floats:
    """For each piece, the highest of the values before it, or 0."""
    return np.fmax.accumulate(np.pad(values[:, :-1], ((0, 0), (1, 0))), axis=1, dtype=np.float64)
