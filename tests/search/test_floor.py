"""The tidied charge floor against the pieces that a follower offers, load by load."""

import numpy as np
from hypothesis import given, settings
from small_cases import seeds

from bwlp_core import ChargeFloor, TiltedFloor
from bwlp_core._api.floors import floor_values
from bwlp_plugins._solver.charges.floor import straight_slopes, tidy_otherwise, tidy_term

MOST = 10.0
LOADS = np.linspace(0.013, MOST - 0.01, 97)


def values(floor, site):
    return floor_values(floor, np.full(len(LOADS), site), LOADS)


def tidied_values(tidy, site):
    return values(TiltedFloor(*tidy.piece[tidy.start[site] : tidy.start[site + 1]].T[:, None]), 0)


@settings(max_examples=200)
@given(seed=seeds)
def test_tidying_keeps_the_values_and_its_limits_hold(seed):
    """Pieces overlap, leave gaps, are empty, and dip below 0."""
    rng = np.random.default_rng(seed)
    shape = (3, rng.integers(1, 5))
    fields = [rng.integers(*span, shape) * 1.0 for span in ((-2, 12), (0, 14), (-9, 9), (-5, 9), (-1, 1))]
    line = rng.integers(-4, 6, shape) * 1.0, rng.integers(-3, 4, shape) / 4
    offered = TiltedFloor(*fields, *line) if seed % 2 else ChargeFloor(*fields)
    is_whole = seed % 3 > 0
    tidy, monotone = (tidy_term(offered, MOST, monotone=level, is_whole=is_whole) for level in (False, True))
    partial = tidy_otherwise(offered, MOST)
    for site in range(3):
        np.testing.assert_allclose(
            tidied_values(partial, site) if partial else np.inf, values(offered, site), atol=1e-7
        )
        floor = tidied_values(tidy, site)
        np.testing.assert_allclose(
            floor, np.nan_to_num(values(offered, site), posinf=0).clip(0 if is_whole else -np.inf), atol=1e-7
        )
        assert (tidy.rate[site] * LOADS <= floor + 1e-7).all() and np.ptp([0, *floor]) <= tidy.peak[site] + 1e-7
        concave = floor[tidy.concave_until[site] > LOADS]
        assert (np.diff(concave, 2) <= 1e-7).all()
        lowered = tidied_values(monotone, site)
        assert (lowered <= floor + 1e-7).all() and (np.diff(lowered) >= -1e-7).all()
        added, change = LOADS - LOADS[:, None], floor - floor[:, None]
        assert (change >= tidy.slope[site] * added - tidy.jump[site] - 1e-7)[added > 0].all()


def test_a_straight_term_is_known_by_its_slope():
    zeros = np.zeros((3, 1))
    offered = TiltedFloor(zeros, zeros + np.inf, zeros, np.c_[[0.0, 1, 0]], zeros, zeros, np.c_[[-2.0, -2, 0]])
    np.testing.assert_array_equal(straight_slopes(tidy_term(offered, MOST)), [-2, np.nan, 0])
