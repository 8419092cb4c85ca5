"""The follower's lower bound on its charge, tidied so that compiled code can minimise over it."""

import math

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined
from bwlp_plugins._solver.charges import pieces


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


@np.errstate(all="ignore")
def tidy_floor(scenario: Scenario, *, monotone: bool = False) -> Floor | None:
    """None if the follower offers none, or there is no demand. A `monotone` floor is lowered until it never falls."""
    offered, most = scenario.charge_floor(), float(scenario.loads[:, 0].sum()) * (1 + 1e-9)
    if offered is None or not most:
        return None
    own = pieces.covering(offered, most)
    peak, rate = np.fmax.reduce(pieces.peaks(own), axis=1), pieces.least_rate(own) * (1 - 1e-12)
    if monotone:
        own = pieces.in_order(own, pieces.shelves(own))
        slope, jump, concave_until = np.zeros(len(peak)), pieces.NEGLIGIBLE_FALL * peak, np.zeros(len(peak))
    else:
        slope, jump, concave_until = pieces.least_slope(own), pieces.total_jump(own), pieces.concave_until(own)
    is_used = own[0] >= 0
    start, rows = np.append(0, is_used.sum(axis=1).cumsum()), own[:, is_used].T.copy()
    return Floor(start, rows, slope - 1e-12 * np.abs(slope), jump, peak, rate, concave_until)


def no_floor() -> Floor:
    return Floor(np.zeros(0, dtype=np.int64), np.zeros((0, 5)), *(np.zeros(0) for _ in range(5)))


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
