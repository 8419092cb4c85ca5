"""The pieces of a charge floor, for all sites at once.

`Pieces` has shape (7, sites, pieces): the fields of TiltedFloor. A site that has fewer pieces than another ends in NaN.
"""

from typing import TypeAlias

import numpy as np

from bwlp_core import ChargeFloor, TiltedFloor
from bwlp_plugins._arrays import Array, Floats

Pieces: TypeAlias = Floats
LOW, HIGH, CONSTANT, LINEAR, QUADRATIC, OFFSET, TILT = range(len(TiltedFloor._fields))
NEGLIGIBLE_FALL = 1e-9
_BISECTIONS = 60


def within(offered: ChargeFloor | TiltedFloor, most: float) -> Pieces:
    """The offer's parts in [0, most], as concave pieces in order."""
    pieces = np.zeros((len(TiltedFloor._fields), *offered.low.shape))
    pieces[: len(offered)] = offered
    pieces[LOW], pieces[HIGH] = np.maximum(offered.low, 0.0), np.minimum(offered.high, most)
    return _concave_parts(in_order(_only(pieces[LOW] <= pieces[HIGH], pieces)))


def covering(pieces: Pieces, most: float) -> Pieces:
    """Add pieces of 0 wherever these leave a gap in [0, most]."""
    low, high = (np.pad(ends, ((0, 0), (0, 1)), constant_values=np.nan) for ends in pieces[[LOW, HIGH]])
    covered, next_low = _highest_before(high), np.where(np.isnan(low), most, low)
    is_gap = (next_low > covered) & (np.arange(low.shape[1]) <= (low >= 0).sum(axis=1, keepdims=True))
    return in_order(pieces, _line(is_gap, covered, next_low))


def in_order(*groups: Pieces) -> Pieces:
    """All the groups' pieces together, sorted within each site."""
    pieces = np.concatenate(groups, axis=2)
    most = (pieces[LOW] >= 0).sum(axis=1).max()
    return np.take_along_axis(pieces, np.lexsort(pieces[::-1])[None, :, :most], axis=2) if most else pieces[..., :0]


def shelves(pieces: Pieces) -> Pieces:
    """Flat pieces that reach back from each dip to 0."""
    own = peaks(pieces)
    earlier, groups = _highest_before(own), []
    for end, before in ((pieces[LOW], earlier), (pieces[HIGH], np.maximum(earlier, own))):
        value = _value(pieces, end)
        groups.append(_line(value < before - NEGLIGIBLE_FALL * np.abs(before), np.zeros_like(end), end, value))
    return in_order(*groups)


def peaks(pieces: Pieces) -> Floats:
    return _value(pieces, _summits(pieces))


def troughs(pieces: Pieces) -> Floats:
    """Each piece's lowest value, which is at one of its ends."""
    return np.asarray(_value(pieces, pieces[[LOW, HIGH]]).min(axis=0))


def total_jump(pieces: Pieces) -> Floats:
    """Per site, by how much each piece starts below the one that reaches furthest before it, in all."""
    low, high = pieces[LOW], pieces[HIGH]
    widest = _highest_before(np.arange(high.shape[1]) * (high > _highest_before(high))).astype(np.int64)
    falls = _value(np.take_along_axis(pieces, widest[None], axis=2), low) - _value(pieces, low)
    return np.asarray(np.fmax(falls, 0.0).sum(axis=1))


def least_slope(pieces: Pieces) -> Floats:
    return np.asarray(np.fmin.reduce(_slope(pieces, pieces[HIGH]), axis=1).clip(-1e200, 1e200))


def least_rate(pieces: Pieces) -> Floats:
    """Per site, the least value per unit of load, which a concave piece has at one of its ends."""
    ends = pieces[[LOW, HIGH]]
    return np.asarray(np.fmin.reduce(_value(pieces, ends) / ends, axis=(0, 2), initial=np.inf))


def concave_until(pieces: Pieces) -> Floats:
    """Per site, the first kink at which the floor jumps or bends upwards."""
    before, after = pieces[..., :-1], pieces[..., 1:]
    end, start = before[HIGH], after[LOW]
    meet = np.isclose(end, start, 1e-9, 0) & np.isclose(_value(before, end), _value(after, start), 1e-9, 0)
    is_kink = (start >= 0) & (~meet | (_slope(after, start) > _slope(before, end)))
    first_kink = start.min(axis=1, where=is_kink, initial=np.inf)
    return np.asarray(np.minimum(first_kink, np.fmax.reduce(pieces[HIGH], axis=1)))


def _concave_parts(pieces: Pieces) -> Pieces:
    """√max(0, q) is concave only between the roots of q. Beyond them, a piece is its line alone."""
    low, high, constant, linear, quadratic, offset, tilt = pieces
    is_split = np.minimum(_square(pieces, low), _square(pieces, high)) < 0
    discriminant = linear**2 - 4 * quadratic * constant
    half = -(linear + np.copysign(np.sqrt(discriminant), linear)) / 2
    roots = np.sort([constant / half, np.where(quadratic == 0, np.copysign(np.inf, linear), half / quadratic)], axis=0)
    rises, falls = np.where(discriminant > 0, roots.clip(low, high), high)
    return in_order(
        _only(~is_split, pieces),
        _line(is_split & ((low < rises) | (low == high)), low, rises, offset, tilt),
        _only(is_split & (rises < falls), np.array([rises, falls, *pieces[CONSTANT:]])),
        _line(is_split & (falls < high), falls, high, offset, tilt),
    )


def raised_to_zero(pieces: Pieces) -> Pieces:
    """A concave piece is 0 or more on one interval about its summit. Bisection finds that interval's ends."""
    ends = pieces[[LOW, HIGH]]
    dips = _value(pieces, ends) < 0
    if not dips.any():
        return pieces
    summit = _summits(pieces)
    inner, outer = np.where(dips, summit, ends), ends
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        is_inside = _value(pieces, middle) >= 0
        inner, outer = np.where(is_inside, middle, inner), np.where(is_inside, outer, middle)
    rises, falls = inner
    return in_order(
        _line(dips[0], pieces[LOW], rises),
        _only(_value(pieces, summit) >= 0, np.array([rises, falls, *pieces[CONSTANT:]])),
        _line(dips[1], falls, pieces[HIGH]),
    )


def _summits(pieces: Pieces) -> Floats:
    """Where each piece is highest: at an end, or where the root's slope cancels the tilt."""
    low, high, constant, linear, quadratic, _, tilt = pieces
    centre = -linear / (2 * quadratic)
    of_arc = centre + tilt * np.sqrt(np.maximum(_square(pieces, centre), 0.0) / (quadratic * (quadratic - tilt**2)))
    of_parabola = linear / (4 * tilt**2) - constant / linear
    loads = np.array([low, np.fmin(np.fmax(np.where(quadratic == 0, of_parabola, of_arc), low), high), high])
    return np.asarray(np.take_along_axis(loads, _value(pieces, loads).argmax(axis=0)[None], axis=0)[0])


def _square(pieces: Pieces, load: Floats) -> Floats:
    return np.asarray(pieces[CONSTANT] + load * (pieces[LINEAR] + load * pieces[QUADRATIC]))


def _root(pieces: Pieces, load: Floats) -> Floats:
    return np.sqrt(np.maximum(_square(pieces, load), 0.0))


def _value(pieces: Pieces, load: Floats) -> Floats:
    return np.asarray(_root(pieces, load) + (pieces[OFFSET] + load * pieces[TILT]))


def _slope(pieces: Pieces, load: Floats) -> Floats:
    rise = pieces[LINEAR] + 2 * pieces[QUADRATIC] * load
    return np.asarray(np.where(rise == 0, 0.0, rise / (2 * _root(pieces, load) + 0.0)) + pieces[TILT])


def _only(wanted: Array, pieces: Pieces) -> Pieces:
    return np.where(wanted, pieces, np.nan)


def _line(wanted: Array, low: Floats, high: Floats, offset: Floats | float = 0.0, tilt: Floats | float = 0.0) -> Pieces:
    return _only(wanted, np.array(np.broadcast_arrays(low, high, 0.0, 0.0, 0.0, offset, tilt)))


def _highest_before(values: Array) -> Floats:
    """For each piece, the highest of the values before it, or 0."""
    return np.fmax.accumulate(np.pad(values[:, :-1], ((0, 0), (1, 0))), axis=1, dtype=np.float64)
