"""The follower's lower bound on its charge, tidied so that compiled code can minimise over it."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._jit import Array, Floats, bundle, inlined

_NEGLIGIBLE_FALL = 1e-9


@bundle
class Floor:
    """Per site, concave pieces that cover every load that it can get. The floor f is the lowest piece at a load.

    Adding a demand d to any load changes f by at least slope·d − jump, and by at least −peak.
    """

    start: Array
    piece: Floats
    """Rows of low, high, constant, linear and quadratic, as in ChargeFloor."""
    slope: Floats
    jump: Floats
    peak: Floats
    rate: Floats
    """f(D) ≥ rate·D for every D."""
    concave_until: Floats


class _Piece(NamedTuple):
    low: float
    high: float
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0

    def at(self, load: float) -> float:
        return math.sqrt(max(0.0, self.constant + load * (self.linear + load * self.quadratic)))

    def peak(self) -> float:
        summit = -self.linear / (2 * self.quadratic) if self.quadratic else self.low
        return max(self.at(min(max(summit, self.low), self.high)), self.at(self.high))

    def slope_at(self, load: float) -> float:
        rise, value = self.linear + 2 * self.quadratic * load, self.at(load)
        return rise / (2 * value) if value else math.copysign(math.inf, rise) if rise else 0.0


def tidy_floor(scenario: Scenario, *, monotone: bool = False) -> Floor | None:
    """None if the follower offers none, or there is no demand. A `monotone` floor is lowered until it never falls."""
    offered, most = scenario.charge_floor(), float(scenario.loads[:, 0].sum()) * (1 + 1e-9)
    if offered is None or not most:
        return None
    sites = [list(_covering(rows, most)) for rows in np.stack(offered, axis=-1).tolist()]
    slope, jump, peak, rate = np.array([_limits(pieces) for pieces in sites]).T.copy()
    concave_until = np.array([0.0 if monotone else _concave_until(pieces) for pieces in sites])
    if monotone:
        sites = [pieces + _shelves(pieces) for pieces in sites]
        slope, jump = np.zeros(len(sites)), _NEGLIGIBLE_FALL * peak
    start, rows = np.cumsum([0, *map(len, sites)]), np.array([piece for pieces in sites for piece in pieces])
    return Floor(start, rows, slope, jump, peak, rate, concave_until)


def no_floor() -> Floor:
    return Floor(np.zeros(0, dtype=np.int64), np.zeros((0, 5)), *(np.zeros(0) for _ in range(5)))


def _covering(rows: list[list[float]], most: float) -> Iterator[_Piece]:
    """The pieces within [0, most] in order, with a floor of 0 wherever they say nothing or fall below 0."""
    offered = (_Piece(max(low, 0.0), min(high, most), *terms) for low, high, *terms in rows)
    covered = 0.0
    for piece in sorted(part for whole in offered if whole.low <= whole.high for part in _concave_parts(whole)):
        if piece.low > covered:
            yield _Piece(covered, piece.low)
        covered = max(covered, piece.high)
        yield piece
    if covered < most:
        yield _Piece(covered, most)


def _concave_parts(piece: _Piece) -> list[_Piece]:
    """√max(0, q) is concave only between the roots of q."""
    low, high, constant, linear, quadratic = piece
    if min(constant + end * (linear + end * quadratic) for end in (low, high)) >= 0:
        return [piece]
    discriminant = linear**2 - 4 * quadratic * constant
    if discriminant <= 0:
        return [_Piece(low, high)]
    half = -(linear + math.copysign(math.sqrt(discriminant), linear)) / 2
    rises, falls = sorted((constant / half, half / quadratic if quadratic else math.copysign(math.inf, linear)))
    rises, falls = min(max(rises, low), high), max(min(falls, high), low)
    parts = [_Piece(low, rises), _Piece(rises, falls, constant, linear, quadratic), _Piece(falls, high)]
    return [part for part in parts if part.low < part.high] or [_Piece(low, high)]


def _concave_until(pieces: list[_Piece]) -> float:
    """The first kink at which the floor jumps or bends upwards."""
    for before, after in itertools.pairwise(pieces):
        meet = math.isclose(before.high, after.low) and math.isclose(before.at(before.high), after.at(after.low))
        if not meet or after.slope_at(after.low) > before.slope_at(before.high):
            return after.low
    return pieces[-1].high


def _shelves(pieces: list[_Piece]) -> list[_Piece]:
    """Flat pieces that reach back from each dip to 0."""
    shelves, highest = [], 0.0
    for piece in pieces:
        for end, before in ((piece.low, highest), (piece.high, max(highest, piece.peak()))):
            if piece.at(end) < before * (1 - _NEGLIGIBLE_FALL):
                shelves.append(_Piece(0.0, end, piece.at(end) ** 2))
        highest = max(highest, piece.peak())
    return shelves


def _limits(pieces: list[_Piece]) -> tuple[float, float, float, float]:
    jump, peak, rate, widest = 0.0, 0.0, math.inf, pieces[0]
    for piece in pieces:
        jump += max(0.0, widest.at(piece.low) - piece.at(piece.low))
        widest = piece if piece.high > widest.high else widest
        peak = max(peak, piece.peak())
        rate = min([rate, *(piece.at(end) / end for end in (piece.low, piece.high) if end)])
    slope = min(max(min(piece.slope_at(piece.high) for piece in pieces), -1e200), 1e200)
    return slope - 1e-12 * abs(slope), jump, peak, rate * (1 - 1e-12)


@inlined
def lowest_on_line(floor: Floor, site: int, load: float, width: float, slope: float) -> tuple[float, float]:
    """The least of slope·x + f(load + x) for 0 ≤ x ≤ width, and its x. Each piece is lowest at one of its ends."""
    lowest, where = np.inf, 0.0
    for row in range(floor.start[site], floor.start[site + 1]):
        low, high = floor.piece[row, 0], floor.piece[row, 1]
        if low <= load + width and high >= load:
            for x in (min(max(low - load, 0.0), width), width if high >= load + width else high - load):
                at = min(max(load + x, low), high)
                squared = floor.piece[row, 2] + at * (floor.piece[row, 3] + at * floor.piece[row, 4])
                value = slope * x + math.sqrt(max(squared, 0.0))
                if value < lowest:
                    lowest, where = value, x
    return lowest, where
