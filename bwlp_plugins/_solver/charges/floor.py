"""The follower's lower bound on its charge, tidied so that compiled code can minimise over it."""

import math

import numpy as np

from bwlp_core import ChargeFloor, Scenario, TiltedFloor
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined
from bwlp_plugins._solver.charges import pieces
from bwlp_plugins._solver.charges.pieces import CONSTANT, HIGH, LINEAR, LOW, OFFSET, QUADRATIC, TILT

_BEYOND = 1 + 1e-9  # rounding can take a load past the customers' total


@bundle
class Floor:
    """Per site, concave pieces that cover every load that it can get. The floor f is the lowest piece at a load.

    Adding a demand d to any load changes f by at least slope·d − jump, and by at least −peak.
    """

    start: Array
    piece: Floats
    """Rows of the fields of TiltedFloor, in order of `low`, which `piece_value` reads."""
    slope: Floats
    jump: Floats
    peak: Floats
    rate: Floats
    """f(D) ≥ rate·D for every D."""
    concave_until: Floats


def tidy_floor(scenario: Scenario, *, monotone: bool = False) -> Floor | None:
    """None if the follower offers none, or there is no demand. A `monotone` floor is lowered until it never falls."""
    return tidy_term(scenario.tilted_floor(), float(scenario.loads[:, 0].sum()), monotone=monotone, is_whole=True)


@np.errstate(all="ignore")
def tidy_term(
    offered: ChargeFloor | TiltedFloor | None, total: float, *, monotone: bool = False, is_whole: bool = False
) -> Floor | None:
    """Like `tidy_floor`, for a floor in any one quantity, of which the customers have `total` in all.

    A term may be negative. A floor that `is_whole`, rather than one term of several, is raised to 0.
    """
    if offered is None or not total:
        return None
    own = pieces.within(offered, total * _BEYOND)
    own = pieces.covering(pieces.raised_to_zero(own) if is_whole else own, total * _BEYOND)
    highest = np.fmax.reduce(pieces.peaks(own), axis=1, initial=0.0)
    lowest = np.fmin.reduce(pieces.troughs(own), axis=1, initial=0.0)
    peak, rate = highest - lowest, pieces.least_rate(own)
    if monotone:
        own = pieces.in_order(own, pieces.shelves(own))
        rate = np.where(lowest < 0, -np.inf, rate)
        slope, jump, concave_until = np.zeros(len(peak)), pieces.NEGLIGIBLE_FALL * peak, np.zeros(len(peak))
    else:
        slope, jump, concave_until = pieces.least_slope(own), pieces.total_jump(own), pieces.concave_until(own)
    return Floor(*_rows(own), _lowered(slope), jump, peak, _lowered(rate), concave_until)


@np.errstate(all="ignore")
def tidy_otherwise(offered: ChargeFloor | TiltedFloor | None, total: float) -> Floor | None:
    """A LoadFloor's `otherwise`: `inf` at a load that no piece covers, so that it can fall by any amount.

    None if it covers no load up to `total` at any site.
    """
    if offered is None or not (own := pieces.within(offered, total * _BEYOND)).size:
        return None
    zeros, endless = np.zeros(len(offered.low)), np.full(len(offered.low), np.inf)
    return Floor(*_rows(own), zeros, endless, endless, _lowered(pieces.least_rate(own)), zeros)


def straight_slopes(term: Floor) -> Floats:
    """Per site, the slope of a term that is one straight line through 0, and NaN for any other."""
    first = term.piece[term.start[:-1]]
    is_straight = (np.diff(term.start) == 1) & ~first[:, [CONSTANT, LINEAR, QUADRATIC, OFFSET]].any(axis=1)
    return np.where(is_straight, first[:, TILT], np.nan)


def no_floor() -> Floor:
    return Floor(np.zeros(0, dtype=np.int64), np.zeros((0, len(TiltedFloor._fields))), *(np.zeros(0) for _ in range(5)))


def _rows(own: pieces.Pieces) -> tuple[Array, Floats]:
    is_used = own[LOW] >= 0
    return np.append(0, is_used.sum(axis=1).cumsum()), own[:, is_used].T.copy()


def _lowered(values: Floats) -> Floats:
    """Against rounding."""
    return values * (1 - np.copysign(1e-12, values))


@inlined
def piece_value(floor: Floor, row: int, load: float) -> float:
    """The value of one row of `floor.piece` at a load that it covers."""
    piece = floor.piece
    squared = piece[row, CONSTANT] + load * (piece[row, LINEAR] + load * piece[row, QUADRATIC])
    return float(math.sqrt(max(squared, 0.0)) + (piece[row, OFFSET] + load * piece[row, TILT]))


@inlined
def lowest_on_line(floor: Floor, site: int, load: float, width: float, slope: float) -> tuple[float, float]:
    """The least of slope·x + f(load + x) for 0 ≤ x ≤ width, and its x. Each piece is lowest at one of its ends."""
    lowest, where = np.inf, 0.0
    for row in range(floor.start[site], floor.start[site + 1]):
        low, high = floor.piece[row, LOW], floor.piece[row, HIGH]
        if low > load + width:  # as in all the later pieces
            break
        if high >= load:
            for x in (min(max(low - load, 0.0), width), width if high >= load + width else high - load):
                value = slope * x + piece_value(floor, row, min(max(load + x, low), high))
                if value < lowest:
                    lowest, where = value, x
    return lowest, where
